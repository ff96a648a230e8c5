//! Writes the text of a picture: names, labels, legend, notes and caption.

use std::collections::BTreeSet;

use super::bundles::{Bundle, Bundles, Example};
use super::legend::LegendEntry;
use super::select::DrawnSubgraph;
use super::subject::Subject;
use super::{DrawOptions, Line, Picture, SupernodeBox};
use crate::analytics::markup::WithCommas;
use crate::analytics::palette::Palette;
use crate::model::display::{escape_name, shorten};
use crate::{NodeId, NodeRange, RelationId, Result};

/// The most characters of a node's name.
const NAME_LENGTH: usize = 26;

pub(super) fn picture(
    file: &Subject<'_>,
    options: &DrawOptions,
    selection: &DrawnSubgraph,
    bundles: &Bundles,
) -> Result<Picture> {
    let requested = BTreeSet::from_iter(options.nodes.iter().copied());
    let boxes = selection.members.iter();
    let boxes = boxes.map(|members| supernode_box(file, members, &requested, options.max_names));
    let has_relation = file.schema()?.has_relation();

    let mut entries: Vec<(&BTreeSet<RelationId>, LegendEntry, String)> = Vec::new();
    let (mut lines, mut palette) = (Vec::new(), Palette::default());
    for bundle in &bundles.shown {
        let known = entries
            .iter()
            .position(|(set, ..)| **set == bundle.relations);
        let index = known.unwrap_or(entries.len());
        if known.is_none() {
            let entry = LegendEntry::new(file, &bundle.relations, index)?;
            entries.push((&bundle.relations, entry, palette.next_colour()));
        }
        let (_, entry, colour) = &entries[index];
        lines.push(line(bundle, entry, colour, file.info().directed));
    }
    let entries = entries.into_iter().filter(|_| has_relation);
    Ok(Picture {
        boxes: boxes.collect::<Result<_>>()?,
        lines,
        legend: entries
            .map(|(_, entry, colour)| (colour, entry.letter + &entry.description))
            .collect(),
        notes: notes(file, bundles)?,
        caption: caption(file, selection, bundles),
    })
}

fn supernode_box(
    file: &Subject<'_>,
    members: &NodeRange,
    requested: &BTreeSet<NodeId>,
    max_names: usize,
) -> Result<SupernodeBox> {
    let first = requested.iter().copied();
    let first = first.filter(|node| members.indices().contains(&node.index()));
    let others = members.clone().filter(|node| !requested.contains(node));
    let named = first.clone().chain(others).take(max_names);
    let names: Vec<_> = named
        .map(|node| node_name(file, node))
        .collect::<Result<_>>()?;
    let rest = (members.len() - names.len()) as u64;
    Ok(SupernodeBox {
        requested: first.take(max_names).count(),
        rest: (rest > 0).then(|| format!("+ {} more", WithCommas(rest))),
        names,
    })
}

fn line(bundle: &Bundle, entry: &LegendEntry, colour: &str, directed: bool) -> Line {
    let remark = match bundle.missing {
        _ if bundle.is_partial => format!("(+{})", WithCommas(bundle.edges)),
        0 => String::new(),
        missing => format!("(−{})", WithCommas(missing)),
    };
    Line {
        ends: bundle.ends,
        heads: [bundle.is_mutual, directed],
        is_partial: bundle.is_partial,
        colour: colour.to_owned(),
        label: format!("{}{} {remark}", entry.letter, entry.label)
            .trim()
            .to_owned(),
    }
}

fn notes(file: &Subject<'_>, bundles: &Bundles) -> Result<Vec<String>> {
    let mut notes = vec!["A box is a supernode. A solid line links each member at one end to each other member at the other.".to_owned()];
    if bundles.corrections == 0 {
        return Ok(notes);
    }
    notes.push("Corrections are the exceptions: (−n) edges are missing from a solid line, and a dashed line adds (+n).".to_owned());
    for example in &bundles.examples {
        notes.push(correction(file, example)?);
    }
    if let rest @ 1.. = bundles.corrections - bundles.examples.len() as u64 {
        notes.push(format!("• and {} more among these boxes", WithCommas(rest)));
    }
    Ok(notes)
}

fn correction(file: &Subject<'_>, example: &Example) -> Result<String> {
    let [source, target] = example.ends.map(|node| node_name(file, node));
    let kind = if example.is_added { "added" } else { "missing" };
    let link = if file.info().directed { '→' } else { '—' };
    let mut text = format!("• {kind}: {} {link} {}", source?, target?);
    if file.schema()?.has_relation() {
        let entry = LegendEntry::new(file, &BTreeSet::from([example.relation]), 0)?;
        text += &format!(", {}", entry.label);
    }
    Ok(text)
}

fn caption(file: &Subject<'_>, selection: &DrawnSubgraph, bundles: &Bundles) -> String {
    let (shown, all) = (selection.supernodes.len() as u64, file.info().supernodes);
    let (wanted, total) = (WithCommas(selection.available), WithCommas(all));
    let supernodes = match selection.requested {
        _ if shown == all => "All supernodes are shown.".to_owned(),
        0 => format!("The heaviest part: {shown} of {total} supernodes."),
        _ => format!(
            "Around the names in bold: {shown} of the {wanted} supernodes there ({total} in all)."
        ),
    };
    match bundles.left_out {
        0 => supernodes,
        1 => format!("{supernodes} 1 weaker line among them is left out."),
        count => format!("{supernodes} {count} weaker lines among them are left out."),
    }
}

fn node_name(file: &Subject<'_>, node: NodeId) -> Result<String> {
    Ok(shorten(&escape_name(&file.label(node)?), NAME_LENGTH))
}
