//! Takes a Windows path as people paste it, with single backslashes, which RON would refuse.

use std::borrow::Cow;

use super::tokens::{Token, tokens};

/// Doubles the lone backslashes of each string that has one which begins no escape. No line moves.
pub fn mended(text: &str) -> Cow<'_, str> {
    let (mut out, mut copied) = (String::new(), 0);
    for (_, place) in tokens(text).filter(|(token, _)| *token == Token::String) {
        let string = &text[place.clone()];
        if lone_backslashes(string).any(|backslash| !is_escape(&string[backslash + 1..])) {
            for backslash in lone_backslashes(string) {
                out.extend([&text[copied..place.start + backslash], "\\"]);
                copied = place.start + backslash;
            }
        }
    }
    if out.is_empty() { text.into() } else { (out + &text[copied..]).into() }
}

/// Where a string has backslashes that guard no backslash or quote.
fn lone_backslashes(string: &str) -> impl Iterator<Item = usize> {
    let mut guarded = None;
    string.match_indices('\\').map(|(at, _)| at).filter(move |&at| {
        let is_first = guarded != Some(at);
        let guards = is_first && string[at + 1..].starts_with(['\\', '"']);
        guarded = guards.then_some(at + 1);
        is_first && !guards
    })
}

fn is_escape(after_backslash: &str) -> bool {
    match after_backslash.as_bytes() {
        [b'n' | b'r' | b't' | b'0' | b'\'', ..] | [b'u', b'{', ..] => true,
        [b'x', high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    }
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
