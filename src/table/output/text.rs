//! Writes rows as lines of text.

use super::formatted::FormattedNames;
use super::line::LineBlock;
use super::plan::Plan;
use super::sink::CountingOutput;
use crate::dump::text::escape;
use crate::model::Cell;
use crate::model::RowField;
use crate::model::cells::Cells;
use crate::model::display::counted;
use crate::pack::rows::RawEdge;
use crate::system::parallel::Emit;
use crate::table::batches::{NamedBatches, RowStream, stream_tasks};
use crate::{Note, NoteKind, Result};

const BLOCK_BYTES: usize = 256 << 10;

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
        let (mut block, has_plain_lines) = (empty_block(), self.has_plain_lines());
        self.named.batches.scan(task, &mut |batch| {
            let (mut cells, mut values) = (&batch.cells[..], Vec::new());
            for &edge in &batch.edges {
                if has_plain_lines {
                    self.format_plain_row(edge, &mut block);
                } else {
                    cells = Cells::new(cells).spread(&mut values);
                    self.format_row(edge, &values, &mut block)?;
                }
                if block.text.len() >= BLOCK_BYTES {
                    emit(std::mem::replace(&mut block, empty_block()))?;
                }
            }
            Ok(())
        })?;
        if block.rows == 0 { Ok(()) } else { emit(block) }
    }

    /// Whether each line is just its names in a row, as in most edge lists.
    fn has_plain_lines(&self) -> bool {
        let is_plain = |field: &RowField| match field {
            RowField::Source | RowField::Target => self.nodes.fit_anywhere,
            RowField::Relation => self.relations.fit_anywhere,
            RowField::Value(_) => false,
        };
        let plan = self.plan;
        plan.row_prefix.is_empty()
            && !plan.is_lower_triangle
            && plan.row_fields.iter().all(is_plain)
    }

    #[inline(always)]
    fn append_name(&self, edge: RawEdge, field: RowField, text: &mut Vec<u8>) -> [bool; 3] {
        match field {
            RowField::Source => self.nodes.append(edge.source as usize, text),
            RowField::Target => self.nodes.append(edge.target as usize, text),
            _ => self.relations.append(edge.relation as usize, text),
        }
    }

    #[inline(always)]
    fn format_plain_row(&self, edge: RawEdge, block: &mut LineBlock) {
        for &field in &self.plan.row_fields {
            self.append_name(edge, field, &mut block.text);
        }
        if let Some(separator) = block.text.last_mut() {
            *separator = b'\n';
        }
        block.rows += 1;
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
