//! Gives the selected rows as typed batches, within the budget, and sorted if that was asked for.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::BatchOptions;
use super::batches::BYTES_PER_THREAD;
use super::builder::BatchBuilder;
use super::field::RowField;
use super::selection::Selection;
use crate::{Matches, Result};

/// Calls `visit` with each batch. `all_matches` are those of `rows`, and `schema` has the types of the
/// batches.
pub fn for_each_batch(
    rows: &Selection<'_>,
    all_matches: Vec<Matches<'_>>,
    schema: SchemaRef,
    mut visit: impl FnMut(RecordBatch) -> Result<()>,
) -> Result<()> {
    let (mut builder, store) = (BatchBuilder::new(rows.schema, schema.clone()), &rows.store);
    if rows.is_sorted {
        drop(all_matches);
        let sorter = rows.sort(&RowField::all(rows.schema), |_, _| false)?;
        sorter.for_each(|fields| {
            let full = builder.push(|position, _| fields.get(position))?;
            full.map_or(Ok(()), &mut visit)
        })?;
        return builder.flush()?.map_or(Ok(()), visit);
    }
    let threads_fit = rayon::current_num_threads() * BYTES_PER_THREAD <= store.working_bytes() / 4;
    for matches in all_matches {
        let file = matches.file;
        if threads_fit && matches.do_names_fit(store)? {
            let batches = BatchOptions::default().open_as(matches, schema.clone())?;
            file.within(store, || batches.scan_in_parallel(file.nodes(), &mut visit))?;
        } else {
            rows.for_each_row_of(&matches, |row, names| {
                let full = builder.push_row(names, |index| row.cell(index))?;
                full.map_or(Ok(()), &mut visit)
            })?;
            builder.flush()?.map_or(Ok(()), &mut visit)?;
        }
    }
    Ok(())
}
