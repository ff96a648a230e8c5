//! Puts supernodes and ties into words.

use std::collections::BTreeSet;

use super::choose::Choice;
use super::escape::{escape, shorten};
use super::key::Key;
use super::ties::{Example, Tie, Ties};
use super::{DrawOptions, Line, Picture, Tile};
use crate::analytics::markup::Grouped;
use crate::analytics::palette::Palette;
use crate::{MrsFile, NodeId, NodeRange, RelationId, Result};

/// The most characters of a node's name.
const NAME_LENGTH: usize = 26;

pub(super) fn picture(
    file: &MrsFile,
    options: &DrawOptions,
    choice: &Choice,
    ties: &Ties,
) -> Result<Picture> {
    let asked = BTreeSet::from_iter(options.nodes.iter().copied());
    let tiles = choice.members.iter();
    let tiles = tiles.map(|members| tile(file, members, &asked, options.max_names));
    let has_relation = file.schema()?.has_relation();

    let mut keys: Vec<(&BTreeSet<RelationId>, Key, String)> = Vec::new();
    let (mut lines, mut palette) = (Vec::new(), Palette::default());
    for tie in &ties.shown {
        let known = keys.iter().position(|(set, ..)| **set == tie.relations);
        let index = known.unwrap_or(keys.len());
        if known.is_none() {
            let key = Key::new(file, &tie.relations, index)?;
            keys.push((&tie.relations, key, palette.next_colour()));
        }
        let (_, key, colour) = &keys[index];
        lines.push(line(tie, key, colour, file.info().directed));
    }
    let keys = keys.into_iter().filter(|_| has_relation);
    Ok(Picture {
        tiles: tiles.collect::<Result<_>>()?,
        lines,
        legend: keys
            .map(|(_, key, colour)| (colour, key.letter + &key.meaning))
            .collect(),
        notes: notes(file, ties)?,
        caption: caption(file, choice, ties),
    })
}

fn tile(
    file: &MrsFile,
    members: &NodeRange,
    asked: &BTreeSet<NodeId>,
    most: usize,
) -> Result<Tile> {
    let first = asked.iter().copied();
    let first = first.filter(|node| members.indices().contains(&node.index()));
    let others = members.clone().filter(|node| !asked.contains(node));
    let named = first.clone().chain(others).take(most);
    let names: Vec<_> = named
        .map(|node| node_name(file, node))
        .collect::<Result<_>>()?;
    let rest = (members.len() - names.len()) as u64;
    Ok(Tile {
        asked: first.take(most).count(),
        rest: (rest > 0).then(|| format!("+ {} more", Grouped(rest))),
        names,
    })
}

fn line(tie: &Tie, key: &Key, colour: &str, directed: bool) -> Line {
    let remark = match tie.missing {
        _ if tie.is_partial => format!("(+{})", Grouped(tie.edges)),
        0 => String::new(),
        missing => format!("(−{})", Grouped(missing)),
    };
    Line {
        ends: tie.ends,
        heads: [tie.is_mutual, directed],
        is_partial: tie.is_partial,
        colour: colour.to_owned(),
        label: format!("{}{} {remark}", key.letter, key.hint)
            .trim()
            .to_owned(),
    }
}

fn notes(file: &MrsFile, ties: &Ties) -> Result<Vec<String>> {
    let mut notes = vec!["A box is a supernode. A solid line links each member at one end to each other member at the other.".to_owned()];
    if ties.corrections == 0 {
        return Ok(notes);
    }
    notes.push("Corrections are the exceptions: (−n) edges are missing from a solid line, and a dashed line adds (+n).".to_owned());
    for example in &ties.examples {
        notes.push(correction(file, example)?);
    }
    if let rest @ 1.. = ties.corrections - ties.examples.len() as u64 {
        notes.push(format!("• and {} more among these boxes", Grouped(rest)));
    }
    Ok(notes)
}

fn correction(file: &MrsFile, example: &Example) -> Result<String> {
    let [source, target] = example.ends.map(|node| node_name(file, node));
    let kind = if example.is_added { "added" } else { "missing" };
    let link = if file.info().directed { '→' } else { '—' };
    let mut text = format!("• {kind}: {} {link} {}", source?, target?);
    if file.schema()?.has_relation() {
        let key = Key::new(file, &BTreeSet::from([example.relation]), 0)?;
        text += &format!(", {}", key.hint);
    }
    Ok(text)
}

fn caption(file: &MrsFile, choice: &Choice, ties: &Ties) -> String {
    let (shown, all) = (choice.supernodes.len() as u64, file.info().supernodes);
    let (wanted, total) = (Grouped(choice.wanted), Grouped(all));
    let supernodes = match choice.asked {
        _ if shown == all => "All supernodes are shown.".to_owned(),
        0 => format!("The heaviest part: {shown} of {total} supernodes."),
        _ => format!(
            "Around the names in bold: {shown} of the {wanted} supernodes there ({total} in all)."
        ),
    };
    match ties.left_out {
        0 => supernodes,
        1 => format!("{supernodes} 1 weaker line among them is left out."),
        count => format!("{supernodes} {count} weaker lines among them are left out."),
    }
}

fn node_name(file: &MrsFile, node: NodeId) -> Result<String> {
    Ok(shorten(&escape(&file.node_name(node)?), NAME_LENGTH))
}
