//! Gives a selection as typed batches, within its budget and sorted if it is to be.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::BatchOptions;
use super::batches::BYTES_PER_THREAD;
use super::builder::BatchBuilder;
use super::field::RowField;
use super::selection::Selection;
use crate::{Matches, Result};

/// `scanners` are those of `rows`, and `schema` has the types that the batches are to have.
pub fn for_each_batch(
    rows: &Selection<'_>,
    scanners: Vec<Matches<'_>>,
    schema: SchemaRef,
    mut visit: impl FnMut(RecordBatch) -> Result<()>,
) -> Result<()> {
    let (mut builder, store) = (BatchBuilder::new(rows.schema, schema.clone()), &rows.store);
    if rows.is_sorted {
        drop(scanners);
        let sorter = rows.sort(&RowField::all(rows.schema), |_, _| false)?;
        sorter.for_each(|fields| {
            let full = builder.push(|position, _| fields.get(position))?;
            full.map_or(Ok(()), &mut visit)
        })?;
        return builder.flush()?.map_or(Ok(()), visit);
    }
    let threads_fit = rayon::current_num_threads() * BYTES_PER_THREAD <= store.working_bytes() / 4;
    for scanner in scanners {
        let file = scanner.file;
        if threads_fit && scanner.do_names_fit(store)? {
            let batches = BatchOptions::default().open_as(scanner, schema.clone())?;
            file.within(store, || batches.scan_in_parallel(file.nodes(), &mut visit))?;
        } else {
            rows.for_each_row_of(&scanner, |row, names| {
                let full = builder.push_row(names, |index| row.cell(index))?;
                full.map_or(Ok(()), &mut visit)
            })?;
            builder.flush()?.map_or(Ok(()), &mut visit)?;
        }
    }
    Ok(())
}
