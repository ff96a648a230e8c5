//! The ways in which an input can disagree with the options, or with the inputs before it.

use std::path::Path;

use crate::model::display::excerpt;
use crate::{Column, Error, Orientation, Role, Schema};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Mismatch {
    #[error("there is no column `{wanted}`; give {flag} {choices}")]
    NoSuchColumn {
        wanted: String,
        flag: &'static str,
        choices: String,
    },
    #[error("only columns of values can be dropped; keep both ends and the relation")]
    DroppedRole,
    #[error(
        "a folder's value is null, and an end or a relation needs a name; choose other --columns"
    )]
    NullKey,
    #[error("it holds edges, and a node table has a row for each node; give it without --nodes")]
    NotANodeTable,
    #[error("--columns names one column twice; give each role a column of its own")]
    ColumnTwice,
    #[error("its rows name their relation already; leave out --relation-per-file")]
    RelationTwice,
    #[error("its name or its folder's holds the separator, so it cannot be a field; rename it")]
    SeparatorInPath,
    #[error("its nodes have no types; unpack it, and pack that with --node-types")]
    UntypedFile,
    #[error(
        "only one of it and the rows before it has node types; pack both with --node-types, or neither"
    )]
    NodeTypes,
    #[error(
        "its ends are two kinds of node, and the dumps before it do not show their kinds; give --node-types or --no-node-types"
    )]
    LateNodeTypes,
    #[error(
        "`{first}` and `{second}` have ids in common; give --node-types if they are two kinds of node, or --no-node-types if an id is one node at both ends"
    )]
    UnknownKinds { first: String, second: String },
    #[error(
        "--columns gives its columns other roles than they have in the .mrs file; \
         leave out --columns, or unpack the file and pack that"
    )]
    OtherRoles,
    #[error(
        "its columns differ from those before it: it has {own}, and they are {earlier}; make them \
         alike, leave out the extra ones with --drop-columns, keep each dump's own with \
         --relation-per-file, or give a table of nodes with --nodes"
    )]
    OtherColumns { own: String, earlier: String },
    #[error(
        "it has the columns {own}, and the rows that it is compared with have {earlier}; check that it is the right dump"
    )]
    IncomparableColumns { own: String, earlier: String },
    #[error(
        "its format or separator differs from that of the inputs before it; convert one with `unpack --to`, or pack each on its own"
    )]
    OtherFormat,
    #[error(
        "its symmetry differs from that of the inputs before it; pack it on its own, or make them alike"
    )]
    OtherSymmetry,
    #[error(
        "its column `{column}` is of type {own}, and that before it of type {earlier}; give the columns one type, or pack each on its own"
    )]
    OtherType {
        column: String,
        own: String,
        earlier: String,
    },
    #[error("its rows are {} and those before it are {}; with --undirected, all are taken as undirected", adjective(*own), adjective(*earlier))]
    OtherDirection {
        own: Orientation,
        earlier: Orientation,
    },
    #[error(
        "it is undirected and did not keep the order of its rows' ends, so it cannot be made directed; pack its dump again"
    )]
    LostDirection,
    #[error("there are more {what} than the limit of {limit}")]
    TooMany { what: &'static str, limit: usize },
}

impl Mismatch {
    pub fn in_file(self, path: &Path) -> Error {
        Error::BadDump {
            path: path.into(),
            line: None,
            reason: self.to_string(),
        }
    }
}

fn adjective(orientation: Orientation) -> &'static str {
    if orientation.is_undirected() {
        "undirected"
    } else {
        "directed"
    }
}

/// The first columns' titles, with the roles of those whose titles may not tell.
pub fn list_columns(schema: &Schema) -> String {
    const MOST_LISTED: usize = 20;

    let describe = |(column, title): (&Column, Vec<u8>)| {
        let (role, title) = (format!("{:?}", column.role).to_lowercase(), excerpt(&title));
        match column.role == Role::Value || title == role {
            true => format!("`{title}`"),
            false => format!("`{title}` ({role})"),
        }
    };
    let listed = schema
        .columns
        .iter()
        .zip(schema.titles())
        .take(MOST_LISTED)
        .map(describe);
    let more = (schema.columns.len() > MOST_LISTED).then(|| "...".into());
    Vec::from_iter(listed.chain(more)).join(", ")
}
