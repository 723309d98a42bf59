//! The Graph Modelling Language: `key value` pairs, where a value may be a list in brackets.

use std::borrow::Cow;

use super::draft::Draft;
use super::{check_nesting, cut_short, line_at, second_graph};
use crate::Error;
use crate::error::quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>, Error> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest).trim_start();
        }
        let (token, length) = match self.rest.as_bytes().first() {
            None => return Ok(None),
            Some(b'[') => (Token::Open, 1),
            Some(b']') => (Token::Close, 1),
            Some(b'"') => {
                let end =
                    self.rest[1..].find('"').ok_or_else(|| cut_short("inside this string"))?;
                (Token::Text(&self.rest[1..=end]), end + 2)
            }
            Some(_) => {
                let end =
                    self.rest.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"'));
                let word = &self.rest[..end.unwrap_or(self.rest.len())];
                (Token::Word(word), word.len())
            }
        };
        self.rest = &self.rest[length..];
        Ok(Some(token))
    }

    /// Calls `visit` with each pair of the list at `depth`. If the value is a list, `visit` says
    /// whether it has read it.
    fn pairs(
        &mut self,
        depth: usize,
        visit: &mut dyn FnMut(&mut Self, &str, Token<'a>) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        check_nesting(depth)?;
        let stray = |cause: String| {
            Err(Error::malformed(cause)
                .with_help("GML is pairs of a key and a value; put text in double quotes"))
        };
        loop {
            let key = match self.next()? {
                None if depth == 0 => return Ok(()),
                None => return Err(cut_short("before a closing bracket")),
                Some(Token::Close) if depth > 0 => return Ok(()),
                Some(Token::Word(key))
                    if key.starts_with(|c: char| c.is_alphabetic() || c == '_') =>
                {
                    key
                }
                Some(Token::Word(text) | Token::Text(text)) => {
                    return stray(format!("the value {} has no key", quoted(text)));
                }
                Some(_) => return stray("a bracket is out of place".into()),
            };
            let value = match self.next()? {
                None | Some(Token::Close) => {
                    return stray(format!("the key {} has no value", quoted(key)));
                }
                Some(value) => value,
            };
            if !visit(self, &key.to_ascii_lowercase(), value)? && value == Token::Open {
                self.pairs(depth + 1, &mut |_, _, _| Ok(false))?;
            }
        }
    }

    /// The values of some `keys` of a node or an edge. GML escapes characters as HTML does.
    fn values(&mut self, keys: [&str; 3]) -> Result<[Option<Cow<'a, str>>; 3], Error> {
        let mut values = [None, None, None];
        self.pairs(2, &mut |_, key, value| {
            let place = keys.iter().position(|&wanted| wanted == key);
            if let (Some(place), Token::Word(text) | Token::Text(text)) = (place, value) {
                values[place] = Some(html_escape::decode_html_entities(text));
            }
            Ok(false)
        })?;
        Ok(values)
    }
}

/// Whether `graph [` comes near the start.
pub(super) fn opens_graph(text: &str) -> bool {
    let mut tokens = Tokens { rest: text };
    let head: Vec<_> = std::iter::from_fn(|| tokens.next().ok().flatten()).take(200).collect();
    let opens = |pair: &[Token]| matches!(pair, [Token::Word(key), Token::Open] if key.eq_ignore_ascii_case("graph"));
    head.windows(2).any(opens)
}

pub(super) fn parse(text: &str) -> Result<Draft<'_>, Error> {
    let mut tokens = Tokens { rest: text };
    let mut draft = Draft::default();
    let mut seen = false;
    let read = tokens.pairs(0, &mut |tokens, key, value| match (key, value) {
        ("graph", Token::Open) if std::mem::replace(&mut seen, true) => Err(second_graph()),
        ("graph", Token::Open) => graph(tokens, &mut draft).map(|()| true),
        _ => Ok(false),
    });
    read.map_err(|error| error.at_line(line_at(text, text.len() - tokens.rest.len())))?;
    Ok(draft)
}

fn graph<'a>(tokens: &mut Tokens<'a>, draft: &mut Draft<'a>) -> Result<(), Error> {
    let lacks = |what: &str| Error::malformed(format!("this {what}")).with_help("add it");
    let mut nodes = 0;
    tokens.pairs(1, &mut |tokens, key, value| {
        match (key, value) {
            ("node", Token::Open) => {
                let [id, label, name] = tokens.values(["id", "label", "name"])?;
                let id = id.ok_or_else(|| lacks("node has no id"))?;
                nodes += 1;
                draft.declare(id, label.or(name).as_deref(), nodes)?;
            }
            ("edge", Token::Open) => {
                let [Some(a), Some(b), weight] = tokens.values(["source", "target", "weight"])?
                else {
                    return Err(lacks("edge has no source or no target"));
                };
                if weight.is_some() {
                    draft.note_weights();
                }
                draft.edge_between(a, b)?;
            }
            ("directed", Token::Word("1")) => draft.note_directions(),
            _ => return Ok(false),
        }
        Ok(true)
    })
}
