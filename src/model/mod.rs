//! The types that all parts share: ids, names, values, a dump's schema, the limits and the error.

pub(crate) mod cells;
mod column_type;
pub(crate) mod csr;
mod datetime;
pub(crate) mod display;
mod error;
mod field;
mod fingerprint;
mod ids;
pub(crate) mod limits;
mod names;
pub(crate) mod random;
mod schema;
pub(crate) mod sorted;
pub(crate) mod titles;
mod value;

pub(crate) use column_type::ColumnType;
pub(crate) use datetime::{DateTime, Precision};
pub use error::{Error, Fault, Result};
pub(crate) use field::RowField;
pub(crate) use fingerprint::Fingerprint;
pub use ids::{Direction, NodeId, NodeRange, RelationId, SupernodeId};
pub use names::Names;
pub(crate) use names::Padding;
pub(crate) use names::{IntegerNames, parse_decimal, shared_prefix};
pub use schema::{Column, Role, Schema};
pub(crate) use schema::{
    Grouping, Metadata, Quoting, RDF_PREFIX, RDF_SYNTAX, RelationDump, Syntax,
};
pub use value::{Value, ValueKind};

/// One value of a row as it was written, or `None` where the row has none.
pub(crate) type Cell<'a> = Option<&'a [u8]>;
