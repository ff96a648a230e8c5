//! Writes rows as lines of text.

use rayon::prelude::*;

use super::field::RowField;
use super::line::TextBlock;
use super::plan::Plan;
use super::selection::Selection;
use super::sink::Sink;
use super::style::{Places, Style};
use super::{escape, ordered};
use crate::dump::note::counted;
use crate::dump::{Note, NoteKind};
use crate::query::MatchChunk;
use crate::{Matches, Names, NodeRange, Result, Row};

const BLOCK_BYTES: usize = 256 << 10;
const BLOCK_CAPACITY: usize = BLOCK_BYTES + BLOCK_BYTES / 8;
/// How many blocks a thread may be ahead of the output.
const BLOCKS_AHEAD: usize = 32;

type Emit<'a> = &'a mut dyn FnMut(TextBlock) -> Result<()>;

pub fn write(rows: &Selection<'_>, plan: &Plan, sink: &mut Sink<'_>) -> Result<Vec<Note>> {
    let (mut preamble, mut nulls) = (Some(&plan.preamble[..]), 0);
    let mut consume = |mut block: TextBlock| {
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
    consume(TextBlock::default())?;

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
    let mut blocks = BlockWriter::new(emit);
    sorter.for_each(|fields| blocks.add(|block| plan.write_fields(|at| fields.get(at), block)))?;
    blocks.finish()
}

/// Gathers lines, and hands them on a block at a time.
struct BlockWriter<'a> {
    block: TextBlock,
    emit: Emit<'a>,
}

impl<'a> BlockWriter<'a> {
    fn new(emit: Emit<'a>) -> Self {
        let block = Self::empty_block();
        Self { block, emit }
    }

    fn empty_block() -> TextBlock {
        TextBlock {
            text: Vec::with_capacity(BLOCK_CAPACITY),
            ..TextBlock::default()
        }
    }

    #[inline(always)]
    fn add(&mut self, write_line: impl FnOnce(&mut TextBlock) -> Result<()>) -> Result<()> {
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

/// Names, each formatted and checked once.
struct FormattedNames<'a> {
    plain: &'a Names,
    /// Each with its separator.
    names: Names,
    places: Vec<Places>,
}

impl<'a> FormattedNames<'a> {
    fn new(names: &'a Names, style: Style) -> Self {
        const NAMES_PER_TASK: usize = 1 << 13;
        let format = |task: usize| {
            let (mut formatted, mut places, mut text) = (Names::default(), Vec::new(), Vec::new());
            for index in (task * NAMES_PER_TASK..names.len()).take(NAMES_PER_TASK) {
                text.clear();
                places.push(style.write_cell(&names[index], &mut text));
                formatted.push(&text);
            }
            (formatted, places)
        };
        let tasks = (0..names.len().div_ceil(NAMES_PER_TASK)).into_par_iter();
        let (parts, places): (Vec<Names>, Vec<Vec<Places>>) = tasks.map(format).unzip();
        Self {
            plain: names,
            names: parts.iter().flat_map(Names::iter).collect(),
            places: places.concat(),
        }
    }

    /// Appends a name, and returns whether it may stand at `place`.
    #[inline]
    fn append(&self, index: usize, place: usize, text: &mut Vec<u8>) -> bool {
        text.extend_from_slice(&self.names[index]);
        self.places[index][place]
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
        let mut blocks = BlockWriter::new(emit);
        (self.matches).scan(nodes, |row| blocks.add(|block| self.format_row(row, block)))?;
        blocks.finish()
    }

    #[inline]
    fn format_row(&self, row: Row<'_>, block: &mut TextBlock) -> Result<()> {
        let (plan, nodes, relation) = (self.plan, &self.nodes, row.relation.index());
        let [mut source, mut target] =
            [row.source, row.target].map(|end| self.chunk.index.position(end));
        if plan.is_lower_triangle && plan.swaps(&nodes.plain[source], &nodes.plain[target]) {
            (source, target) = (target, source);
        }
        let append = |position: usize, place: usize, text: &mut Vec<u8>| {
            Some(match plan.row_fields[position] {
                RowField::Source => nodes.append(source, place, text),
                RowField::Target => nodes.append(target, place, text),
                RowField::Relation => self.relations.append(relation, place, text),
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
