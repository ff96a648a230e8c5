//! Turns the cells of one column into symbols.

use std::ops::Range;

use foldhash::HashMap;

use super::RowChunk;
use crate::ValueKind;
use crate::codec::blob::WriteBytes;
use crate::codec::encode::Sink;
use crate::codec::token::token_of;
use crate::format::values::column::*;
use crate::format::values::number::Template;
use crate::format::values::{Keys, Transition};
use crate::model::{Cell, Names};

#[derive(Clone, Copy)]
pub(super) struct Symbol {
    pub context: usize,
    pub tag: u8,
    pub number: Option<u64>,
}

impl Symbol {
    #[inline(always)]
    pub fn put(self, sink: &mut Sink<'_>, model: usize) {
        match self.number {
            Some(number) => sink.put(model, self.context, self.tag.into(), number),
            None => sink.put_plain(model, self.context, self.tag.into()),
        }
    }
}

/// A column's codec, with what only the writer needs.
#[derive(Clone)]
pub(super) struct ColumnEncoder {
    pub codec: ColumnCodec,
    /// Fewer rows that repeat the cell before them are coded one by one.
    pub min_run: usize,
    /// The index and the kind of each entry of the dictionary.
    entries: HashMap<Box<[u8]>, (u32, ValueKind)>,
    /// Whether the dictionary may have cells that one of the number formats fits.
    has_numeric_entries: bool,
}

impl ColumnEncoder {
    pub fn new(codec: ColumnCodec, min_run: usize) -> Self {
        let is_numeric = |text| store(&codec, text).is_some();
        let has_numeric_entries = codec.dictionary.iter().any(is_numeric);
        Self {
            entries: index(&codec.dictionary),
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
pub(super) fn store(codec: &ColumnCodec, text: &[u8]) -> Option<(usize, i64)> {
    match codec.formats.first()?.store_short(text) {
        Some(number) => Some((0, number)),
        None => store_in_any_format(codec, text),
    }
}

fn store_in_any_format(codec: &ColumnCodec, text: &[u8]) -> Option<(usize, i64)> {
    let (template, number) = Template::split(text)?;
    let mut formats = codec.formats.iter().enumerate();
    formats.find_map(|(index, format)| Some((index, format.store(&template, number)?)))
}

/// Codes one column of one chunk, block by block.
pub(super) struct CellCoder<'a> {
    encoder: &'a ColumnEncoder,
    chunk: &'a RowChunk,
    column: usize,
    state: ColumnState,
    previous: Cell<'a>,
    /// The strings of the current block.
    pub literals: Vec<u8>,
    pub kind: ValueKind,
}

impl<'a> CellCoder<'a> {
    pub fn new(encoder: &'a ColumnEncoder, chunk: &'a RowChunk, column: usize) -> Self {
        Self {
            encoder,
            chunk,
            column,
            state: ColumnState::new(column),
            previous: None,
            literals: Vec::new(),
            kind: ValueKind::Empty,
        }
    }

    pub fn start_block(&mut self) {
        self.state.start_block(&self.encoder.codec);
        self.previous = None;
        self.literals.clear();
    }

    /// The symbol of the first of the block's remaining `rows`, unless a run has covered that row.
    #[inline(always)]
    pub fn code(&mut self, rows: Range<usize>, transition: Transition) -> Option<Symbol> {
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
                    Some(text) => self.code_text(text, row),
                    None => (ABSENT, None),
                }
            }
        };
        let context = self.state.context(transition);
        (self.state).remember(tag, token_of(number.unwrap_or_default()));
        Some(Symbol {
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
        let same = (same >= self.encoder.min_run).then_some((SAME, same));
        if self.encoder.codec.key_table.cells.is_empty() {
            return same;
        }
        let keyed = self.keyed_run(rows.clone());
        if keyed == 0 || same.is_some_and(|(_, same)| same > keyed) {
            return same;
        }
        for row in rows.take(keyed) {
            self.previous = self.cell(row);
            self.widen_kind(self.previous, None);
        }
        Some((KEYED, keyed))
    }

    fn keyed_run(&self, rows: Range<usize>) -> usize {
        let table = &self.encoder.codec.key_table;
        let is_usual = |&row: &usize| {
            let usual = table.get(self.chunk.rows()[row].keys);
            usual.is_some_and(|usual| table.cell(usual) == self.cell(row))
        };
        rows.take_while(is_usual).count()
    }

    #[inline(always)]
    fn code_text(&mut self, text: &[u8], row: (Transition, Keys)) -> (u8, Option<u64>) {
        // An entry goes before a number, but most columns of numbers can be spared the hashing.
        let encoder = self.encoder;
        let entry = || encoder.entries.get(text).copied();
        let found = encoder.has_numeric_entries.then(entry).flatten();
        if found.is_none()
            && let Some((format, number)) = store(&encoder.codec, text)
        {
            self.widen_kind(Some(text), encoder.codec.formats[format].plain_kind());
            return self.code_number(format, number, row);
        }
        let found = found.or_else(entry);
        self.widen_kind(Some(text), found.map(|(_, kind)| kind));
        if let Some((index, _)) = found {
            return (ENTRY, Some(index.into()));
        }
        self.literals.put_string(text);
        (LITERAL, None)
    }

    #[inline(always)]
    fn code_number(
        &mut self,
        format: usize,
        number: i64,
        row: (Transition, Keys),
    ) -> (u8, Option<u64>) {
        let mut reference = 0;
        self.state
            .next_number(&self.encoder.codec, format, row, |given| {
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

/// Whether `number` is below `reference`, and how far from it: 0 is the reference, or 1 below it.
#[inline(always)]
pub(super) fn distance(number: i64, reference: i64) -> (bool, u64) {
    let is_below = number < reference;
    (is_below, number.abs_diff(reference) - u64::from(is_below))
}

/// Neighbouring cells mostly differ in their last two bytes, which is quicker to see than to call
/// for a full comparison.
#[inline(always)]
fn same_cells(left: Cell<'_>, right: Cell<'_>) -> bool {
    let ending = |cell: Cell<'_>| cell.and_then(<[u8]>::last_chunk::<2>).copied();
    ending(left) == ending(right) && left == right
}
