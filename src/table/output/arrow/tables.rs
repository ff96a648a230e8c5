//! Writes each table that an exact file was made of as a Parquet file of its own.

use std::io::Write;

use super::parquet::ParquetTable;
use super::{Columns, NameColumns, types};
use crate::format::inputs::{Form, TableShape};
use crate::pack::rows::{Batch, StoredBatch};
use crate::spill::Store;
use crate::table::batches::{NamedBatches, RowStream, for_each_batch};
use crate::table::file_batches::Sequence;
use crate::table::output::files::Folder;
use crate::table::selection::Selection;
use crate::{Error, MrsFile, Original, OutputFile, Result, Schema};

pub fn write(
    file: &MrsFile,
    originals: &[Original],
    store: &Store,
    folder: &mut Folder<'_>,
) -> Result<()> {
    let rows = Selection::of_file(file, Sequence::Kept, store)?;
    let tables = originals
        .iter()
        .filter_map(|original| match &original.form {
            Form::Table(shape) => Some((original, shape)),
            _ => None,
        });
    for (original, shape) in tables.clone().filter(|(original, _)| original.rows == 0) {
        Open::new(original, shape, &rows, folder)?.finish()?;
    }
    let (mut tables, mut open) = (tables.filter(|(original, _)| original.rows > 0), None);
    rows.for_each_named(&mut |named| {
        for_each_batch(named.batches, store, |batch| {
            let mut rest = batch.rows().peekable();
            while rest.peek().is_some() {
                let next = || {
                    tables
                        .next()
                        .map(|(original, shape)| Open::new(original, shape, &rows, folder))
                };
                let Some(mut table) = open.take().map(Ok).or_else(next).transpose()? else {
                    break;
                };
                let mut part = Batch::default();
                rest.by_ref()
                    .take(table.rows_left as usize)
                    .for_each(|(edge, cells)| part.push_encoded(edge, cells));
                folder.count_rows(part.edges.len() as u64);
                table.add(named, part, store)?;
                match table.rows_left {
                    0 => table.finish()?,
                    _ => open = Some(table),
                }
            }
            Ok(())
        })
    })
}

struct Open {
    table: ParquetTable,
    columns: Columns,
    output: OutputFile,
    rows_left: u64,
}

impl Open {
    fn new(
        original: &Original,
        shape: &TableShape,
        rows: &Selection,
        folder: &mut Folder<'_>,
    ) -> Result<Self> {
        let (fields, columns): (_, Vec<_>) = shape.columns.iter().cloned().unzip();
        let schema = Schema {
            metadata: shape.metadata.clone(),
            ..Schema::table(columns)
        };
        let mut types = types::declared(&schema, NameColumns::Original)?;
        if original.rows == rows.total_rows && schema.titles() == rows.schema.titles() {
            types = types::widen_keys(&types, rows)?;
        }
        let output = folder.create(original)?;
        let (table, columns) =
            ParquetTable::new(&schema, &types, output.path().into(), &rows.store)?;
        Ok(Self {
            table,
            columns: columns.of_fields(fields),
            output,
            rows_left: original.rows,
        })
    }

    fn add(&mut self, named: NamedBatches<'_>, batch: Batch, store: &Store) -> Result<()> {
        self.rows_left -= batch.edges.len() as u64;
        let batches = vec![StoredBatch::from(batch)];
        self.columns.for_each_named_batch(
            NamedBatches {
                batches: &batches,
                ..named
            },
            store,
            |batch| {
                self.output
                    .write_all(&self.table.add(batch)?)
                    .map_err(Error::io("write", self.output.path()))
            },
        )
    }

    fn finish(mut self) -> Result<()> {
        self.output
            .write_all(&self.table.finish()?)
            .map_err(Error::io("write", self.output.path()))?;
        self.output.commit()
    }
}
