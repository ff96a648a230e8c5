//! Writes rows as lines of text.

use super::field::RowField;
use super::formatted::FormattedNames;
use super::line::LineBlock;
use super::plan::Plan;
use super::selection::Selection;
use super::sink::CountingOutput;
use super::{escape, ordered};
use crate::dump::note::counted;
use crate::dump::{Note, NoteKind};
use crate::query::MatchChunk;
use crate::{Matches, NodeRange, Result, Row};

const BLOCK_BYTES: usize = 256 << 10;
const BLOCK_CAPACITY: usize = BLOCK_BYTES + BLOCK_BYTES / 8;
/// How many blocks a thread may be ahead of the output.
const BLOCKS_AHEAD: usize = 32;

type Emit<'a> = &'a mut dyn FnMut(LineBlock) -> Result<()>;

pub fn write(
    rows: &Selection<'_>,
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
    match rows.is_sorted {
        true => format_sorted(rows, plan, &mut consume)?,
        false => format_as_stored(rows, plan, &mut consume)?,
    }
    // Without rows, this writes the preamble.
    consume(LineBlock::default())?;

    let message = format!(
        "not converted: {}, written as empty fields",
        counted(nulls, "null")
    );
    let of_nulls = (nulls > 0).then(|| Note::new(NoteKind::NotKept, message));
    Ok(plan.notes.iter().cloned().chain(of_nulls).collect())
}

fn format_as_stored(rows: &Selection<'_>, plan: &Plan, emit: Emit<'_>) -> Result<()> {
    let store = &rows.store;
    let window = ordered::Window {
        threads: store.parallel_tasks(0, 4 * BLOCKS_AHEAD * BLOCK_CAPACITY),
        blocks_per_thread: BLOCKS_AHEAD,
    };
    for matches in rows.all_matches() {
        let matches = matches?;
        let relations = matches.file.relation_names()?;
        let relations = FormattedNames::new(&relations, plan.style);
        matches.for_each_chunk(store, |chunk| {
            let formatter = RowFormatter {
                matches: &matches,
                plan,
                nodes: FormattedNames::new(chunk.names, plan.style),
                chunk,
                relations: &relations,
            };
            let produce = |nodes: &NodeRange, emit: Emit<'_>| {
                store.check_cancelled()?;
                formatter.format_range(nodes.clone(), emit)
            };
            ordered::run(formatter.chunk.tasks, window, produce, &mut *emit)
        })?;
    }
    Ok(())
}

fn format_sorted(rows: &Selection<'_>, plan: &Plan, emit: Emit<'_>) -> Result<()> {
    let sorter = rows.sort(&plan.row_fields, |source, target| {
        plan.swaps(source, target)
    })?;
    let mut blocks = LineBlockWriter::new(emit);
    sorter.for_each(|fields| blocks.add(|block| plan.write_fields(|at| fields.get(at), block)))?;
    blocks.finish()
}

/// Gathers lines, and hands them on a block at a time.
struct LineBlockWriter<'a> {
    block: LineBlock,
    emit: Emit<'a>,
}

impl<'a> LineBlockWriter<'a> {
    fn new(emit: Emit<'a>) -> Self {
        let block = Self::empty_block();
        Self { block, emit }
    }

    fn empty_block() -> LineBlock {
        LineBlock {
            text: Vec::with_capacity(BLOCK_CAPACITY),
            ..LineBlock::default()
        }
    }

    #[inline(always)]
    fn add(&mut self, write_line: impl FnOnce(&mut LineBlock) -> Result<()>) -> Result<()> {
        write_line(&mut self.block)?;
        if self.block.text.len() >= BLOCK_BYTES {
            (self.emit)(std::mem::replace(&mut self.block, Self::empty_block()))?;
        }
        Ok(())
    }

    fn finish(self) -> Result<()> {
        match self.block.rows {
            0 => Ok(()),
            _ => (self.emit)(self.block),
        }
    }
}

struct RowFormatter<'a> {
    matches: &'a Matches<'a>,
    plan: &'a Plan,
    chunk: MatchChunk<'a>,
    nodes: FormattedNames<'a>,
    relations: &'a FormattedNames<'a>,
}

impl RowFormatter<'_> {
    fn format_range(&self, nodes: NodeRange, emit: Emit<'_>) -> Result<()> {
        let mut blocks = LineBlockWriter::new(emit);
        let has_plain_lines = self.has_plain_lines();
        self.matches.scan(nodes, |row| {
            blocks.add(|block| match has_plain_lines {
                true => {
                    self.format_plain_row(row, block);
                    Ok(())
                }
                false => self.format_row(row, block),
            })
        })?;
        blocks.finish()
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
    fn format_plain_row(&self, row: Row<'_>, block: &mut LineBlock) {
        let (index, text) = (self.chunk.index, &mut block.text);
        for field in &self.plan.row_fields {
            match field {
                RowField::Source => self.nodes.append(index.position(row.source), text),
                RowField::Target => self.nodes.append(index.position(row.target), text),
                _ => self.relations.append(row.relation.index(), text),
            };
        }
        if let Some(separator) = text.last_mut() {
            *separator = b'\n';
        }
        block.rows += 1;
    }

    #[inline(never)]
    fn format_row(&self, row: Row<'_>, block: &mut LineBlock) -> Result<()> {
        let (plan, nodes, relation) = (self.plan, &self.nodes, row.relation.index());
        let [mut source, mut target] =
            [row.source, row.target].map(|end| self.chunk.index.position(end));
        if plan.is_lower_triangle && plan.swaps(&nodes.plain[source], &nodes.plain[target]) {
            (source, target) = (target, source);
        }
        let append = |position: usize, place: usize, text: &mut Vec<u8>| {
            Some(match plan.row_fields[position] {
                RowField::Source => nodes.append(source, text)[place],
                RowField::Target => nodes.append(target, text)[place],
                RowField::Relation => self.relations.append(relation, text)[place],
                RowField::Value(index) => plan.style.write_cell(row.cell(index)?, text)[place],
            })
        };
        let field = |position: usize| {
            let names = [
                &nodes.plain[source],
                &nodes.plain[target],
                &self.relations.plain[relation],
            ];
            plan.row_fields[position].cell(names, |index| row.cell(index))
        };
        plan.write_line(append, field, block)
    }
}
