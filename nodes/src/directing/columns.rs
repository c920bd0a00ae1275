//! Chooses the columns of a motion by name, and sets those of two motions side by side.

use arras_core::material::Motion;
use arras_graph::alternatives;

pub const COMPARE_HELP: &str =
    "Whether two movements need only have the same shape, or must be made at the same values too.";

/// `param` is a choice between "shapes" and "values".
/// The columns that a list names, in its order. An empty list names them all.
pub fn chosen(names: &[String], list: &str) -> Result<Vec<usize>, String> {
    let lower: Vec<_> = names.iter().map(|name| name.to_lowercase()).collect();
    let mut columns = Vec::new();
    for wanted in list.split(',').map(str::trim).filter(|wanted| !wanted.is_empty()) {
        let pattern = wanted.to_lowercase();
        let is_named = |&column: &usize| fits(&pattern, &lower[column]) || fits(&pattern, joint(&lower[column]));
        let named: Vec<_> = (0..names.len()).filter(is_named).collect();
        if named.is_empty() {
            let mut joints: Vec<_> =
                names.iter().map(|name| if wanted.contains('.') { name } else { joint(name) }).collect();
            joints.dedup();
            return Err(format!("its file has no joint or column \"{wanted}\"{}", alternatives(wanted, joints)));
        }
        columns.extend(named.into_iter().filter(|column| !columns.contains(column)).collect::<Vec<_>>());
    }
    Ok(if columns.is_empty() { (0..names.len()).collect() } else { columns })
}

fn joint(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(joint, _)| joint)
}

/// `*` stands for any text.
fn fits(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |left, part| Some(left.split_once(part)?.1))).is_some()
}

/// `other`, with its columns in the order of `motion`'s: by name if it has all their names, and else as they stand.
pub fn aligned(motion: &Motion, other: &Motion) -> Result<Motion, String> {
    let place = |name: &String| other.names.iter().position(|other| other.eq_ignore_ascii_case(name));
    let by_name = motion.names.iter().map(place).collect::<Option<Vec<_>>>().filter(|_| motion.names != other.names);
    let (count, others) = (motion.columns.len(), other.columns.len());
    let columns = by_name.or_else(|| (count == others).then(|| (0..count).collect()));
    columns.and_then(|columns| other.part(&columns, 0.0..f64::INFINITY)).ok_or_else(|| {
        format!("its motions have {count} and {others} columns; choose the same \"columns\" in both, in the same order")
    })
}
