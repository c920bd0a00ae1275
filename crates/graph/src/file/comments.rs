//! Finds what each comment in a patch file stands by, so that saving can put it back there.
//!
//! A comment belongs to the node, wire, note or field that it lies in, or that ends on its line, or else to the next.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::tokens::{Token, tokens};

/// The lists whose items keep their own comments.
const LISTS: [&str; 3] = ["nodes", "wires", "notes"];

/// The comments of one thing, each with its `//` or `/* */`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Comments {
    pub before: Vec<String>,
    /// On its last line.
    pub after: Vec<String>,
}

/// What has comments in a patch or a subpatch, besides its nodes, wires and notes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// The whole file. Its comments `after` may take several lines.
    File,
    Field(String),
    /// The end of one of the [`LISTS`], where no item follows.
    EndOf(String),
    /// The same among the fields.
    End,
}

/// The comments of a patch or a subpatch. Items are known by their list and their place in it.
#[derive(Debug, Default)]
pub(super) struct Found {
    pub places: BTreeMap<Place, Comments>,
    items: BTreeMap<(String, usize), Comments>,
    /// By the place of the subpatch among the nodes.
    inner: BTreeMap<usize, Self>,
}

impl Found {
    pub fn take_item(&mut self, list: &str, index: usize) -> Comments {
        self.items.remove(&(list.to_owned(), index)).unwrap_or_default()
    }

    pub fn take_inner(&mut self, node: usize) -> Self {
        self.inner.remove(&node).unwrap_or_default()
    }

    /// `path` leads from a patch's own parentheses inwards.
    fn at(&mut self, path: &[Element<'_>]) -> &mut Comments {
        let place = match *path {
            [] => Place::File,
            [nodes, node, patch, _, ..] if nodes.name == Some("nodes") && patch.name == Some("patch") => {
                return self.inner.entry(node.index).or_default().at(&path[3..]);
            }
            [Element { name: Some(list), .. }, item, ..] if LISTS.contains(&list) => match item.name {
                Some(_) => return self.items.entry((list.into(), item.index)).or_default(),
                None => Place::EndOf(list.into()),
            },
            [Element { name: Some("license"), .. }, ..] => Place::Field("licence".into()),
            [Element { name: Some(field), .. }, ..] => Place::Field(field.into()),
            [Element { name: None, .. }, ..] => Place::End,
        };
        self.places.entry(place).or_default()
    }
}

/// What stands between two commas.
#[derive(Clone, Copy, Default)]
struct Element<'a> {
    index: usize,
    /// Its first token, if it has one.
    name: Option<&'a str>,
}

/// Deeper than RON reads, so that a hostile text costs no more than a patch does.
const MAX_DEPTH: usize = 160;

/// Gives the text with spaces in place of its comments, and the comments.
pub(super) fn separate(text: &str) -> (Cow<'_, str>, Found) {
    let (mut bare, mut copied, mut found) = (String::new(), 0, Found::default());
    // Each open bracket's present element, and the element that was last ended, with where it ended.
    let (mut path, mut ended) = (Vec::<Element<'_>>::new(), None::<(Element<'_>, usize)>);
    let (mut waiting, mut has_begun) = (Vec::new(), false);
    for (token, place) in tokens(text) {
        let word = &text[place.clone()];
        if token == Token::Comment {
            bare.push_str(&text[copied..place.start]);
            bare.extend(word.chars().map(|it| if it == '\n' { it } else { ' ' }));
            copied = place.end;
            let comment = word.trim_end().to_owned();
            match ended.filter(|(_, end)| !text[*end..place.start].contains('\n')) {
                _ if path.is_empty() && has_begun => found.at(&[]).after.push(comment),
                Some((element, _)) => {
                    let last = std::mem::replace(path.last_mut().expect("an element has ended"), element);
                    found.at(&path).after.push(comment);
                    path.pop();
                    path.push(last);
                    ended = Some((element, place.end));
                }
                None => {
                    waiting.push(comment);
                    ended = None;
                }
            }
            continue;
        }
        let closes = matches!(token, Token::Mark(b')' | b']' | b'}' | b','));
        if let Some(element) = path.last_mut().filter(|_| !closes) {
            element.name.get_or_insert(word);
        }
        if !waiting.is_empty() {
            found.at(&path).before.append(&mut waiting);
        }
        match token {
            Token::Mark(b'(' | b'[' | b'{') if path.len() == MAX_DEPTH => break,
            Token::Mark(b'(' | b'[' | b'{') => path.push(Element::default()),
            Token::Mark(b')' | b']' | b'}') => {
                has_begun |= path.pop().is_some() && token == Token::Mark(b')') && path.is_empty()
            }
            _ => {}
        }
        ended = path.last().filter(|element| element.name.is_some()).map(|element| (*element, place.end));
        if let (Token::Mark(b','), Some(element)) = (token, path.last_mut()) {
            *element = Element { index: element.index + 1, name: None };
        }
    }
    (if copied == 0 { text.into() } else { (bare + &text[copied..]).into() }, found)
}
