//! Splits RON into tokens, for the two things that ron does not give: comments, and strings that it would refuse.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Comment,
    /// Text in double quotes, with escapes.
    String,
    /// A name, a number, a character or a raw string.
    Word,
    /// A bracket, a comma or a colon.
    Mark(u8),
}

const MARKS: &[u8] = b"()[]{},:";

/// Each token with its place. One that is never closed runs to the end of the text.
pub fn tokens(text: &str) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (token, length) = first_token(rest)?;
        let start = text.len() - rest.len();
        end = start + length;
        Some((token, start..end))
    })
}

fn first_token(text: &str) -> Option<(Token, usize)> {
    let hashes = text.strip_prefix('r').map(|rest| &rest[..rest.len() - rest.trim_start_matches('#').len()]);
    if let Some(hashes) = hashes.filter(|hashes| text[1 + hashes.len()..].starts_with('"')) {
        let opening = hashes.len() + 2;
        let closed = text[opening..].find(&format!("\"{hashes}"));
        return Some((Token::Word, closed.map_or(text.len(), |at| opening + at + opening - 1)));
    }
    Some(match *text.as_bytes() {
        [] => return None,
        [b'/', b'/', ..] => (Token::Comment, text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => block_comment_length(text).map_or((Token::Word, text.len()), |it| (Token::Comment, it)),
        [b'"', ..] => (Token::String, string_length(text)),
        [b'\'', b'\\', _, b'\'', ..] => (Token::Word, 4),
        [b'\'', _, b'\'', ..] => (Token::Word, 3),
        [mark, ..] if MARKS.contains(&mark) => (Token::Mark(mark), 1),
        _ => {
            let ends =
                |it: char| it.is_whitespace() || (it.is_ascii() && (MARKS.contains(&(it as u8)) || "\"/".contains(it)));
            (Token::Word, text.char_indices().skip(1).find(|(_, it)| ends(*it)).map_or(text.len(), |(at, _)| at))
        }
    })
}

fn string_length(text: &str) -> usize {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        at += match bytes[at..] {
            [] => return at,
            [b'"', ..] => return at + 1,
            [b'\\', b'\\' | b'"', ..] => 2,
            _ => 1,
        };
    }
}

/// RON's block comments nest.
fn block_comment_length(text: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 2, 1_usize);
    while depth > 0 {
        (at, depth) = match bytes[at..] {
            [] => return None,
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}
