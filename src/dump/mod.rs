//! Users' file formats: their syntax, and the guesses that a dump's start allows.
//!
//! | modules | job |
//! |---|---|
//! | [`open`], [`compression`] | Undo a file's compression and encoding, and tell what kind it is. |
//! | [`archive`] | Takes the members out of a zip or tar archive. |
//! | [`witness`] | Takes the checksums of its bytes, and notes how its characters were encoded. |
//! | [`text`] | Has the grammar of each text format, for reading and for writing. |
//! | [`guess`], [`vocabulary`] | Work out the grammar, the header and the columns of a dump. |
//! | `arrow`, `parquet` | Turn typed columns into cells and back, and read and write Parquet. |
//!
//! Nothing here knows of other inputs, or of packed files. [`crate::table`] does.

pub(crate) mod archive;
#[cfg(feature = "arrow")]
pub(crate) mod arrow;
pub(crate) mod compression;
pub(crate) mod format;
pub(crate) mod guess;
mod note;
pub(crate) mod open;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod problem;
pub(crate) mod text;
pub(crate) mod vocabulary;
pub(crate) mod witness;

pub use format::Format;
pub use note::{Note, NoteKind};
