//! The types that the writer and the reader share: ids, names, values, a dump's schema, and the
//! limits.

mod datetime;
mod fingerprint;
mod ids;
pub(crate) mod limits;
mod names;
mod schema;
mod value;

pub(crate) use datetime::{DateTime, Precision};
pub(crate) use fingerprint::Fingerprint;
pub use ids::{Direction, NodeId, NodeRange, RelationId, SupernodeId};
pub use names::Names;
pub(crate) use names::Padding;
#[cfg(feature = "write")]
pub(crate) use names::{IntegerNames, parse_decimal, shared_prefix};
pub use schema::{Column, Role, Schema};
pub(crate) use schema::{ColumnType, Grouping, Quoting, RelationDump, Syntax};
pub use value::{Value, ValueKind};

/// One value of a row as it was written, or `None` where the row has none.
pub(crate) type Cell<'a> = Option<&'a [u8]>;
