//! Writes rows as lines of text.

use rayon::prelude::*;

use super::options::Sink;
use super::plan::{Plan, Slot};
use super::selection::Selection;
use super::style::{Places, Style};
use super::{guard, ordered};
use crate::dump::note::counted;
use crate::dump::{Note, NoteKind};
use crate::model::Cell;
use crate::query::NodeIndex;
use crate::{Matches, Names, NodeRange, Result, Row};

const BLOCK_BYTES: usize = 256 << 10;

#[derive(Default)]
struct TextBlock {
    text: Vec<u8>,
    rows: u64,
    nulls: u64,
}

pub fn write(rows: &Selection<'_>, plan: &Plan, sink: &mut Sink<'_>) -> Result<Vec<Note>> {
    let (mut preamble, mut nulls) = (Some(&plan.preamble[..]), 0);
    let mut consume = |mut block: TextBlock| {
        if let Some(preamble) = preamble.take() {
            if let Some(dialect) = plan.style.dialect() {
                guard::first_rows(dialect, &mut block.text);
            }
            block.text.splice(..0, preamble.iter().copied());
            sink.write(guard::mark(&block.text), 0)?;
        }
        nulls += block.nulls;
        sink.write(&block.text, block.rows)
    };
    for scanner in rows.scanners() {
        let formatter = RowFormatter::new(scanner?, plan)?;
        let produce = |nodes: &NodeRange, emit: &mut dyn FnMut(TextBlock) -> Result<()>| {
            formatter.format_range(nodes.clone(), emit)
        };
        ordered::run(&formatter.scanner.tasks()?, produce, &mut consume)?;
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

/// A row's values by index. Asking for them in order takes one pass.
struct Values<I> {
    all: I,
    rest: I,
    next: usize,
}

impl<'r, I: Iterator<Item = Cell<'r>> + Clone> Values<I> {
    #[inline]
    fn new(all: I) -> Self {
        Self {
            rest: all.clone(),
            all,
            next: 0,
        }
    }

    #[inline]
    fn get(&mut self, index: usize) -> Cell<'r> {
        if index < self.next {
            *self = Self::new(self.all.clone());
        }
        let skipped = index - std::mem::replace(&mut self.next, index + 1);
        self.rest.nth(skipped).flatten()
    }
}

/// Names, each formatted and checked once.
struct FormattedNames {
    /// Each with its separator.
    names: Names,
    places: Vec<Places>,
}

impl FormattedNames {
    fn new(names: &Names, style: Style) -> Self {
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
        let (names, places): (Vec<Names>, Vec<Vec<Places>>) = tasks.map(format).unzip();
        Self {
            names: names.iter().flat_map(Names::iter).collect(),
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
    scanner: Matches<'a>,
    plan: &'a Plan,
    nodes: FormattedNames,
    index: NodeIndex,
    relations: FormattedNames,
}

impl<'a> RowFormatter<'a> {
    fn new(scanner: Matches<'a>, plan: &'a Plan) -> Result<Self> {
        let (nodes, index) = scanner.node_names()?;
        Ok(Self {
            nodes: FormattedNames::new(&nodes, plan.style),
            index,
            relations: FormattedNames::new(&scanner.file.relation_names()?, plan.style),
            scanner,
            plan,
        })
    }

    fn format_range(
        &self,
        nodes: NodeRange,
        emit: &mut dyn FnMut(TextBlock) -> Result<()>,
    ) -> Result<()> {
        let blank = || TextBlock {
            text: Vec::with_capacity(BLOCK_BYTES + BLOCK_BYTES / 8),
            ..TextBlock::default()
        };
        let mut block = blank();
        self.scanner.scan(nodes, |row| -> Result<()> {
            self.format_row(row, &mut block)?;
            if block.text.len() >= BLOCK_BYTES {
                emit(std::mem::replace(&mut block, blank()))?;
            }
            Ok(())
        })?;
        if block.rows > 0 { emit(block) } else { Ok(()) }
    }

    #[inline]
    fn format_row(&self, mut row: Row<'_>, block: &mut TextBlock) -> Result<()> {
        let (Plan { style, slots, .. }, text) = (self.plan, &mut block.text);
        if self.plan.is_lower_triangle && self.is_above_diagonal(row) {
            (row.source, row.target) = (row.target, row.source);
        }
        let (start, mut values) = (text.len(), Values::new(row.values()));
        if !self.plan.row_prefix.is_empty() {
            text.extend_from_slice(&self.plan.row_prefix);
        }
        for (position, slot) in slots.iter().enumerate() {
            let place = style.place(position);
            let fits = match slot {
                Slot::Source => self
                    .nodes
                    .append(self.index.position(row.source), place, text),
                Slot::Target => self
                    .nodes
                    .append(self.index.position(row.target), place, text),
                Slot::Relation => self.relations.append(row.relation.index(), place, text),
                Slot::Value(index) => match values.get(*index) {
                    Some(cell) => style.write_cell(cell, text)[place],
                    None if self.ends_at(position, row) => break,
                    None => {
                        block.nulls += 1;
                        style.write_cell(b"", text)[place]
                    }
                },
            };
            if !fits {
                return Err(style.refusal(&self.cell(row, *slot)?, position));
            }
        }
        if *style == Style::NTriples {
            text.extend_from_slice(b".\n");
        } else if let Some(separator) = text.last_mut() {
            *separator = b'\n';
        }
        block.rows += 1;
        style
            .dialect()
            .map_or(Ok(()), |dialect| guard::line(dialect, text, start))
    }

    /// Whether the row stops short at `position`, as it did in its dump.
    fn ends_at(&self, position: usize, row: Row<'_>) -> bool {
        let mut values = Values::new(row.values());
        let is_absent = |slot: &Slot| matches!(*slot, Slot::Value(at) if values.get(at).is_none());
        self.plan.has_short_rows && self.plan.slots[position..].iter().all(is_absent)
    }

    fn is_above_diagonal(&self, row: Row<'_>) -> bool {
        let [source, target] =
            [row.source, row.target].map(|node| &self.nodes.names[self.index.position(node)]);
        (source.len(), source) < (target.len(), target)
    }

    #[cold]
    fn cell(&self, row: Row<'_>, slot: Slot) -> Result<Vec<u8>> {
        let file = self.scanner.file;
        match slot {
            Slot::Source => file.node_name(row.source),
            Slot::Target => file.node_name(row.target),
            Slot::Relation => file.relation_name(row.relation),
            Slot::Value(index) => Ok(row.values().nth(index).flatten().unwrap_or_default().into()),
        }
    }
}
