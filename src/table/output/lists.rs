//! Writes rows as adjacency lists or SIF, with the targets of a node on one line.

use super::plan::Plan;
use super::sink::CountingOutput;
use crate::dump::text::escape;
use crate::dump::text::style::{TextStyle, unwritable};
use crate::dump::text::{Dialect, lines};
use crate::model::RowField;
use crate::model::{Grouping, parse_decimal};
use crate::pack::rows::SortedNames;
use crate::table::batches::{for_each_batch, for_each_row};
use crate::table::file_batches::{FileBatches, Sequence};
use crate::table::selection::Selection;
use crate::table::sort::FieldSorter;
use crate::{Format, Result};

const BLOCK_BYTES: usize = 256 << 10;
/// A node's list goes on in a new line past this length, since the length of a line is limited.
const LONGEST_LINE: usize = 16 << 20;

/// A row is sorted by five fields: its source as an integer, its source, its relation, its target
/// as an integer, and its target.
const FIELD_COUNT: usize = 5;
/// This takes the place of the integer for a name that is not one. It sorts after every integer
/// below 2^64 − 2^56.
const TEXT: &[u8] = &[u8::MAX];

pub fn write(
    rows: &Selection,
    plan: &Plan,
    (grouping, is_sorted): (Grouping, bool),
    sink: &mut CountingOutput<'_>,
) -> Result<()> {
    let mut writer = Writer {
        dialect: plan.style.dialect().unwrap_or(Dialect::SPACES),
        has_relation: plan.row_fields.contains(&RowField::Relation),
        grouping,
        is_in_order: rows.sequence == Sequence::Kept && rows.has_order,
        text: Vec::new(),
        line_start: 0,
        open_list: None,
        pending_rows: 0,
        preamble: Some(&plan.preamble),
        sink,
    };
    if writer.is_in_order {
        rows.for_each_part(|part| {
            for_each_item(rows, part, grouping, &mut |source, edge| {
                writer.add(source, edge)
            })
        })?;
    } else {
        let mut sorter = FieldSorter::new(&rows.store, FIELD_COUNT);
        rows.for_each_part(|part| {
            for_each_item(rows, part, grouping, &mut |source, edge| {
                push(&mut sorter, source, edge, is_sorted)
            })
        })?;
        sorter.for_each(|fields| {
            let [source, relation] = [1, 2].map(|at| fields.get(at).unwrap_or_default());
            writer.add(source, fields.get(4).map(|target| (relation, target)))
        })?;
    }
    writer.end_line()?;
    writer.flush()
}

/// The relation and the target of a row, or `None` for a node that needs a line of its own.
type Edge<'a> = Option<(&'a [u8], &'a [u8])>;

fn push(sorter: &mut FieldSorter, source: &[u8], edge: Edge<'_>, is_sorted: bool) -> Result<()> {
    let (relation, target) = edge.unzip();
    // Lists are usually written with integers in the order of their values, and before any text.
    let value = |name| {
        parse_decimal(name)
            // A name like `#tag` goes last, since on the first line it would pass for a comment.
            .or(lines::has_comment_mark(name).then_some(u64::MAX))
            .filter(|_| !is_sorted)
            .map(u64::to_be_bytes)
    };
    let values = [value(source), target.and_then(value)];
    let [source_value, target_value] = values
        .each_ref()
        .map(|value| Some(value.as_ref().map_or(TEXT, |bytes| &bytes[..])));
    let fields: [_; FIELD_COUNT] = [source_value, Some(source), relation, target_value, target];
    sorter.push(fields.into_iter())
}

/// Calls `visit` with the source of each row, and then with each node that needs a line of its own.
fn for_each_item(
    rows: &Selection,
    part: &FileBatches<'_>,
    grouping: Grouping,
    visit: &mut dyn FnMut(&[u8], Edge<'_>) -> Result<()>,
) -> Result<()> {
    part.with_names((&rows.schema, &rows.store, rows.name_room), &mut |named| {
        for_each_row(named, &rows.store, &mut |[source, target, relation], _| {
            visit(source, Some((relation, target)))
        })
    })?;
    if !rows.has_all_rows() {
        return Ok(());
    }
    let mut is_listed = vec![false; part.file.nodes().len()];
    for_each_batch(part, &rows.store, |batch| {
        for edge in batch.edges {
            is_listed[edge.source as usize] = true;
            is_listed[edge.target as usize] |= grouping != Grouping::Node;
        }
        Ok(())
    })?;
    let (names, schema) = (part.file.sorted_node_names()?, &rows.schema);
    let mut is_lone = vec![false; is_listed.len()];
    for (rank, is_listed) in names.ranks()?.into_iter().zip(is_listed) {
        is_lone[rank as usize] = !is_listed;
    }
    let mut is_lone = is_lone.into_iter();
    names.for_each(&mut |name| match is_lone.next() {
        Some(true) => visit(schema.written_name(name), None),
        _ => Ok(()),
    })
}

struct Writer<'a, 's> {
    dialect: Dialect,
    has_relation: bool,
    grouping: Grouping,
    /// Whether the rows come in the order of their dump, and not sorted by their sources.
    is_in_order: bool,
    text: Vec<u8>,
    /// Where the unfinished line starts in `text`.
    line_start: usize,
    /// The source and the relation of the unfinished line, if it may take more targets.
    open_list: Option<[Vec<u8>; 2]>,
    /// The number of rows in `text`.
    pending_rows: u64,
    /// The text above the lists, until it is written with the first block.
    preamble: Option<&'a [u8]>,
    sink: &'a mut CountingOutput<'s>,
}

impl Writer<'_, '_> {
    fn add(&mut self, source: &[u8], edge: Edge<'_>) -> Result<()> {
        let is_first = self.preamble.is_some() && self.text.is_empty();
        if is_first
            && self.dialect.separator == b'\t'
            && lines::has_comment_mark(source)
            && self.is_in_order
        {
            return Err(unwritable(
                Format::Sif,
                source,
                "on the first line it would be read as a comment, unless --unordered moves it",
            ));
        }
        let is_full =
            self.grouping == Grouping::Edge || self.text.len() - self.line_start > LONGEST_LINE;
        let Some((relation, target)) = edge else {
            self.end_line()?;
            self.open_list = None;
            return self.field(source);
        };
        if is_full || (self.open_list.as_ref()).is_none_or(|open| *open != [source, relation]) {
            self.end_line()?;
            self.open_list = Some([source, relation].map(Vec::from));
            self.field(source)?;
            if self.has_relation {
                self.field(relation)?;
            }
        }
        self.pending_rows += 1;
        self.field(target)
    }

    fn field(&mut self, name: &[u8]) -> Result<()> {
        let style = TextStyle::Lists(self.dialect);
        match style.write_cell(name, &mut self.text) {
            [true, ..] => Ok(()),
            _ => Err(style.cannot_hold(name, 0)),
        }
    }

    fn end_line(&mut self) -> Result<()> {
        if let Some(separator) = self.text[self.line_start..].last_mut() {
            *separator = b'\n';
            escape::list(self.dialect, &mut self.text, self.line_start)?;
        }
        if self.text.len() >= BLOCK_BYTES {
            self.flush()?;
        }
        self.line_start = self.text.len();
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        if let Some(preamble) = self.preamble.take() {
            escape::first_lists(self.dialect, &mut self.text);
            self.text.splice(..0, preamble.iter().copied());
            self.sink.write(escape::byte_order_mark(&self.text), 0)?;
        }
        self.sink
            .write(&self.text, std::mem::take(&mut self.pending_rows))?;
        self.text.clear();
        Ok(())
    }
}
