//! All that can be wrong with a dump, each with its remedy.

use std::path::Path;

use super::Format;

use crate::Error;
use crate::model::display::{counted, excerpt};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Problem {
    #[error("the row has {} and needs {needed}; fix it, or check --from, --columns and --separator",
        counted(*found as u64, "field")
    )]
    TooFewFields { found: usize, needed: usize },

    #[error(
        "the row has {found} fields and the dump has {width} columns; fix it, \
         add a header that names every column, or read lists of targets with --from adjlist or sif"
    )]
    TooManyFields { found: usize, width: usize },

    #[error(
        "a quote opens a field and is never closed; fix it, \
         or make quotes plain text with --from tsv --separator CHAR"
    )]
    UnclosedQuote,

    #[error(
        "text follows a closing quote; double the quotes inside a field, \
         or make quotes plain text with --from tsv --separator CHAR"
    )]
    TextAfterQuote,

    #[error("this is not an N-Triples statement ({0}); fix it")]
    NotATriple(&'static str),

    #[error(
        "a bracket opens a field and is never closed; fix it, \
         or make brackets plain text with --separator CHAR"
    )]
    UnclosedBracket,
    #[error(
        "a backslash escapes a quote, where CSV doubles it; rewrite it: sed 's/\\\\\"/\"\"/g' FILE | mrs pack -o OUT"
    )]
    BackslashBeforeQuote,
    #[error(
        "this is not an N-Triples statement ({0}); keep its terms as they are written with --lenient"
    )]
    ForbiddenTerm(&'static str),
    #[error("this is not one JSON object, from byte {0} of the line on; fix it")]
    NotAnObject(usize),
    #[error(
        "the key `{0}` comes twice, or in no row of the first 16 MiB; give the first row every key once, with null where it has no value"
    )]
    UnknownKey(String),
    #[error("this may be a header or a row; say which with --header or --no-header")]
    MayBeHeader,
    #[error(
        "each line may be a list of targets, or one row, since {0}; say which with --from adjlist or --columns 1,2"
    )]
    MayBeLists(&'static str),
    #[error(
        "its names seem to hold spaces, so the ends cannot be told apart; write it with another delimiter, or give --columns"
    )]
    SpacesInNames,
    #[error(
        "it has one column, and an edge needs two; if it lists nodes, give it with --nodes; if it is a column of another file, join the two with `paste`; or check --separator"
    )]
    OneColumn,
    #[error("nothing came through the pipe; check that the command before it worked")]
    EmptyPipe,
    #[error(
        "`{0}` and `{1}` are twins, and would count each row twice; remove one, or name the files yourself"
    )]
    Twins(String, String),
    #[error("the archive cannot be read ({0}); fetch it again, or extract it and name the folder")]
    UnreadableArchive(String),
    #[error(
        "the blank node `{label}` is in {other} too; give --blank-nodes shared if it is one node, as in the pieces of one dump, or --blank-nodes separate"
    )]
    SharedBlankNode { label: String, other: String },

    #[error("the statement names a graph, and those before it do not; give --from nq")]
    QuadAmongTriples,

    #[error("the list has an empty field, or a relation and no target; fix it")]
    IncompleteList,

    #[error("a DIMACS edge joins two nodes from 1 to {0}; fix it")]
    NotAnArc(u64),

    #[error(
        "DIMACS needs a problem line such as `p sp NODES ARCS` above its rows; \
         read a plain list of edges with --from spaces"
    )]
    NoProblemLine,

    #[error(
        "this looks like {what}, which is not read; {remedy}, or read each line as a row with --from {format}"
    )]
    NotAnEdgeList {
        what: &'static str,
        remedy: &'static str,
        format: Format,
    },

    #[error(
        "every row is bad, so nothing was written; check --from, --separator and --columns, \
         or leave out --skip-bad-rows to see why"
    )]
    AllRowsBad,

    #[error("the entry is not within the {rows} by {columns} matrix; fix it")]
    OutsideMatrix { rows: u64, columns: u64 },

    #[error(
        "the size line promises {promised} entries and there are {found}; \
         fetch the file again, or read it as it is with --from spaces --header"
    )]
    WrongEntryCount { promised: u64, found: u64 },

    #[error(
        "Matrix Market needs a `%%MatrixMarket matrix coordinate` banner and a line of three sizes; \
         read a plain list of entries with --from spaces"
    )]
    NotCoordinates,

    #[error(
        "a row, or the text above the first row, is longer than the limit of {} MiB; \
         check the line ends and the quotes",
        MAX_TEXT_BYTES >> 20
    )]
    TooLong,

    #[error("there are more columns than the limit of {MAX_COLUMNS}; check the line ends")]
    TooManyColumns,

    #[error("this is {what}, not a dump; {remedy}")]
    NotADump {
        what: &'static str,
        remedy: &'static str,
    },

    #[error("this is not Parquet; leave out --from")]
    NotParquet,

    #[cfg(not(feature = "parquet"))]
    #[error("this is Parquet; build mrs with the `parquet` feature to read it")]
    BuiltWithoutParquet,

    #[error(
        "it is binary data and not a dump, or UTF-16 without a byte-order mark; if it is UTF-16, give --encoding utf-16le or utf-16be"
    )]
    ZerosInText,
    #[error(
        "column `{column}` is of type {kind}, which cannot be kept; cast it, or leave it out with --drop-columns {column}"
    )]
    UnsupportedType { column: String, kind: String },
    #[error(
        "column `{column}` is null in row {row}, and a relation needs a name; drop such rows, or choose other --columns"
    )]
    NullName { column: String, row: u64 },
    #[error("the table cannot be read ({0}); fetch or export it again")]
    UnreadableTable(String),
    #[error("the table has fewer than two columns; export one with a source and a target")]
    TooFewColumns,
    #[error("the folder holds no data file; hidden files and backups are left out")]
    EmptyFolder,
    #[error(
        "a list of nodes has one name on each line, and a node table has a column `id`; give it a header, or cut the other columns"
    )]
    NotOneName,
    #[error("the nodes have types, so a listed node is named TYPE:NAME; add its type")]
    UntypedNode,
    #[error(
        "neither its header nor its name says which type of node it describes; give it as --nodes TYPE=FILE, with one of `{0}`"
    )]
    UntypedTable(String),
}

impl Problem {
    /// The error for a problem with the whole dump.
    pub fn in_file(self, path: &Path) -> Error {
        Error::BadDump {
            path: path.into(),
            line: None,
            reason: self.to_string(),
        }
    }

    /// The error for a problem with the line that has this `text`.
    pub fn at_line(self, path: &Path, line: u64, text: &[u8]) -> Error {
        Error::BadDump {
            path: path.into(),
            line: Some(line),
            reason: format!("`{}`: {self}", excerpt(text)),
        }
    }
}
