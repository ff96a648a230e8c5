//! Makes typed batches from rows that come one by one.

use arrow_array::RecordBatch;
use arrow_array::builder::LargeBinaryBuilder;
use arrow_schema::SchemaRef;

use super::batches::{parse_column, type_error};
use super::field::RowField;
use crate::model::Cell;
use crate::{Result, Schema};

/// What a cell takes in a batch beside its text.
const BYTES_PER_CELL: usize = 8;
const BYTES_PER_BATCH: usize = 2 << 20;

pub(crate) struct BatchBuilder<'a> {
    source: &'a Schema,
    row_fields: Vec<RowField>,
    schema: SchemaRef,
    columns: Vec<LargeBinaryBuilder>,
    byte_count: usize,
}

impl<'a> BatchBuilder<'a> {
    /// `schema` has the types that the columns of `source` are to have.
    pub fn new(source: &'a Schema, schema: SchemaRef) -> Self {
        let row_fields = RowField::all(source);
        Self {
            source,
            columns: row_fields
                .iter()
                .map(|_| LargeBinaryBuilder::new())
                .collect(),
            row_fields,
            schema,
            byte_count: 0,
        }
    }

    /// Adds the row with these names of its source, target and relation. Returns a batch if that
    /// fills one.
    pub fn push_row<'c>(
        &mut self,
        names: [&'c [u8]; 3],
        value: impl Fn(usize) -> Cell<'c>,
    ) -> Result<Option<RecordBatch>> {
        self.push(|_, row_field| row_field.cell(names, &value))
    }

    /// Like [`push_row`](Self::push_row), for the row with `field` at each position.
    pub(super) fn push<'c>(
        &mut self,
        field: impl Fn(usize, RowField) -> Cell<'c>,
    ) -> Result<Option<RecordBatch>> {
        for (position, (column, &row_field)) in
            self.columns.iter_mut().zip(&self.row_fields).enumerate()
        {
            let cell = field(position, row_field);
            self.byte_count += BYTES_PER_CELL + cell.map_or(0, <[u8]>::len);
            column.append_option(cell);
        }
        match self.byte_count {
            BYTES_PER_BATCH.. => self.flush(),
            _ => Ok(None),
        }
    }

    /// The rows since the last batch, if there are any.
    pub fn flush(&mut self) -> Result<Option<RecordBatch>> {
        if std::mem::take(&mut self.byte_count) == 0 {
            return Ok(None);
        }
        let types = self.source.columns.iter().zip(self.schema.fields());
        let arrays = (self.columns.iter_mut().zip(types))
            .map(|(cells, (column, field))| parse_column(cells.finish(), &column.kind, field));
        let batch = RecordBatch::try_new(self.schema.clone(), arrays.collect::<Result<_>>()?);
        batch.map(Some).map_err(type_error)
    }
}
