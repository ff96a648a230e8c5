//! The label and legend entry of a set of relations.

use std::collections::BTreeSet;

use super::escape::{escape, shorten};
use super::ties::MAX_RELATIONS;
use crate::analytics::markup::Grouped;
use crate::{MrsFile, RelationId, Result};

/// The most characters on a line, and in the legend.
const HINT_LENGTH: usize = 18;
const MEANING_LENGTH: usize = 120;
/// The most relations that the legend names.
const MAX_NAMED: usize = 4;

pub(super) struct Key {
    /// Such as `A: `, to lead from a line to the legend. Empty if the hint says it all.
    pub letter: String,
    pub hint: String,
    pub meaning: String,
}

impl Key {
    /// The key of a picture's set at `index`.
    pub fn new(file: &MrsFile, set: &BTreeSet<RelationId>, index: usize) -> Result<Self> {
        let named = set.iter().take(MAX_NAMED);
        let names = named.map(|&relation| Ok(escape(&file.relation_name(relation)?)));
        let mut names: Vec<String> = names.collect::<Result<_>>()?;
        names.sort();

        let at_least = if set.len() == MAX_RELATIONS {
            "at least "
        } else {
            ""
        };
        let mut meaning = list(&names);
        if let rest @ 1.. = set.len() - names.len() {
            meaning += &format!(" and {at_least}{} more", Grouped(rest as u64));
        }
        let (letter, hint) = match &names[..] {
            _ if meaning.chars().count() <= HINT_LENGTH => (String::new(), meaning.clone()),
            [name] => (letter(index), shorten(last_part(name), HINT_LENGTH)),
            _ => (
                letter(index),
                format!("{at_least}{} relations", Grouped(set.len() as u64)),
            ),
        };
        Ok(Self {
            letter,
            hint,
            meaning,
        })
    }
}

/// A bare number on a line would read as a count or a weight, so it is called what it is.
fn list(names: &[String]) -> String {
    let noun = match names {
        _ if names.iter().any(|name| name.parse::<u64>().is_err()) => "",
        [_] => "relation ",
        _ => "relations ",
    };
    let shortened = names
        .iter()
        .map(|name| shorten(name, MEANING_LENGTH / names.len()));
    format!("{noun}{}", Vec::from_iter(shortened).join(", "))
}

fn letter(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    format!("{letter}{}: ", "'".repeat(index / 26))
}

/// Of a path or an IRI.
fn last_part(name: &str) -> &str {
    let mut parts = name.trim_end_matches('>').rsplit(['/', '#']);
    parts.find(|part| !part.is_empty()).unwrap_or(name)
}
