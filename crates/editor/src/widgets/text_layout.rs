//! Fits text to a width. It estimates the font's advances, because shaping each label of a large patch is too slow.

/// A character's width in ems, a little generous for Fira Sans.
fn advance(character: char) -> f32 {
    match character {
        'i' | 'j' | 'l' | 'I' | ' ' | '\u{a0}' | '.' | ',' | ':' | ';' | '\'' => 0.28,
        'f' | 'r' | 't' | '(' | ')' | '"' | '-' => 0.39,
        'm' | 'w' | 'M' | 'W' | '…' | '%' => 0.85,
        // From here on are the scripts of East Asia, and emoji.
        '\u{2e80}'.. => 1.05,
        _ if character.is_uppercase() => 0.65,
        _ => 0.565,
    }
}

pub fn width(text: &str, size: f32) -> f32 {
    text.chars().map(advance).sum::<f32>() * size
}

/// One line, which ends in an ellipsis if it had to be cut.
pub fn elide(text: &str, size: f32, room: f32) -> String {
    let characters = text.chars().map(|character| if character.is_control() { ' ' } else { character });
    if width(text, size) <= room {
        return characters.collect();
    }
    let mut used = advance('…');
    let fits = |character: &char| {
        used += advance(*character);
        used * size <= room
    };
    characters.take_while(fits).chain(['…']).collect()
}

/// A list whose items [`wrap`] keeps whole, so that no number is separated from its unit.
pub fn unbreakable_items(list: &str) -> String {
    list.split(", ").map(|item| item.replace(' ', "\u{a0}")).collect::<Vec<_>>().join(", ")
}

/// Breaks text between words into at most `most` lines.
pub fn wrap(text: &str, size: f32, room: f32, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_ascii_whitespace() {
        let is_last = lines.len() == most;
        match lines.last_mut() {
            Some(line) if is_last || width(line, size) + width(" ", size) + width(word, size) <= room => {
                line.extend([" ", word]);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| elide(line, size, room)).collect()
}
