//! The label and legend entry of a set of relations.

use std::collections::BTreeSet;

use super::bundles::MAX_RELATIONS;
use crate::analytics::markup::WithCommas;
use crate::model::display::{escape_name, shorten};
use crate::{MrsFile, RelationId, Result};

/// The most characters in a line's label.
const LABEL_LENGTH: usize = 18;
/// The most characters of relations' names in an entry of the legend.
const DESCRIPTION_LENGTH: usize = 120;
/// The most relations that the legend names.
const MAX_NAMED: usize = 4;

pub(super) struct LegendEntry {
    /// A prefix such as `A: `, which leads from a line to the legend. It is empty if the label is
    /// the whole description.
    pub letter: String,
    /// The short text on the line.
    pub label: String,
    /// The full text in the legend.
    pub description: String,
}

impl LegendEntry {
    /// Describes `set`, which is the legend's entry at `index`.
    pub fn new(file: &MrsFile, set: &BTreeSet<RelationId>, index: usize) -> Result<Self> {
        let named = set.iter().take(MAX_NAMED);
        let names = named.map(|&relation| Ok(escape_name(&file.relation_name(relation)?)));
        let mut names: Vec<String> = names.collect::<Result<_>>()?;
        names.sort();

        let at_least = if set.len() == MAX_RELATIONS {
            "at least "
        } else {
            ""
        };
        let mut description = list(&names);
        if let rest @ 1.. = set.len() - names.len() {
            description += &format!(" and {at_least}{} more", WithCommas(rest as u64));
        }
        let (letter, label) = match &names[..] {
            _ if description.chars().count() <= LABEL_LENGTH => {
                (String::new(), description.clone())
            }
            [name] => (letter(index), shorten(last_part(name), LABEL_LENGTH)),
            _ => (
                letter(index),
                format!("{at_least}{} relations", WithCommas(set.len() as u64)),
            ),
        };
        Ok(Self {
            letter,
            label,
            description,
        })
    }
}

/// Joins names with commas. Numbers get the word "relation" before them, since a bare number on a
/// line would read as a count or a weight.
fn list(names: &[String]) -> String {
    let noun = match names {
        _ if names.iter().any(|name| name.parse::<u64>().is_err()) => "",
        [_] => "relation ",
        _ => "relations ",
    };
    let shortened = names
        .iter()
        .map(|name| shorten(name, DESCRIPTION_LENGTH / names.len()));
    format!("{noun}{}", Vec::from_iter(shortened).join(", "))
}

fn letter(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    format!("{letter}{}: ", "'".repeat(index / 26))
}

/// The last part of a path or an IRI, or else the whole name.
fn last_part(name: &str) -> &str {
    let mut parts = name.trim_end_matches('>').rsplit(['/', '#']);
    parts.find(|part| !part.is_empty()).unwrap_or(name)
}
