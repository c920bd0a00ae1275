//! Refuses a text that holds far too much, before parsing it takes a hundred times its size in memory.

use crate::patch::{MAX_NODES, MAX_WIRES};
use crate::problem::Problem;

/// Each node, wire, note and place opens one. The largest patch has under half as many.
const MAX_PARENTHESES: usize = 200_000;
/// Each value ends in one.
const MAX_COMMAS: usize = 1_000_000;

/// Marks within strings count too, since no true patch comes near either limit.
pub(super) fn check(text: &str) -> Result<(), Problem> {
    let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
    let why = if count(b'(') > MAX_PARENTHESES {
        format!("{MAX_PARENTHESES} parts in parentheses; a patch holds at most {MAX_NODES} nodes and {MAX_WIRES} wires")
    } else if count(b',') > MAX_COMMAS {
        format!("{MAX_COMMAS} values; use fewer nodes, snapshots or points")
    } else {
        return Ok(());
    };
    Err(Problem::general(None, format!("the patch is past the limit of {why}")))
}
