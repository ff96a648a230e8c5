//! `mrs describe`

use std::ffi::OsString;
use std::io::{self, Write};

use mrs::{Direction, MrsFile, Names, NodeId, NodeRange, RelationId, Result, SupernodeId};
use serde_json::{Map, Value, json};

use crate::cli::edges::find_node;
use crate::cli::failure::Outcome;
use crate::cli::location::Location;

/// So many of a list's items are shown as text, and so many members of the far end of a superedge.
const SHOWN: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file or its URL
    file: Location,
    /// The node's name
    #[arg(allow_negative_numbers = true)]
    node: OsString,
    /// Print one JSON object, with whole lists
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let file = args.file.open()?;
    let node = find_node(&file, &args.file, &args.node)?;
    let subject = Subject {
        supernode: file.supernode(node)?,
        relations: file.relation_names()?,
        file,
        node,
    };
    let (description, mut output) = (subject.describe()?, crate::cli::streams::stdout());
    Ok(if args.json {
        writeln!(output, "{description:#}")
    } else {
        print(&description, &mut output)
    }?)
}

struct Subject {
    file: MrsFile,
    node: NodeId,
    supernode: SupernodeId,
    relations: Names,
}

impl Subject {
    fn describe(&self) -> Result<Value> {
        let (file, members) = (&self.file, self.file.members(self.supernode)?);
        let (mut cursor, mut degrees) = (file.cursor()?, json!({}));
        let sides = [
            ("both", Direction::Both),
            ("out", Direction::Out),
            ("in", Direction::In),
        ];
        for &(name, direction) in &sides[..if file.info().directed { 3 } else { 1 }] {
            degrees[name] = cursor.degree(self.node, direction)?.into();
        }
        let values = file.node_values(self.node)?;
        Ok(json!({
            "node": text(&file.node_name(self.node)?),
            "values": object(&values),
            "degrees": degrees,
            "supernode": self.supernode.index(),
            "members": self.names(members.clone())?,
            "shared_values": object(&self.shared_values(members, values.clone())?),
            "superedges": self.superedges()?,
            "corrections": self.corrections()?,
        }))
    }

    /// Those of the node's `values` that all `members` have, if there are several.
    fn shared_values(
        &self,
        members: NodeRange,
        mut values: Vec<(Vec<u8>, Vec<u8>)>,
    ) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
        let titles: Vec<_> = self
            .file
            .node_tables()?
            .iter()
            .map(|table| table.titles())
            .collect::<Result<_>>()?;
        let (members, mut with_rows) = (Vec::from_iter(members), 0);
        self.file.node_rows(&members, |_, table, row| {
            with_rows += 1;
            values.retain(|(title, cell)| {
                titles[table]
                    .iter()
                    .zip(row.values())
                    .any(|own| own == (title, Some(&cell[..])))
            });
            Ok(())
        })?;
        values.retain(|_| with_rows == members.len() && with_rows > 1);
        Ok(values)
    }

    fn superedges(&self) -> Result<Vec<Value>> {
        let mut found = Vec::new();
        self.file
            .superedges(|source, target, relations| -> Result<()> {
                let (direction, other) = match (source == self.supernode, target == self.supernode)
                {
                    (false, false) => return Ok(()),
                    (true, true) => ("within", source),
                    (is_source, _) if !self.file.info().directed => {
                        ("with", if is_source { target } else { source })
                    }
                    (true, _) => ("to", target),
                    (false, _) => ("from", source),
                };
                let members = self.file.members(other)?;
                found.push(json!({
                    "direction": direction,
                    "relations": self.relation_names(relations),
                    "supernode": other.index(),
                    "size": members.len(),
                    "members": self.names(members.take(SHOWN))?,
                }));
                Ok(())
            })?;
        Ok(found)
    }

    fn corrections(&self) -> Result<Vec<Value>> {
        let mut found = Vec::new();
        self.file.corrections(|correction| -> Result<()> {
            if correction.source == self.node || correction.target == self.node {
                found.push(json!({
                    "source": text(&self.file.node_name(correction.source)?),
                    "target": text(&self.file.node_name(correction.target)?),
                    "added": self.relation_names(correction.added),
                    "removed": self.relation_names(correction.removed),
                }));
            }
            Ok(())
        })?;
        Ok(found)
    }

    fn names(&self, nodes: impl Iterator<Item = NodeId>) -> Result<Vec<String>> {
        nodes
            .map(|node| Ok(text(&self.file.node_name(node)?)))
            .collect()
    }

    fn relation_names(&self, relations: &[RelationId]) -> Vec<String> {
        relations
            .iter()
            .map(|id| text(&self.relations[id.index()]))
            .collect()
    }
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

fn object(values: &[(Vec<u8>, Vec<u8>)]) -> Map<String, Value> {
    values
        .iter()
        .map(|(title, cell)| (text(title), text(cell).into()))
        .collect()
}

fn print(description: &Value, output: &mut dyn Write) -> io::Result<()> {
    let pairs = |key: &str| {
        Vec::from_iter(
            description[key]
                .as_object()
                .into_iter()
                .flatten()
                .map(|(title, cell)| format!("{title}: {}", plain(cell))),
        )
    };
    let superedge = |edge: &Value| {
        let size = edge["size"].as_u64().unwrap_or(0) as usize;
        format!(
            "{} {}: {}",
            plain(&edge["relations"]),
            plain(&edge["direction"]),
            some_of(items(&edge["members"], plain), size).join(", ")
        )
        .trim_start()
        .to_owned()
    };
    let correction = |edge: &Value| {
        let changes = ["added", "removed"]
            .into_iter()
            .filter(|&key| edge[key] != json!([]))
            .map(|key| format!("{key} {}", plain(&edge[key])));
        format!(
            "{} to {}: {}",
            plain(&edge["source"]),
            plain(&edge["target"]),
            Vec::from_iter(changes).join("; ").trim_end()
        )
    };
    let shortened = |lines: Vec<String>| some_of(lines.clone(), lines.len());
    writeln!(output, "{}", plain(&description["node"]))?;
    for (heading, lines) in [
        ("Its values".into(), pairs("values")),
        ("Its edges".into(), pairs("degrees")),
        (
            format!("The members of its supernode, {}", description["supernode"]),
            shortened(items(&description["members"], plain)),
        ),
        ("The values that they share".into(), pairs("shared_values")),
        (
            "The edges that they share".into(),
            shortened(items(&description["superedges"], superedge)),
        ),
        (
            "Its own corrections".into(),
            shortened(items(&description["corrections"], correction)),
        ),
    ] {
        if !lines.is_empty() {
            writeln!(output, "\n{heading}:\n  {}", lines.join("\n  "))?;
        }
    }
    Ok(())
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.replace('\n', "\\n"),
        Value::Array(_) => items(value, plain).join(", "),
        other => other.to_string(),
    }
}

fn items(list: &Value, show: impl Fn(&Value) -> String) -> Vec<String> {
    list.as_array().into_iter().flatten().map(show).collect()
}

/// The first of `count` items, and how many more there are.
fn some_of(mut items: Vec<String>, count: usize) -> Vec<String> {
    items.truncate(SHOWN);
    items.extend((count > SHOWN).then(|| format!("and {} more", count - SHOWN)));
    items
}
