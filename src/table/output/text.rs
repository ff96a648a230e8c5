//! Writes rows as lines of text.

use super::formatted::FormattedNames;
use super::line::LineBlock;
use super::plan::Plan;
use super::sink::CountingOutput;
use crate::dump::text::Dialect;
use crate::dump::text::escape;
use crate::dump::text::style::TextStyle;
use crate::model::Cell;
use crate::model::Quoting;
use crate::model::RowField;
use crate::model::cells::Cells;
use crate::model::display::counted;
use crate::pack::rows::RawEdge;
use crate::system::parallel::Emit;
use crate::table::batches::{NamedBatches, RowStream, stream_tasks};
use crate::{Note, NoteKind, Result};

const BLOCK_BYTES: usize = 256 << 10;
/// The names of this many rows are prefetched together.
const RUN_ROWS: usize = 128;

pub fn write(
    rows: &dyn RowStream,
    plan: &Plan,
    sink: &mut CountingOutput<'_>,
) -> Result<Vec<Note>> {
    let (mut preamble, mut nulls) = (Some(&plan.preamble[..]), 0);
    let mut consume = |mut block: LineBlock| {
        if let Some(preamble) = preamble.take() {
            if let Some(dialect) = plan.style.dialect() {
                escape::first_rows(dialect, &mut block.text);
            }
            block.text.splice(..0, preamble.iter().copied());
            sink.write(escape::byte_order_mark(&block.text), 0)?;
        }
        nulls += block.nulls;
        sink.write(&block.text, block.rows)
    };
    rows.for_each_named(&mut |named| {
        let formatter = RowFormatter::new(named, plan);
        let produce = |task, emit: Emit<'_, _>| formatter.format_task(task, emit);
        stream_tasks(
            named.batches,
            rows.store(),
            produce,
            |block: &LineBlock| block.text.len(),
            &mut consume,
        )
    })?;
    // Without rows, this writes the preamble.
    consume(LineBlock::default())?;
    let message = format!(
        "not converted: {}, written as empty fields",
        counted(nulls, "null")
    );
    let of_nulls = (nulls > 0).then(|| Note::new(NoteKind::NotKept, message));
    Ok(plan.notes.iter().cloned().chain(of_nulls).collect())
}

struct RowFormatter<'a> {
    named: NamedBatches<'a>,
    plan: &'a Plan,
    nodes: FormattedNames,
    relations: FormattedNames,
}

impl<'a> RowFormatter<'a> {
    fn new(named: NamedBatches<'a>, plan: &'a Plan) -> Self {
        let [nodes, relations] =
            [named.nodes, named.relations].map(|names| FormattedNames::new(names, plan.style));
        Self {
            named,
            plan,
            nodes,
            relations,
        }
    }

    fn format_task(&self, task: usize, emit: Emit<'_, LineBlock>) -> Result<()> {
        let empty_block = || LineBlock {
            text: Vec::with_capacity(BLOCK_BYTES + BLOCK_BYTES / 8),
            ..LineBlock::default()
        };
        let (mut block, mut verbatim) = (empty_block(), self.verbatim_dialect());
        self.named.batches.scan(task, &mut |batch| {
            let (mut edges, mut cells, mut values) =
                (&batch.edges[..], &batch.cells[..], Vec::new());
            while !edges.is_empty() {
                let run = &edges[..edges.len().min(RUN_ROWS)];
                self.nodes.prefetch(run.iter().map(|edge| edge.target));
                let mut count = 0;
                if let Some(dialect) = verbatim {
                    match self.format_verbatim(dialect, run, cells, &mut values, &mut block) {
                        Some(done) => (count, cells) = done,
                        None => verbatim = None,
                    }
                }
                while count < run.len() && block.text.len() < BLOCK_BYTES {
                    cells = Cells::new(cells).spread(&mut values);
                    self.format_row(run[count], &values, &mut block)?;
                    count += 1;
                }
                edges = &edges[count..];
                if block.text.len() >= BLOCK_BYTES {
                    emit(std::mem::replace(&mut block, empty_block()))?;
                }
            }
            Ok(())
        })?;
        if block.rows == 0 { Ok(()) } else { emit(block) }
    }

    /// The dialect, if a line is just its fields in a row unless a value has a byte that needs quotes.
    fn verbatim_dialect(&self) -> Option<Dialect> {
        let plan = self.plan;
        let has_values = plan
            .row_fields
            .iter()
            .any(|field| field.value_index().is_some());
        let is_plain = |(position, field): (usize, &RowField)| match field {
            RowField::Source | RowField::Target => self.nodes.fit_anywhere,
            RowField::Relation => self.relations.fit_anywhere,
            RowField::Value(_) => position > 0,
        };
        let dialect = match plan.style {
            TextStyle::Delimited(dialect)
                if matches!(dialect.quoting, Quoting::None | Quoting::Minimal) =>
            {
                dialect
            }
            style => style.dialect().filter(|_| !has_values)?,
        };
        (plan.row_prefix.is_empty()
            && plan.row_suffix.is_empty()
            && !plan.is_lower_triangle
            && plan.row_fields.iter().enumerate().all(is_plain))
        .then_some(dialect)
    }

    #[inline(always)]
    fn append_name(&self, edge: RawEdge, field: RowField, text: &mut Vec<u8>) -> [bool; 3] {
        match field {
            RowField::Source => self.nodes.append(edge.source as usize, text),
            RowField::Target => self.nodes.append(edge.target as usize, text),
            _ => self.relations.append(edge.relation as usize, text),
        }
    }

    /// Appends rows without a look at their values, until `block` is full, and returns their number and
    /// the cells after them. One pass over the new text then shows whether a value needed care. If so, nothing is appended.
    #[inline]
    fn format_verbatim<'c>(
        &self,
        dialect: Dialect,
        edges: &[RawEdge],
        mut cells: &'c [u8],
        values: &mut Vec<Cell<'c>>,
        block: &mut LineBlock,
    ) -> Option<(usize, &'c [u8])> {
        let (text, fields) = (&mut block.text, &self.plan.row_fields[..]);
        let (start, mut count, mut lacks_value) = (text.len(), 0, false);
        while count < edges.len() && text.len() < BLOCK_BYTES {
            cells = Cells::new(cells).spread(values);
            for &field in fields {
                if let RowField::Value(index) = field {
                    let cell = values.get(index).copied().flatten();
                    lacks_value |= cell.is_none_or(|cell| cell.is_empty() && dialect.is_spaces());
                    text.extend_from_slice(cell.unwrap_or_default());
                    text.push(dialect.separator);
                } else {
                    self.append_name(edges[count], field, text);
                }
            }
            if let Some(separator) = text.last_mut() {
                *separator = b'\n';
            }
            count += 1;
        }
        let has_values = fields.iter().any(|field| field.value_index().is_some());
        if lacks_value
            || (has_values && dialect.count_special_bytes(&text[start..]) != count * fields.len())
        {
            text.truncate(start);
            return None;
        }
        block.rows += count as u64;
        Some((count, cells))
    }

    fn format_row(
        &self,
        mut edge: RawEdge,
        values: &[Cell<'_>],
        block: &mut LineBlock,
    ) -> Result<()> {
        if self.plan.is_lower_triangle
            && let [source, target, _] = self.named.names(edge)
            && self.plan.swaps(source, target)
        {
            (edge.source, edge.target) = (edge.target, edge.source);
        }
        let append_name = |field, text: &mut Vec<u8>| self.append_name(edge, field, text);
        self.plan
            .write_line(append_name, || self.named.names(edge), values, block)
    }
}
