//! Writes rows as a document of RDF.

use std::cell::RefCell;
use std::io::{self, Write};

use super::plan::{lost, lost_text};
use super::sink::CountingOutput;
use crate::model::{RDF_SYNTAX, RowField};
use crate::rdf::writer::StatementWriter;
use crate::table::batches::RowStream;
use crate::table::selection::Selection;
use crate::table::sort::Sorted;
use crate::{Error, Format, Note, Result};

const BLOCK_BYTES: usize = 256 << 10;

/// The document's syntax that is `asked` for, or else the one that the rows came in. A search for some nodes' rows
/// gives one on each line, so that they can be counted and filtered.
pub fn format_for(rows: &Selection, asked: Option<Format>) -> Option<Format> {
    let own = || {
        rows.schema
            .metadata
            .get(RDF_SYNTAX)
            .filter(|_| rows.schema.is_rdf() && !rows.names_nodes())?
            .parse()
            .ok()
    };
    asked.or_else(own).filter(|format| format.is_rdf_document())
}

pub fn write(
    rows: &Selection,
    format: Format,
    is_sorted: bool,
    sink: &mut CountingOutput<'_>,
) -> Result<Vec<Note>> {
    if !rows.schema.has_relation() {
        return Err(Error::InvalidArgument(
            "RDF needs a predicate, and these rows name no relation; use --to tsv".into(),
        ));
    }
    let (edgeless, mut rows) = (rows.count_edgeless()?, rows.clone());
    rows.has_edgeless = false;
    let sorted = Sorted {
        rows: &rows,
        fields: &RowField::all(&rows.schema),
        swaps: &|_, _| false,
    };
    let stream: &dyn RowStream = if is_sorted { &sorted } else { &rows };

    let (text, mut count, mut lost_values) = (RefCell::new(Vec::new()), 0, 0);
    let mut writer = StatementWriter::new(format, &rows.schema, SharedBuffer(&text))?;
    stream.for_each_row(&mut |[source, target, relation], values| {
        let (graph, others) = values.split_at(values.len().min(format.has_graphs().into()));
        writer.write_names([source, relation, target], graph.first().copied().flatten())?;
        (count, lost_values) = (count + 1, lost_values + others.iter().flatten().count());
        if text.borrow().len() >= BLOCK_BYTES {
            sink.write(&text.take(), std::mem::take(&mut count))?;
        }
        Ok(())
    })?;
    writer.finish()?;
    sink.write(&text.take(), count)?;
    let notes = [
        lost_text(&rows.schema),
        lost(lost_values, "value", "such as the graph of a statement"),
        lost(edgeless as usize, "row", "with a missing end"),
    ];
    Ok(notes.into_iter().flatten().collect())
}

/// The serializer owns its output, so this lets the text be taken out as it comes.
struct SharedBuffer<'a>(&'a RefCell<Vec<u8>>);

impl Write for SharedBuffer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
