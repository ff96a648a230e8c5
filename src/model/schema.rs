//! The shape of the dump that a graph came from, kept so that its rows can be given back.

use std::collections::BTreeMap;

use super::ColumnType;

/// The keys and values that Arrow and Parquet attach to a table or to a column.
pub(crate) type Metadata = BTreeMap<String, String>;

/// The key of the metadata that names the syntax which RDF came in, unless that was one of lines.
pub(crate) const RDF_SYNTAX: &str = "rdf:syntax";
/// A prefix's name follows this in its key.
pub(crate) const RDF_PREFIX: &str = "rdf:prefix:";

/// A dump's columns, and the format of its rows.
///
/// ```
/// # let text = &b"source,target,since\nada,bo,2019\n"[..];
/// # let graph = mrs::DumpOptions::new().read([mrs::Input::stream("people", text)])?.graph;
/// // The dump's header is `source,target,since`.
/// let schema = graph.schema();
/// assert_eq!(schema.columns().len(), 3);
/// assert!(!schema.has_relation());
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    pub(crate) syntax: Syntax,
    /// The comments, title and header above the first row, verbatim, each line ended by `\n`.
    pub(crate) preamble: Vec<u8>,
    /// Whether the preamble's last line is a header row.
    pub(crate) has_header: bool,
    pub(crate) columns: Vec<Column>,
    /// The types of nodes. If there are any, each node is named `TYPE:NAME`.
    pub(crate) node_types: Vec<Vec<u8>>,
    /// This has an item for each relation if the relations came from dumps with different columns,
    /// and is otherwise empty.
    pub(crate) relation_dumps: Vec<RelationDump>,
    pub(crate) metadata: Metadata,
}

/// The text format of a dump's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// The rows never were text: they came from a program, from Arrow or from Parquet.
    Table,
    /// Fields split by one byte.
    Delimited {
        separator: u8,
        quoting: Quoting,
    },
    /// N-Triples, or N-Quads if the schema has a fourth column.
    NTriples,
    MatrixMarket,
    /// Adjacency lists: a source, the relation if there is one (as in SIF), and then targets.
    Lists {
        separator: u8,
        grouping: Grouping,
    },
    /// A DIMACS graph. The tag is the letter that starts each row, if there is one.
    Dimacs {
        tag: Option<u8>,
    },
    JsonLines,
}

impl Syntax {
    /// The syntax of the same rows without their line of counts.
    pub fn without_counts(self) -> Self {
        match self {
            Self::MatrixMarket | Self::Dimacs { .. } => Self::Delimited {
                separator: b' ',
                quoting: Quoting::None,
            },
            other => other,
        }
    }
}

/// What lets a field of delimited text hold the separator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    None,
    /// Double quotes as in CSV, around the fields that need them.
    Minimal,
    /// Double quotes as in CSV, around every field that is not a number.
    Strings,
    /// The brackets of Python's tuples, lists and dictionaries, which are part of the field.
    Brackets,
}

/// How the edges of adjacency lists are divided into lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grouping {
    /// Each edge has a line, as has each node without edges.
    Edge,
    /// Each source has a line for each of its relations. Each node without edges has one too.
    Source,
    /// As `Source`, and a node that is only a target has a line too.
    Node,
}

/// The shape of the dump that one relation came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RelationDump {
    pub relation: Vec<u8>,
    pub preamble: Vec<u8>,
    pub has_header: bool,
    /// For each column of that dump, its index in the schema and the name that it had there.
    pub columns: Vec<(usize, Option<Vec<u8>>)>,
}

/// One column of a dump.
///
/// ```
/// # let text = &b"source,target,since\nada,bo,2019\n"[..];
/// # let graph = mrs::DumpOptions::new().read([mrs::Input::stream("people", text)])?.graph;
/// // The dump's header is `source,target,since`.
/// let column = &graph.schema().columns()[2];
/// assert_eq!(column.name(), Some(&b"since"[..]));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(crate) role: Role,
    pub(crate) name: Option<Vec<u8>>,
    pub(crate) kind: ColumnType,
    pub(crate) metadata: Metadata,
}

/// What a column is to the graph.
///
/// ```
/// # let text = &b"source,target,since\nada,bo,2019\n"[..];
/// # let graph = mrs::DumpOptions::new().read([mrs::Input::stream("people", text)])?.graph;
/// // The dump's header is `source,target,since`.
/// use mrs::{Column, Role};
///
/// let roles = graph.schema().columns().iter().map(Column::role);
/// assert!(roles.eq([Role::Source, Role::Target, Role::Value]));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The node that an edge leaves.
    Source,
    /// The node that an edge reaches.
    Target,
    /// The edge's relation.
    Relation,
    /// Anything else, such as a weight or a time.
    Value,
}

impl Schema {
    /// The schema of rows that never were text.
    pub(crate) fn table(columns: Vec<Column>) -> Self {
        Self {
            syntax: Syntax::Table,
            preamble: Vec::new(),
            has_header: false,
            columns,
            node_types: Vec::new(),
            relation_dumps: Vec::new(),
            metadata: Metadata::new(),
        }
    }

    /// The columns, in the dump's own order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Whether a column names the relation. If none does, the one relation has the empty name.
    pub fn has_relation(&self) -> bool {
        self.position(Role::Relation).is_some()
    }

    /// The columns of values, in the order in which a row gives them.
    pub fn value_columns(&self) -> impl Iterator<Item = &Column> {
        self.columns
            .iter()
            .filter(|column| column.role == Role::Value)
    }

    /// The types that divide the nodes into id spaces. If there are any, each node is named
    /// `TYPE:NAME`, and rows hold only the `NAME`.
    pub fn node_types(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.node_types.iter().map(Vec::as_slice)
    }

    /// A node's name as the dump's rows hold it: without its [type](Self::node_types), if any.
    #[inline]
    pub fn written_name<'a>(&self, name: &'a [u8]) -> &'a [u8] {
        if self.node_types.is_empty() {
            return name;
        }
        let colon = name.iter().position(|&byte| byte == b':');
        colon.map_or(name, |colon| &name[colon + 1..])
    }

    /// Whether the titles belong to the rows, as they do in a table, and need no header.
    pub(crate) fn has_keyed_columns(&self) -> bool {
        matches!(self.syntax, Syntax::Table | Syntax::JsonLines)
    }

    /// Whether the rows are RDF statements, and the names their terms.
    pub(crate) fn is_rdf(&self) -> bool {
        self.syntax == Syntax::NTriples && self.has_relation() && self.node_types.is_empty()
    }

    /// The name and the IRI of each prefix that the RDF came with.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.metadata
            .iter()
            .filter_map(|(key, iri)| Some((key.strip_prefix(RDF_PREFIX)?, iri.as_str())))
    }

    /// The schema of the dump that `relation` came from, if it had one of its own, and the index
    /// here of each of its columns.
    pub(crate) fn of_relation(&self, relation: &[u8]) -> Option<(Self, Vec<usize>)> {
        let mut dumps = self.relation_dumps.iter();
        dumps.find_map(|dump| (dump.relation == relation).then(|| self.of_dump(dump)))
    }

    pub(crate) fn of_dump(&self, dump: &RelationDump) -> (Self, Vec<usize>) {
        let column = |(index, name): &(usize, Option<Vec<u8>>)| Column {
            name: name.clone(),
            ..self.columns[*index].clone()
        };
        let schema = Self {
            syntax: self.syntax,
            preamble: dump.preamble.clone(),
            has_header: dump.has_header,
            ..Self::table(dump.columns.iter().map(column).collect())
        };
        let indices = dump.columns.iter().map(|&(index, _)| index);
        (schema, indices.collect())
    }

    /// Keeps the types sorted and distinct.
    pub(crate) fn add_node_types(&mut self, types: &[Vec<u8>]) {
        self.node_types.extend_from_slice(types);
        self.node_types.sort_unstable();
        self.node_types.dedup();
    }

    /// Whether the rows are a matrix whose entries also stand for their mirror images, negated.
    pub(crate) fn is_skew_symmetric(&self) -> bool {
        let banner = self
            .preamble
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default()
            .trim_ascii()
            .to_ascii_lowercase();
        banner.starts_with(b"%") && banner.ends_with(b" skew-symmetric")
    }

    /// Whether the dump is split by semicolons, as is usual where a comma is the decimal mark.
    pub(crate) fn has_decimal_commas(&self) -> bool {
        matches!(
            self.syntax,
            Syntax::Delimited {
                separator: b';',
                ..
            }
        )
    }

    /// Whether each row describes one node, which is then both of its ends.
    pub(crate) fn is_node_table(&self) -> bool {
        self.position(Role::Source).is_some() && self.position(Role::Target).is_none()
    }

    /// The text above the rows, without the header.
    pub(crate) fn above_header(&self) -> &[u8] {
        let names = self.columns.iter().filter_map(Column::name);
        let line_ends_in_names = names.flatten().filter(|&&byte| byte == b'\n').count();
        let header_lines = usize::from(self.has_header) * (1 + line_ends_in_names);
        let lines = self.preamble.split_inclusive(|&byte| byte == b'\n');
        let header_bytes: usize = lines.rev().take(header_lines).map(<[u8]>::len).sum();
        &self.preamble[..self.preamble.len() - header_bytes]
    }

    pub(crate) fn position(&self, role: Role) -> Option<usize> {
        self.columns.iter().position(|column| column.role == role)
    }

    /// Whether there is one source, and either one target and at most one relation, or neither.
    pub(crate) fn is_well_formed(&self) -> bool {
        let count = |role| {
            self.columns
                .iter()
                .filter(|column| column.role == role)
                .count()
        };
        count(Role::Source) == 1
            && count(Role::Target) <= 1
            && count(Role::Relation) <= count(Role::Target)
    }
}

impl Column {
    /// What the column is to the graph.
    pub fn role(&self) -> Role {
        self.role
    }

    /// The column's name, if the dump gave it one.
    pub fn name(&self) -> Option<&[u8]> {
        self.name.as_deref()
    }

    pub(crate) fn new(role: Role, name: Option<Vec<u8>>) -> Self {
        Self {
            role,
            name,
            kind: ColumnType::default(),
            metadata: Metadata::new(),
        }
    }
}
