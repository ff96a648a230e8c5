//! Gives rows as typed Arrow batches, for Parquet and for the Python package.
//!
//! These types depend on Arrow's version, so they are hidden and not part of the stable API.

mod builder;
mod lookups;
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
use crate::Budget;
use crate::dump::arrow::types::Annotation;
use crate::model::ColumnType;
use crate::spill::Store;
use crate::table::batches::NamedBatches;
use crate::table::file_batches::Sequence;
use crate::table::merge::Purpose;
use crate::table::selection::{Chosen, Selection};
use crate::{
    Column, Error, Layout, MrsFile, NameFilter, Names, NodeRange, Parts, Pattern, Result, Role,
    Schema,
};

/// How to give rows as Arrow batches.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct BatchOptions {
    pub names: NameColumns,
    /// The titles of the columns that are decoded, unless all are.
    pub columns: Option<Vec<Vec<u8>>>,
    /// Whether columns of text that hold only numbers come as such.
    pub typed: bool,
    /// Whether the rows come in the order of their dump, if that is kept.
    pub ordered: bool,
    /// Whether a last column has each row's position in the dump. The rows are then in that order.
    pub row_numbers: bool,
}

/// Rows that are ready to be scanned, any number of times.
#[doc(hidden)]
#[derive(Clone)]
pub struct Batches {
    rows: Selection,
    columns: Columns,
}

impl BatchOptions {
    pub fn of_file(&self, file: &MrsFile, pattern: Pattern) -> Result<Batches> {
        self.batches(file.into(), Chosen::Ids(pattern))
    }

    pub fn of_parts(&self, parts: Parts, filter: NameFilter) -> Result<Batches> {
        self.batches(parts, Chosen::Names(filter))
    }

    /// The positions of the columns that Parquet held as INT96, which Spark takes for instants.
    pub fn int96_columns(schema: &Schema) -> Vec<usize> {
        let is_int96 =
            |&at: &usize| Annotation::of(&schema.columns[at].kind) == Some(Annotation::Int96);
        (0..schema.columns.len()).filter(is_int96).collect()
    }

    fn batches(&self, parts: Parts, chosen: Chosen) -> Result<Batches> {
        let mut rows = select(parts, chosen)?;
        if self.row_numbers && !rows.only_part()?.is_some_and(|file| file.info().ordered) {
            return Err(Error::InvalidArgument(
                "the rows have no numbers, since they are not in one file that keeps their order"
                    .into(),
            ));
        } else if self.row_numbers {
            rows.sequence = Sequence::Numbered(rows.schema.value_columns().count());
        } else if self.ordered {
            rows.sequence = Sequence::Kept;
        }
        // Some rows get dictionaries of their own names, since one of all names could dwarf them.
        let shares_names = self.names == NameColumns::Dictionary && rows.has_all_rows();
        if shares_names {
            rows.name_room = usize::MAX;
        }
        let columns = self.columns(&rows, self.row_numbers.then_some("row"), shares_names)?;
        rows.fields = self.columns.as_ref().map(|_| columns.fields.clone());
        Ok(Batches { rows, columns })
    }

    /// The columns of `rows`, and then one of numbers with this title. Their types do not depend on
    /// which rows are selected.
    fn columns(
        &self,
        rows: &Selection,
        numbers: Option<&str>,
        shares_names: bool,
    ) -> Result<Columns> {
        let mut stored = rows.schema.clone();
        if let Some(title) = numbers {
            let (name, kind) = (Some(stored.unused_title(title)), ColumnType("int64".into()));
            stored.columns.push(Column {
                kind,
                ..Column::new(Role::Value, name)
            });
        }
        let declared = types::declared(&stored, self.names)?;
        let schema = types::coarsen_times(&*types::widen_keys(&declared, rows)?, rows)?;
        let kinds = if self.typed {
            rows.value_kinds()?
        } else {
            Vec::new()
        };
        let mut columns = Columns::new(&stored, schema, shares_names, &kinds);
        columns.has_ids = self.names == NameColumns::Ids;
        if let Some(titles) = &self.columns {
            let own = titles.iter().map(|title| rows.schema.require_column(title));
            return columns.project(
                &own.chain(numbers.map(|_| Ok(rows.schema.columns.len())))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        // pandas would turn numbers back into the text that its metadata promises.
        if !self.typed {
            columns.schema = types::with_metadata(&columns.schema, &stored);
        }
        Ok(columns)
    }
}

fn select(parts: Parts, chosen: Chosen) -> Result<Selection> {
    let rows = Selection::new(parts, chosen, Purpose::Unpack, Store::of_default_budget())?;
    Ok(if rows.has_mixed_ends {
        rows.with_types()
    } else {
        rows
    })
}

impl Batches {
    pub fn schema(&self) -> SchemaRef {
        self.columns.schema.clone()
    }

    /// The columns of all rows, with their roles.
    pub fn table(&self) -> &Schema {
        &self.rows.schema
    }

    /// The number of rows. If all are selected, it reads none.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        let mut rows = self.rows.clone();
        rows.store = Store::new(budget)?;
        rows.count()
    }

    /// Whether a scan is a few lookups, for which another thread would cost more than they do.
    pub fn is_quick(&self) -> Result<bool> {
        const FEW_ROWS: u64 = 1 << 12;
        let is_direct = |file: &MrsFile| {
            file.info().layout == Layout::Default && self.rows.sequence == Sequence::Stored
        };
        let Some(file) = self.rows.only_part()?.filter(is_direct) else {
            return Ok(false);
        };
        let pattern = self.rows.pattern(&file)?;
        Ok(pattern.names_few_nodes() && file.find(&pattern)?.expected_rows() <= FEW_ROWS)
    }

    /// At most `parts` ranges of nodes that hold all these rows, which must be those of one file.
    pub fn split(&self, parts: usize) -> Result<Vec<NodeRange>> {
        let split = |file: MrsFile| file.find(&self.rows.pattern(&file)?)?.split(parts);
        self.rows.only_part()?.map_or(Ok(Vec::new()), split)
    }

    /// The rows that one of those ranges holds, in no particular order.
    #[must_use]
    pub fn held_by(&self, nodes: NodeRange) -> Self {
        let mut rows = self.rows.unordered();
        rows.holders = Some(nodes);
        Self {
            rows,
            ..self.clone()
        }
    }

    /// Decodes the rows on all threads, and calls `visit` with their batches in order.
    pub fn scan(&self, mut visit: impl FnMut(RecordBatch) -> Result<()>) -> Result<()> {
        let Self { rows, columns } = self;
        if columns.fields.is_empty() {
            return visit(columns.batch(Vec::new(), self.rows.count()? as usize)?);
        } else if !columns.has_ids {
            return columns.for_each_batch(rows, visit);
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
