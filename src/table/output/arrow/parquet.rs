//! Writes rows as a Parquet file.

use std::io;

use super::{Columns, NameColumns, types};
use crate::dump::arrow::types::Annotation;
use crate::dump::parquet::ParquetWriter;
use crate::table::batches::RowStream;
use crate::table::field::RowField;
use crate::table::output::plan::lost_text;
use crate::table::output::sink::CountingOutput;
use crate::table::selection::Selection;
use crate::table::sort::Sorted;
use crate::{Error, Note, Result};

const ROW_GROUP_BYTES: usize = 128 << 20;
const ROW_GROUP_ROWS: usize = 1 << 20;

pub fn write(
    rows: &Selection,
    is_sorted: bool,
    sink: &mut CountingOutput<'_>,
) -> Result<Vec<Note>> {
    let name = sink.name;
    let failed = |error| Error::io("write", name)(io::Error::other(error));
    let schema = types::widen_keys(&types::declared(&rows.schema, NameColumns::Original)?, rows)?;
    let annotations = Vec::from_iter(
        rows.schema
            .columns
            .iter()
            .map(|column| Annotation::of(&column.kind)),
    );
    let mut writer = ParquetWriter::new(&schema, &annotations).map_err(failed)?;
    let columns = Columns::new(&rows.schema, writer.stored.clone(), false, &[]);

    let most_bytes = ROW_GROUP_BYTES.min(rows.store.working_bytes() / 4);
    let (mut group, mut row_count, mut bytes) = (Vec::new(), 0, 0);
    let sorted = Sorted {
        rows,
        fields: &RowField::all(&rows.schema),
        swaps: &|_, _| false,
    };
    let stream: &dyn RowStream = if is_sorted { &sorted } else { rows };
    columns.for_each_batch(stream, |batch| {
        row_count += batch.num_rows();
        bytes += batch.get_array_memory_size();
        group.push(batch);
        if row_count >= ROW_GROUP_ROWS || bytes >= most_bytes {
            let encoded = writer
                .write_row_group(&std::mem::take(&mut group))
                .map_err(failed)?;
            sink.write(&encoded, row_count as u64)?;
            (row_count, bytes) = (0, 0);
        }
        Ok(())
    })?;
    if !group.is_empty() {
        sink.write(
            &writer.write_row_group(&group).map_err(failed)?,
            row_count as u64,
        )?;
    }
    sink.write(&writer.finish().map_err(failed)?, 0)?;
    Ok(Vec::from_iter(lost_text(&rows.schema)))
}
