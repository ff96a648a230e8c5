//! Turns the cells of one column into symbols (`spec/values.md#symbols`).

use std::ops::Range;

use foldhash::HashMap;

use super::chunk::RowChunk;
use crate::ValueKind;
use crate::codec::blob::WriteBytes;
use crate::codec::token::token_of;
use crate::format::values::column::*;
use crate::format::values::number::Template;
use crate::format::values::symbol::SymbolInContext;
use crate::format::values::{Keys, Transition};
use crate::model::{Cell, Names};

/// How the writer codes a column: its codec, and the choices and tables that a reader does not
/// need.
pub(super) struct ColumnPlan {
    pub codec: ColumnCodec,
    /// The shortest run of repeated cells that is coded as a run. Shorter ones are coded cell by
    /// cell.
    pub min_run: usize,
    /// The index and the kind of each entry of the dictionary.
    entries: HashMap<Box<[u8]>, (u32, ValueKind)>,
    /// Whether the dictionary may have cells that one of the number formats fits.
    has_numeric_entries: bool,
    /// The kind of the key table's cells. They all come from rows, so the column is of no narrower one.
    keyed_kind: ValueKind,
}

impl ColumnPlan {
    pub fn new(codec: ColumnCodec, min_run: usize) -> Self {
        let is_numeric = |text| find_format(&codec, text).is_some();
        let has_numeric_entries = codec.dictionary.iter().any(is_numeric);
        Self {
            entries: index(&codec.dictionary),
            keyed_kind: codec
                .key_table
                .texts
                .iter()
                .fold(ValueKind::Empty, |kind, text| {
                    kind.join(ValueKind::of(Some(text)))
                }),
            has_numeric_entries,
            codec,
            min_run,
        }
    }
}

fn index(dictionary: &Names) -> HashMap<Box<[u8]>, (u32, ValueKind)> {
    let entry = |(text, index): (&[u8], u32)| (text.into(), (index, ValueKind::of(Some(text))));
    dictionary.iter().zip(0..).map(entry).collect()
}

/// The index of the first number format that fits `text`, and the number to store.
#[inline(always)]
pub(super) fn find_format(codec: &ColumnCodec, text: &[u8]) -> Option<(usize, i64)> {
    match codec.formats.first()?.match_short(text) {
        Some(number) => Some((0, number)),
        None => find_any_format(codec, text),
    }
}

fn find_any_format(codec: &ColumnCodec, text: &[u8]) -> Option<(usize, i64)> {
    let (template, number) = Template::split(text)?;
    let mut formats = codec.formats.iter().enumerate();
    formats.find_map(|(index, format)| Some((index, format.match_split(&template, number)?)))
}

/// Codes one column of one chunk, block by block.
pub(super) struct CellEncoder<'a> {
    plan: &'a ColumnPlan,
    chunk: &'a RowChunk,
    column: usize,
    state: ColumnState,
    previous: Cell<'a>,
    /// The current block's literal texts, each after its length.
    pub literals: Vec<u8>,
    /// The narrowest kind that fits all cells so far.
    pub kind: ValueKind,
}

impl<'a> CellEncoder<'a> {
    pub fn new(plan: &'a ColumnPlan, chunk: &'a RowChunk, column: usize) -> Self {
        Self {
            plan,
            chunk,
            column,
            state: ColumnState::new(column),
            previous: None,
            literals: Vec::new(),
            kind: ValueKind::Empty,
        }
    }

    pub fn start_block(&mut self) {
        self.state.start_block(&self.plan.codec);
        self.previous = None;
        self.literals.clear();
    }

    /// Returns the symbol for the first of `rows`, which are the rest of the block, or `None` if
    /// that row is part of an earlier run.
    #[inline(always)]
    pub fn encode(
        &mut self,
        rows: Range<usize>,
        transition: Transition,
    ) -> Option<SymbolInContext> {
        if self.state.run_left > 0 {
            self.state.run_left -= 1;
            return None;
        }
        let cell = self.cell(rows.start);
        let row = (transition, self.chunk.rows()[rows.start].keys);
        let (tag, number) = match self.run(rows) {
            Some((tag, length)) => {
                self.state.run_left = length as u64 - 1;
                (tag, Some(self.state.run_left))
            }
            None => {
                self.previous = cell;
                match cell {
                    Some(text) => self.encode_text(text, row),
                    None => (ABSENT, None),
                }
            }
        };
        let context = self.state.context(transition);
        (self.state).remember(tag, token_of(number.unwrap_or_default()));
        Some(SymbolInContext {
            context,
            tag,
            number,
        })
    }

    /// The tag and the length of the longest run that starts `rows`, if one is worth coding.
    #[inline(always)]
    fn run(&mut self, rows: Range<usize>) -> Option<(u8, usize)> {
        let is_same = |&row: &usize| same_cells(self.cell(row), self.previous);
        let same = rows.clone().take_while(is_same).count();
        let same = (same >= self.plan.min_run).then_some((SAME_RUN, same));
        if self.plan.codec.key_table.cells.is_empty() {
            return same;
        }
        let keyed = self.keyed_run(rows.clone());
        if keyed == 0 || same.is_some_and(|(_, same)| same > keyed) {
            return same;
        }
        self.previous = self.cell(rows.start + keyed - 1);
        self.kind = self.kind.join(self.plan.keyed_kind);
        Some((KEYED_RUN, keyed))
    }

    /// How many rows at the start of `rows` have the cell that the key table gives them.
    fn keyed_run(&self, rows: Range<usize>) -> usize {
        let table = &self.plan.codec.key_table;
        let mut last = None;
        let is_usual = |&row: &usize| {
            let keys = self.chunk.rows()[row].keys;
            last.take_if(|&mut (key, _)| key != table.key_of(keys));
            let (_, usual) = *last.get_or_insert_with(|| {
                (
                    table.key_of(keys),
                    table.get(keys).map(|usual| table.cell(usual)),
                )
            });
            usual == Some(self.cell(row))
        };
        rows.take_while(is_usual).count()
    }

    #[inline(always)]
    fn encode_text(&mut self, text: &[u8], row: (Transition, Keys)) -> (u8, Option<u64>) {
        // A cell that is both a dictionary entry and a number is coded as the entry. In most
        // columns no entry is a number, and there the lookup can wait until the cell has failed as
        // a number.
        let plan = self.plan;
        let entry = || plan.entries.get(text).copied();
        let found = plan.has_numeric_entries.then(entry).flatten();
        if found.is_none()
            && let Some((format, number)) = find_format(&plan.codec, text)
        {
            self.widen_kind(Some(text), plan.codec.formats[format].plain_kind());
            return self.encode_number(format, number, row);
        }
        let found = found.or_else(entry);
        self.widen_kind(Some(text), found.map(|(_, kind)| kind));
        if let Some((index, _)) = found {
            return (DICTIONARY, Some(index.into()));
        }
        self.literals.put_string(text);
        (LITERAL, None)
    }

    #[inline(always)]
    fn encode_number(
        &mut self,
        format: usize,
        number: i64,
        row: (Transition, Keys),
    ) -> (u8, Option<u64>) {
        let mut reference = 0;
        self.state
            .next_number(&self.plan.codec, format, row, |given| {
                reference = given;
                number
            });
        let (is_below, distance) = distance(number, reference);
        (
            NUMBER + 2 * format as u8 + u8::from(is_below),
            Some(distance),
        )
    }

    #[inline(always)]
    fn widen_kind(&mut self, cell: Cell<'_>, known: Option<ValueKind>) {
        if self.kind != ValueKind::Text {
            self.kind = (self.kind).join(known.unwrap_or_else(|| ValueKind::of(cell)));
        }
    }

    #[inline(always)]
    fn cell(&self, row: usize) -> Cell<'a> {
        self.chunk.cell(row, self.column)
    }
}

/// Whether `number` is below `reference`, and its distance from it. From a reference of 10, the
/// numbers 10 and 11 have the distances 0 and 1, and so do 9 and 8.
#[inline(always)]
pub(super) fn distance(number: i64, reference: i64) -> (bool, u64) {
    let is_below = number < reference;
    (is_below, number.abs_diff(reference) - u64::from(is_below))
}

/// Compares two cells. Neighbouring cells mostly differ in their last two bytes, and comparing
/// those first avoids a call to `memcmp`.
#[inline(always)]
pub(super) fn same_cells(left: Cell<'_>, right: Cell<'_>) -> bool {
    let ending = |cell: Cell<'_>| cell.and_then(<[u8]>::last_chunk::<2>).copied();
    ending(left) == ending(right) && left == right
}
