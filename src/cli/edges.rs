//! The options that say where a command starts and which edges it follows.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use clap::builder::{OsStringValueParser, TypedValueParser};
use mrs::{Condition, Direction, GraphView, MrsFile, NodeId, RelationId};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::lines::unescape;
use crate::cli::location::Location;

#[derive(clap::Args)]
pub struct SideArgs {
    /// Only the edges that leave a node
    #[arg(long = "out")]
    outgoing: bool,

    /// Only the edges that reach a node
    #[arg(long = "in")]
    incoming: bool,
}

impl SideArgs {
    pub fn direction(&self) -> Direction {
        match (self.outgoing, self.incoming) {
            (true, false) => Direction::Out,
            (false, true) => Direction::In,
            _ => Direction::Both,
        }
    }
}

#[derive(clap::Args)]
pub struct WhereArgs {
    /// Only the rows that meet this, such as 'time>=2024-01-01'; the operators are =, !=, <, <=, > and >=; may be repeated
    #[arg(long = "where", value_name = "CONDITION", value_parser = OsStringValueParser::new().try_map(|text| Condition::parse(text.as_encoded_bytes())))]
    pub conditions: Vec<Condition>,
}

impl WhereArgs {
    /// Opens `file`, as a view of the rows that meet the conditions.
    pub fn open(&self, file: &Location) -> Outcome<MrsFile> {
        Ok(file.open()?.filtered(&self.conditions)?)
    }
}

#[derive(clap::Args)]
pub struct RelationArgs {
    /// Only the edges of this relation; may be repeated
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    relation: Vec<OsString>,
}

impl RelationArgs {
    /// The chosen relations of the `file` at `path`, unless all are wanted.
    pub fn ids(&self, file: &MrsFile, path: &Path) -> Outcome<Option<Vec<RelationId>>> {
        let id = |name: &OsString| {
            let ids =
                Some(file.relations_named(name.as_encoded_bytes())?).filter(|ids| !ids.is_empty());
            ids.ok_or_else(|| Failure::no_relation(path, name))
        };
        let ids = self
            .relation
            .iter()
            .map(id)
            .collect::<Outcome<Vec<_>>>()?
            .concat();
        Ok((!ids.is_empty()).then_some(ids))
    }

    pub fn view(&self, file: &MrsFile, path: &Path, direction: Direction) -> Outcome<GraphView> {
        let view = GraphView::new(file, direction);
        Ok(match self.ids(file, path)? {
            Some(relations) => view.relations(relations)?,
            None => view,
        })
    }
}

/// Looks for `name` first with its escapes decoded, as lookups print names, and then as it is.
pub fn find_node(file: &MrsFile, path: &Path, name: &OsStr) -> Outcome<NodeId> {
    let asked = name.as_encoded_bytes();
    let found = file.node_id(unescape(asked))?.or(file.node_id(asked)?);
    found.ok_or_else(|| Failure::no_node(path, std::slice::from_ref(file), asked))
}
