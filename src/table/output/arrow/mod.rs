//! Gives rows as typed Arrow batches, for Parquet and for the Python package.
//!
//! These types depend on Arrow's version, so they are hidden and not part of the stable API.

mod builder;
mod numbers;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(feature = "parquet")]
pub(super) mod tables;
mod types;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

pub(in crate::table) use self::builder::Columns;
pub use self::types::NameColumns;
use crate::dump::arrow::types::Annotation;
use crate::model::ColumnType;
use crate::spill::Store;
use crate::table::batches::NamedBatches;
use crate::table::file_batches::Sequence;
use crate::table::merge::Purpose;
use crate::table::selection::{Chosen, Selection};
use crate::{Column, Error, MrsFile, Names, NodeRange, Pattern, Result, Role, Schema};

/// Which rows of a file to give as Arrow batches, and with which types.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct BatchOptions {
    pub names: NameColumns,
    pub pattern: Pattern,
    /// Whether columns of text that hold only numbers come as such.
    pub typed: bool,
    /// Whether a scan of all nodes gives the rows in the order of their dump, if the file keeps it.
    pub ordered: bool,
    /// Whether a last column has each row's position in the dump. The rows are then in that order.
    pub row_numbers: bool,
}

impl BatchOptions {
    /// The batches' columns, which are the dump's in its own order. They do not depend on the pattern.
    pub fn schema(&self, file: &MrsFile) -> Result<SchemaRef> {
        Ok(self
            .columns(file, &self.select(file, file.nodes())?)?
            .schema)
    }

    /// Decodes the matches that `nodes` hold on all threads, and calls `visit` with them in order.
    pub fn scan(
        &self,
        file: &MrsFile,
        nodes: NodeRange,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let rows = self.select(file, nodes)?;
        let columns = self.columns(file, &rows)?;
        if !columns.has_ids {
            return columns.for_each_batch(&rows, visit);
        }
        let none = &Names::default();
        rows.for_each_part(|batches| {
            let named = NamedBatches {
                nodes: none,
                relations: none,
                batches,
                has_nulls: false,
            };
            columns.for_each_named_batch(named, &rows.store, &mut visit)
        })
    }

    /// The positions of the columns that Parquet held as INT96, which Spark takes for instants.
    pub fn int96_columns(schema: &Schema) -> Vec<usize> {
        let is_int96 =
            |&at: &usize| Annotation::of(&schema.columns[at].kind) == Some(Annotation::Int96);
        (0..schema.columns.len()).filter(is_int96).collect()
    }

    fn select(&self, file: &MrsFile, nodes: NodeRange) -> Result<Selection> {
        let is_whole = nodes == file.nodes();
        if self.row_numbers && !(is_whole && file.info().ordered) {
            return Err(Error::InvalidArgument(
                "the rows have no numbers, since the file does not keep their order".into(),
            ));
        }
        let chosen = Chosen::Ids(self.pattern.clone(), nodes);
        let mut rows = Selection::new(
            file.into(),
            chosen,
            Purpose::Unpack,
            Store::of_default_budget(),
        )?;
        if self.row_numbers {
            rows.sequence = Sequence::Numbered(rows.schema.value_columns().count());
        } else if self.ordered && is_whole {
            rows.sequence = Sequence::Kept;
        }
        // The keys of a dictionary are the file's ids only if it has all names.
        if self.names == NameColumns::Dictionary {
            rows.name_room = usize::MAX;
        }
        Ok(rows)
    }

    fn columns(&self, file: &MrsFile, rows: &Selection) -> Result<Columns> {
        let mut stored = rows.schema.clone();
        if self.row_numbers {
            let (name, kind) = (Some(stored.unused_title("row")), ColumnType("int64".into()));
            stored.columns.push(Column {
                kind,
                ..Column::new(Role::Value, name)
            });
        }
        let declared = types::declared(&stored, self.names)?;
        let schema = types::coarsen_times(&*types::widen_keys(&declared, rows)?, file, rows)?;
        let kinds = if self.typed {
            file.value_kinds()?
        } else {
            Vec::new()
        };
        let mut columns = Columns::new(
            &stored,
            schema,
            self.names == NameColumns::Dictionary,
            &kinds,
        );
        columns.has_ids = self.names == NameColumns::Ids;
        // pandas would turn numbers back into the text that its metadata promises.
        if !self.typed {
            columns.schema = types::with_metadata(&columns.schema, &stored);
        }
        Ok(columns)
    }
}

impl Columns {
    /// The columns of `schema`, none of which is a dictionary.
    pub fn plain(schema: &Schema) -> Result<Self> {
        Ok(Self::new(
            schema,
            types::declared(schema, NameColumns::Plain)?,
            false,
            &[],
        ))
    }
}
