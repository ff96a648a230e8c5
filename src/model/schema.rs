//! The shape of the dump that a graph came from, kept so that its rows can be given back.

/// A dump's columns, and how its rows were spelled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    pub(crate) syntax: Syntax,
    /// All that stood above the first row, verbatim, each line ended by `\n`.
    pub(crate) preamble: Vec<u8>,
    /// Whether the preamble's last line is a header row.
    pub(crate) has_header: bool,
    pub(crate) columns: Vec<Column>,
}

/// How a dump spells its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// No text of its own: rows from a program, from Arrow or from Parquet.
    Table,
    /// Fields split by one byte. With `quoted`, double quotes work as in CSV.
    Delimited {
        separator: u8,
        quoted: bool,
    },
    NTriples,
    MatrixMarket,
}

/// One column of a dump.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(crate) role: Role,
    pub(crate) name: Option<Vec<u8>>,
    pub(crate) kind: ColumnType,
}

/// What a column is to the graph.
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

/// A column's type in the table that it came from, by its name in the specification, such as
/// `int64`. Cells are always held as text; the type says what to turn them back into.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ColumnType(pub String);

impl Schema {
    /// The schema of rows that never were text.
    pub(crate) fn table(columns: Vec<Column>) -> Self {
        Self {
            syntax: Syntax::Table,
            preamble: Vec::new(),
            has_header: false,
            columns,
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

    pub(crate) fn position(&self, role: Role) -> Option<usize> {
        self.columns.iter().position(|column| column.role == role)
    }

    /// Whether there is one source, one target, and at most one relation.
    pub(crate) fn is_well_formed(&self) -> bool {
        let count = |role| {
            self.columns
                .iter()
                .filter(|column| column.role == role)
                .count()
        };
        count(Role::Source) == 1 && count(Role::Target) == 1 && count(Role::Relation) <= 1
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

    #[cfg(feature = "write")]
    pub(crate) fn new(role: Role, name: Option<Vec<u8>>) -> Self {
        Self {
            role,
            name,
            kind: ColumnType::default(),
        }
    }
}
