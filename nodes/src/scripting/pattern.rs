//! Counts the steps that Lua will take over a pattern (Lua 5.4 Reference Manual, 6.4.1), by matching it the same way.
//!
//! Lua's own matcher cannot be stopped, and some patterns backtrack for years. This one can, so it goes first. It gives
//! no result but the count, and leaves a malformed pattern for Lua to explain.

use std::ops::Range;

/// Past this depth, Lua says that a pattern is too complex.
const MAX_DEPTH: usize = 200;

/// One call of `find`, `match`, `gmatch` or `gsub`.
pub struct Search<'a> {
    pub text: &'a [u8],
    pub pattern: &'a [u8],
    /// Where to begin, counted from 1, or back from the end.
    pub from: i64,
    /// How many matches are wanted, unless all are.
    pub most: Option<i64>,
    /// The pattern is plain text.
    pub is_plain: bool,
}

impl Search<'_> {
    /// It stops counting soon after `limit`.
    pub fn steps(&self, limit: u64) -> u64 {
        let length = self.text.len() as i64;
        let mut at = if self.from < 0 { length.saturating_add(self.from) } else { self.from - 1 }.max(0) as usize;
        let anchored = self.pattern.strip_prefix(b"^").filter(|_| !self.is_plain);
        let pattern = anchored.unwrap_or(self.pattern);
        let mut matcher = Matcher { text: self.text, pattern, steps: 0, limit, captures: Vec::new() };
        let (mut wanted, mut last_end) = (self.most.unwrap_or(i64::MAX), None);
        while at <= self.text.len() && wanted > 0 {
            let found = if self.is_plain { matcher.literal(at, pattern) } else { matcher.rest(at, 0, 0) };
            match found {
                Ok(Some(end)) if last_end != Some(end) => (at, last_end, wanted) = (end, Some(end), wanted - 1),
                Ok(_) => at += 1,
                Err(Stop) => break,
            }
            if anchored.is_some() {
                break;
            }
            matcher.captures.clear();
        }
        matcher.steps
    }
}

/// The limit is passed, or Lua will raise an error here.
struct Stop;

/// Where a match ends, if there is one.
type Outcome = Result<Option<usize>, Stop>;

struct Matcher<'a> {
    text: &'a [u8],
    pattern: &'a [u8],
    steps: u64,
    limit: u64,
    /// The start of each, and its end once it is closed. One that captures a position starts past any text.
    captures: Vec<(usize, Option<usize>)>,
}

impl Matcher<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps as u64;
        if self.steps > self.limit { Err(Stop) } else { Ok(()) }
    }

    fn literal(&mut self, at: usize, wanted: &[u8]) -> Outcome {
        let same = self.text[at..].iter().zip(wanted).take_while(|(found, wanted)| found == wanted).count();
        self.spend(1 + same).map(|()| (same == wanted.len()).then_some(at + same))
    }

    /// Matches the pattern from `item` on against the text from `at` on.
    fn rest(&mut self, mut at: usize, mut item: usize, depth: usize) -> Outcome {
        if depth > MAX_DEPTH {
            return Err(Stop);
        }
        loop {
            self.spend(1)?;
            let (next, after) = match self.pattern[item..] {
                [] => return Ok(Some(at)),
                [b'$'] => return Ok((at == self.text.len()).then_some(at)),
                [b'(' | b')', ..] => return self.capture(at, item, depth),
                [b'%', b'b', open, close, ..] => (self.balanced(at, open, close)?, item + 4),
                [b'%', b'f', ..] => {
                    let set = self.class(item + 2)?;
                    let [before, here] =
                        [at.checked_sub(1), Some(at)].map(|at| at.and_then(|at| self.text.get(at).copied()));
                    self.spend(set.len())?;
                    let [before, here] =
                        [before, here].map(|byte| is_in(&self.pattern[set.clone()], byte.unwrap_or(0)));
                    ((!before && here).then_some(at), set.end)
                }
                [b'%', digit @ b'0'..=b'9', ..] => {
                    let capture = usize::from(digit - b'0').checked_sub(1).and_then(|index| self.captures.get(index));
                    let Some(&(start, Some(end))) = capture else { return Err(Stop) };
                    (self.text.get(start..end).map_or(Ok(None), |captured| self.literal(at, captured))?, item + 2)
                }
                _ => {
                    let class = self.class(item)?;
                    let fits = self.fits(at, class.clone())?;
                    match self.pattern.get(class.end) {
                        Some(b'*' | b'?' | b'-') if !fits => (Some(at), class.end + 1),
                        Some(b'?') => match self.rest(at + 1, class.end + 1, depth + 1)? {
                            None => (Some(at), class.end + 1),
                            found => return Ok(found),
                        },
                        Some(b'*') => return self.longest(at, class, depth),
                        Some(b'+') if fits => return self.longest(at + 1, class, depth),
                        Some(b'-') => return self.shortest(at, class, depth),
                        _ => (fits.then_some(at + 1), class.end),
                    }
                }
            };
            let Some(next) = next else { return Ok(None) };
            (at, item) = (next, after);
        }
    }

    fn capture(&mut self, at: usize, item: usize, depth: usize) -> Outcome {
        if self.pattern[item] == b'(' {
            self.captures.push((if self.pattern[item..].starts_with(b"()") { usize::MAX } else { at }, None));
            let found = self.rest(at, item + 1, depth + 1)?;
            self.captures.truncate(self.captures.len() - usize::from(found.is_none()));
            return Ok(found);
        }
        let open = self.captures.iter().rposition(|(_, end)| end.is_none()).ok_or(Stop)?;
        self.captures[open].1 = Some(at);
        let found = self.rest(at, item + 1, depth + 1)?;
        self.captures[open].1 = found.and(Some(at));
        Ok(found)
    }

    fn balanced(&mut self, at: usize, open: u8, close: u8) -> Outcome {
        let Some(rest) = self.text[at..].strip_prefix(&[open]) else { return Ok(None) };
        let mut depth = 1_usize;
        let closed = rest.iter().position(|&byte| {
            depth = if byte == close { depth - 1 } else { depth + usize::from(byte == open) };
            depth == 0
        });
        self.spend(closed.unwrap_or(rest.len())).map(|()| closed.map(|length| at + length + 2))
    }

    fn longest(&mut self, from: usize, class: Range<usize>, depth: usize) -> Outcome {
        let mut end = from;
        while self.fits(end, class.clone())? {
            end += 1;
        }
        (from..=end).rev().find_map(|at| self.rest(at, class.end + 1, depth + 1).transpose()).transpose()
    }

    fn shortest(&mut self, mut at: usize, class: Range<usize>, depth: usize) -> Outcome {
        loop {
            match self.rest(at, class.end + 1, depth + 1)? {
                None if self.fits(at, class.clone())? => at += 1,
                found => return Ok(found),
            }
        }
    }

    fn fits(&mut self, at: usize, class: Range<usize>) -> Result<bool, Stop> {
        self.spend(class.len())?;
        Ok(self.text.get(at).is_some_and(|&byte| is_in(&self.pattern[class], byte)))
    }

    /// Where the character class that begins at `item` lies in the pattern.
    fn class(&self, item: usize) -> Result<Range<usize>, Stop> {
        let past = |at: usize| self.pattern.get(at).map(|&byte| at + 1 + usize::from(byte == b'%')).ok_or(Stop);
        let mut end = past(item)?;
        if self.pattern[item] == b'[' {
            // The first member may be "]".
            end = past(end + usize::from(self.pattern.get(end) == Some(&b'^')))?;
            while self.pattern.get(end) != Some(&b']') {
                end = past(end)?;
            }
            end += 1;
        }
        if end > self.pattern.len() { Err(Stop) } else { Ok(item..end) }
    }
}

fn is_in(class: &[u8], byte: u8) -> bool {
    match class {
        [b'.'] => true,
        [b'%', letter] => is_in_named(*letter, byte),
        [b'[', b'^', members @ .., b']'] => !is_member(members, byte),
        [b'[', members @ .., b']'] => is_member(members, byte),
        _ => class == [byte],
    }
}

fn is_member(mut members: &[u8], byte: u8) -> bool {
    loop {
        let (is_one, length) = match *members {
            [] => return false,
            [b'%', letter, ..] => (is_in_named(letter, byte), 2),
            [low, b'-', high, ..] => ((low..=high).contains(&byte), 3),
            [one, ..] => (one == byte, 1),
        };
        if is_one {
            return true;
        }
        members = &members[length..];
    }
}

fn is_in_named(letter: u8, byte: u8) -> bool {
    let is_one = match letter.to_ascii_lowercase() {
        b'a' => byte.is_ascii_alphabetic(),
        b'c' => byte.is_ascii_control(),
        b'd' => byte.is_ascii_digit(),
        b'g' => byte.is_ascii_graphic(),
        b'l' => byte.is_ascii_lowercase(),
        b'p' => byte.is_ascii_punctuation(),
        b's' => byte.is_ascii_whitespace() || byte == b'\x0B',
        b'u' => byte.is_ascii_uppercase(),
        b'w' => byte.is_ascii_alphanumeric(),
        b'x' => byte.is_ascii_hexdigit(),
        b'z' => byte == 0,
        _ => return letter == byte,
    };
    is_one != letter.is_ascii_uppercase()
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// If the two matchers took different ways, the count would say nothing of Lua's work.
    #[test]
    fn it_matches_just_what_lua_does() {
        const ITEMS: &str =
            "a b . %a %d %S %z %% [ab] [^a] []a] [a-c%d] [%]] * + - ? ( ) () %1 %2 %b() %baa %f[%w] $ % [ ^";
        let (lua, mut random, items) =
            (mlua::Lua::new(), arras_core::Random::seed_from_u64(1), Vec::from_iter(ITEMS.split(' ')));
        let find: mlua::Function =
            lua.load("return function(text, pattern) return select(2, text:find('^' .. pattern)) end").eval().unwrap();
        let mut matched = 0;
        for _ in 0..30_000 {
            let pattern: String = (0..random.random_range(1..7)).map(|_| *items.choose(&mut random).unwrap()).collect();
            let text: String =
                (0..random.random_range(0..9)).map(|_| *b"aaab1 ()]".choose(&mut random).unwrap() as char).collect();
            let mut matcher = Matcher {
                text: text.as_bytes(),
                pattern: pattern.as_bytes(),
                steps: 0,
                limit: u64::MAX,
                captures: vec![],
            };
            let ours = matcher.rest(0, 0, 0).ok();
            if let Ok(theirs) = find.call::<Option<usize>>((&*text, &*pattern)) {
                assert_eq!(ours, Some(theirs), "{pattern} on {text}");
                matched += usize::from(theirs.is_some());
            }
        }
        assert!(matched > 1000, "{matched}");
    }

    #[test]
    fn ordinary_patterns_are_cheap_and_backtracking_is_stopped() {
        let steps = |text: &str, pattern: &str| {
            Search { text: text.as_bytes(), pattern: pattern.as_bytes(), from: 1, most: None, is_plain: false }
                .steps(1_000_000)
        };
        assert!(steps("0.250 1.500 -12.0 0.25", "^(%S+)%s+(%S+)%s+(%S+)%s+(%S+)$") < 100);
        assert!(steps(&"word ".repeat(20_000), "%S+") < 500_000);
        assert!(steps(&"a".repeat(60), &("a*".repeat(30) + "b")) > 1_000_000);
    }
}
