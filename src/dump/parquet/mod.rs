//! Parquet files, as batches of Arrow.

mod counts;
mod limits;
mod logical;
mod read;
mod thrift;
mod write;

pub(crate) use read::ParquetFile;
pub use read::silence_parquet_panics;
pub(crate) use write::ParquetWriter;
