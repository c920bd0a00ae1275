//! The address patterns of OSC 1.0: `?`, `*`, `[a-z]`, `[!a-z]` and `{one,other}`, each within one part of an address.

/// A longer address is no pattern.
const MAX_BYTES: usize = 256;

pub fn is_pattern(address: &str) -> bool {
    address.len() <= MAX_BYTES && address.contains(['?', '*', '[', '{'])
}

/// Follows every way of matching at once, so that no pattern can make matching slow.
pub fn matches(mut pattern: &str, name: &str) -> bool {
    let mut rests = vec![name];
    while let Some(sign) = pattern.chars().next().filter(|_| !rests.is_empty()) {
        pattern = &pattern[sign.len_utf8()..];
        let mut listed = "";
        if matches!(sign, '[' | '{') {
            let Some(parts) = pattern.split_once(if sign == '[' { ']' } else { '}' }) else { return false };
            (listed, pattern) = parts;
        }
        let fits = |message: char| match (sign, listed.strip_prefix('!')) {
            ('[', Some(others)) => !is_listed(message, others),
            ('[', None) => is_listed(message, listed),
            _ => sign == '?' || sign == message,
        };
        rests = match sign {
            '*' => rests[0].char_indices().map(|(at, _)| &rests[0][at..]).chain([""]).collect(),
            '{' => rests.iter().flat_map(|rest| listed.split(',').filter_map(|word| rest.strip_prefix(word))).collect(),
            _ => rests.iter().filter_map(|rest| rest.strip_prefix(fits)).collect(),
        };
        rests.sort_by_key(|rest| std::cmp::Reverse(rest.len()));
        rests.dedup();
    }
    rests.last() == Some(&"")
}

fn is_listed(message: char, list: &str) -> bool {
    let list: Vec<_> = list.chars().collect();
    let is_dash = |at: usize| list[at] == '-' && (1..list.len() - 1).contains(&at);
    (0..list.len())
        .any(|at| if is_dash(at) { (list[at - 1]..=list[at + 1]).contains(&message) } else { list[at] == message })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sign_matches_as_the_specification_says() {
        for (pattern, fitting, other) in [
            ("b?ll", "bêll", "bll"),
            ("*a*b", "abab", "aba"),
            ("hum*", "hum", "hu"),
            ("v[1-3x]", "v2", "v-"),
            ("v[!1-3]", "v4", "v3"),
            ("v[1-]", "v-", "v2"),
            ("{a,ab}c", "abc", "ab"),
        ] {
            assert!(matches(pattern, fitting) && !matches(pattern, other), "{pattern}");
        }
        assert!(!matches("[a", "a") && !matches(&("*a".repeat(100) + "b"), &"a".repeat(200)));
    }
}
