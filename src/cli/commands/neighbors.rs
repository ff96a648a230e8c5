//! `mrs neighbors`

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader};

use mrs::{MrsFile, OpenParts};

use crate::cli::edges::{SideArgs, WhereArgs};
use crate::cli::failure::{Failure, Outcome};
use crate::cli::lines::{Lines, unescape};
use crate::cli::location::Location;

/// A search for similar names is slow, so only the first few unknown names get one.
const MAX_SUGGESTIONS: u64 = 5;

#[derive(clap::Args)]
pub struct Args {
    /// An .mrs file, or a folder of them
    file: Location,

    /// The nodes' names; `-` reads names from stdin, one on each line
    #[arg(value_name = "NODE", required = true, allow_negative_numbers = true)]
    nodes: Vec<OsString>,

    #[command(flatten)]
    sides: SideArgs,

    /// Only the edges of this relation; may be repeated
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    relation: Vec<OsString>,
    #[command(flatten)]
    filter: WhereArgs,

    /// Print how many edges the node has in each relation, and not the edges
    #[arg(long)]
    count: bool,
}

pub fn run(args: Args) -> Outcome {
    let mut lookup = Lookup::new(&args)?;
    for node in &args.nodes {
        if node == "-" {
            lookup.answer_stdin()?;
        } else {
            lookup.answer(node.as_encoded_bytes())?;
        }
    }
    lookup.lines.flush()?;
    if lookup.unknown_nodes > 0 {
        Err(Failure::Reported)
    } else {
        Ok(())
    }
}

struct Lookup<'a> {
    args: &'a Args,
    parts: OpenParts,
    /// The relations that are asked for, unless all are.
    relations: Option<Vec<Vec<u8>>>,
    has_relation: bool,
    lines: Lines,
    unknown_nodes: u64,
}

impl<'a> Lookup<'a> {
    fn new(args: &'a Args) -> Outcome<Self> {
        let parts = OpenParts::filtered(args.file.open_parts()?, &args.filter.conditions)?;
        let relations = Vec::from_iter(
            args.relation
                .iter()
                .map(|name| name.as_encoded_bytes().to_vec()),
        );
        for name in &args.relation {
            if !any(&parts, |file| {
                Ok(file.relation_id(name.as_encoded_bytes())?.is_some())
            })? {
                return Err(Failure::no_relation(&args.file, name));
            }
        }
        Ok(Self {
            args,
            relations: Some(relations).filter(|names| !names.is_empty()),
            has_relation: any(&parts, |file| Ok(file.schema()?.has_relation()))?,
            parts,
            lines: Lines::new(),
            unknown_nodes: 0,
        })
    }

    fn answer_stdin(&mut self) -> Outcome {
        let (mut stdin, mut line) = (BufReader::new(io::stdin()), Vec::new());
        loop {
            // The process that writes the names may wait for the answers so far before it writes
            // more.
            if stdin.buffer().is_empty() {
                self.lines.flush()?;
            }
            line.clear();
            let read = stdin.read_until(b'\n', &mut line);
            if read.map_err(|error| Failure::Other(format!("cannot read stdin: {error}")))? == 0 {
                return Ok(());
            }
            let name = line.strip_suffix(b"\n").unwrap_or(&line);
            match name.strip_suffix(b"\r").unwrap_or(name) {
                [] => {}
                name => self.answer(name)?,
            }
        }
    }

    /// Looks for `asked` first with its escapes decoded, as lookups print names, and then as it is.
    fn answer(&mut self, asked: &[u8]) -> Outcome {
        let name = unescape(asked);
        if self.print(&name)? || (name != asked && self.print(asked)?) {
            return Ok(());
        }
        self.unknown_nodes += 1;
        self.lines.flush()?;
        let searched = match self.unknown_nodes <= MAX_SUGGESTIONS {
            true => self.parts.files(),
            false => &[],
        };
        Failure::no_node(&self.args.file, searched, asked).report();
        Ok(())
    }

    /// Returns whether there is such a node.
    fn print(&mut self, name: &[u8]) -> Outcome<bool> {
        let (count, wanted) = (&self.args.count, self.relations.as_deref());
        let direction = self.args.sides.direction();
        let mut counts = BTreeMap::<Vec<u8>, u64>::new();
        let is_known = self.parts.edges_at(
            name,
            direction,
            wanted,
            |edge @ [_, _, relation]| -> Outcome {
                if *count {
                    *counts.entry(relation.into()).or_default() += 1;
                } else {
                    self.lines
                        .write(edge.into_iter().take(2 + usize::from(self.has_relation)))?;
                }
                Ok(())
            },
        )?;
        if is_known && *count && !self.has_relation {
            counts.entry(Vec::new()).or_default();
        }
        for (relation, count) in counts {
            let (relation, count) = (
                self.has_relation.then_some(&relation[..]),
                count.to_string(),
            );
            self.lines
                .write([name].into_iter().chain(relation).chain([count.as_bytes()]))?;
        }
        Ok(is_known)
    }
}

fn any(parts: &OpenParts, holds: impl Fn(&MrsFile) -> mrs::Result<bool>) -> mrs::Result<bool> {
    parts
        .files()
        .iter()
        .try_fold(false, |found, file| Ok(found || holds(file)?))
}
