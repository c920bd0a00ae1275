//! Takes a Windows path as people paste it, with single backslashes, which RON would refuse.

use std::borrow::Cow;

/// Doubles the lone backslashes of each string that has one which begins no escape. No line moves.
pub fn mended(text: &str) -> Cow<'_, str> {
    let (mut out, mut copied, mut at) = (String::new(), 0, 0);
    while let Some(found) = text[at..].find(['"', '/', '\'']) {
        at += found;
        let (before, rest) = text.split_at(at);
        let through = |end: &str| rest[1..].find(end).map_or(rest.len(), |found| 1 + found + end.len());
        let bare = before.trim_end_matches('#');
        at += match rest.as_bytes() {
            [b'/', b'/', ..] => through("\n"),
            [b'/', b'*', ..] => comment_length(rest),
            [b'\'', b'"', b'\'', ..] => 3,
            [b'\'', b'\\', b'"', b'\'', ..] => 4,
            [b'"', ..] if bare.ends_with('r') => through(&format!("\"{}", &before[bare.len()..])),
            [b'"', ..] => {
                let (length, lone) = scan_string(rest);
                if lone.iter().any(|&backslash| !is_escape(&rest[backslash + 1..length])) {
                    for backslash in lone {
                        out.extend([&text[copied..at + backslash], "\\"]);
                        copied = at + backslash;
                    }
                }
                length
            }
            _ => 1,
        };
    }
    if out.is_empty() { text.into() } else { (out + &text[copied..]).into() }
}

/// The length of the string that `text` begins with, and where it has backslashes that guard no backslash or quote.
fn scan_string(text: &str) -> (usize, Vec<usize>) {
    let (bytes, mut at, mut lone) = (text.as_bytes(), 1, Vec::new());
    loop {
        match bytes[at..] {
            [] => return (at, lone),
            [b'"', ..] => return (at + 1, lone),
            [b'\\', b'\\' | b'"', ..] => at += 1,
            [b'\\', ..] => lone.push(at),
            _ => {}
        }
        at += 1;
    }
}

fn is_escape(after_backslash: &str) -> bool {
    match after_backslash.as_bytes() {
        [b'n' | b'r' | b't' | b'0' | b'\'', ..] | [b'u', b'{', ..] => true,
        [b'x', high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    }
}

/// RON's block comments nest.
fn comment_length(text: &str) -> usize {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 2, 1_usize);
    while depth > 0 {
        (at, depth) = match bytes[at..] {
            [] => break,
            [b'/', b'*', ..] => (at + 2, depth + 1),
            [b'*', b'/', ..] => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_strings_that_ron_would_refuse_are_changed() {
        assert_eq!(mended(r#"("é\dawn\rain\\x.wav", "a\nb")"#), r#"("é\\dawn\\rain\\x.wav", "a\nb")"#);
        assert_eq!(mended("// \"\n/* \" /* */ \" */ '\"' \"\\users\""), "// \"\n/* \" /* */ \" */ '\"' \"\\\\users\"");
        for good in [r#""a\"\u{e9}\x41\\d""#, r##"r"a\d" r#"a"\d"#"##, "// \"\\d\"", "/* é", "\"é"] {
            assert_eq!(mended(good), good);
        }
    }
}
