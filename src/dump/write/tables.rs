//! Gives a selection as typed batches, within its budget and sorted if it is to be.

use arrow_array::RecordBatch;
use arrow_array::builder::LargeBinaryBuilder;
use arrow_schema::SchemaRef;

use super::BatchOptions;
use super::batches::{BYTES_PER_THREAD, misfit, typed};
use super::plan::Slot;
use super::selection::Selection;
use crate::model::Cell;
use crate::{Matches, Result, Schema};

/// What a cell takes in a batch beside its text.
const BYTES_PER_CELL: usize = 8;
const BYTES_PER_BATCH: usize = 2 << 20;

/// `scanners` are those of `rows`, and `schema` has the types that the batches are to have.
pub fn for_each_batch(
    rows: &Selection<'_>,
    scanners: Vec<Matches<'_>>,
    schema: SchemaRef,
    visit: impl FnMut(RecordBatch) -> Result<()>,
) -> Result<()> {
    let (slots, store) = (Slot::all(rows.schema), &rows.store);
    let mut writer = BatchWriter {
        columns: slots.iter().map(|_| LargeBinaryBuilder::new()).collect(),
        byte_count: 0,
        source: rows.schema,
        schema,
        visit,
    };
    if rows.is_sorted {
        drop(scanners);
        let sorter = rows.sort(&slots, |_, _| false)?;
        sorter.for_each(|fields| writer.push(|position| fields.get(position)))?;
        return writer.flush();
    }
    let threads_fit = rayon::current_num_threads() * BYTES_PER_THREAD <= store.working_bytes() / 4;
    for scanner in scanners {
        let file = scanner.file;
        if threads_fit && scanner.do_names_fit(store)? {
            let batches = BatchOptions::default().open_as(scanner, writer.schema.clone())?;
            file.within(store, || {
                batches.scan_in_parallel(file.nodes(), &mut writer.visit)
            })?;
        } else {
            rows.for_each_row_of(&scanner, |row, names| {
                writer.push(|position| slots[position].of(names, |index| row.cell(index)))
            })?;
            writer.flush()?;
        }
    }
    Ok(())
}

/// Makes batches on one thread.
struct BatchWriter<'a, V> {
    columns: Vec<LargeBinaryBuilder>,
    byte_count: usize,
    source: &'a Schema,
    schema: SchemaRef,
    visit: V,
}

impl<V: FnMut(RecordBatch) -> Result<()>> BatchWriter<'_, V> {
    fn push<'c>(&mut self, field: impl Fn(usize) -> Cell<'c>) -> Result<()> {
        for (position, column) in self.columns.iter_mut().enumerate() {
            let cell = field(position);
            self.byte_count += BYTES_PER_CELL + cell.map_or(0, <[u8]>::len);
            column.append_option(cell);
        }
        if self.byte_count >= BYTES_PER_BATCH {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if std::mem::take(&mut self.byte_count) == 0 {
            return Ok(());
        }
        let types = self.source.columns.iter().zip(self.schema.fields());
        let arrays = (self.columns.iter_mut().zip(types))
            .map(|(cells, (column, field))| typed(cells.finish(), &column.kind, field));
        let batch = RecordBatch::try_new(self.schema.clone(), arrays.collect::<Result<_>>()?);
        (self.visit)(batch.map_err(misfit)?)
    }
}
