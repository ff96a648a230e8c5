//! How one column's cells are coded (`spec/values.md#the-head`), and the state that its writer and
//! its reader keep in step within a block (`spec/values.md#symbols`).

use foldhash::HashMap;

use super::number::NumberFormat;
use super::{Keys, Transition};
use crate::ValueKind;
use crate::codec::blob::ByteReader;
use crate::codec::model::Alphabet;
use crate::codec::region::Decoded;
use crate::codec::token::TOKENS_64;
use crate::model::{Cell, Names};

// These are the tags of a column's symbols. Tag 0 is the escape. All tags from `SAME_RUN` on come
// with a number: a run's length less 1, an entry's index, or a distance from a reference.

/// The row has no cell in the column.
pub(super) const ABSENT: u8 = 1;
/// The next of the block's literal texts for the column.
pub(super) const LITERAL: u8 = 2;
/// A run of rows that repeat the cell before them.
pub(super) const SAME_RUN: u8 = 3;
/// A run of rows that have the cells which the key table gives them.
pub(super) const KEYED_RUN: u8 = 4;
/// An entry of the dictionary.
pub(super) const DICTIONARY: u8 = 5;
/// Each number format has two tags from here on: one for numbers at or above their reference,
/// and one for those below it.
pub(super) const NUMBER: u8 = 6;

pub(super) const MAX_FORMATS: usize = 32;
/// The kinds, by their codes in the file.
pub(super) const KINDS: [ValueKind; 5] = [
    ValueKind::Empty,
    ValueKind::Integer,
    ValueKind::Float,
    ValueKind::Timestamp,
    ValueKind::Text,
];

/// Only in this many columns does the context depend on the last symbol. Each context can have a
/// decoding table of its own, so the limit bounds a reader's memory for a very wide file.
const COLUMNS_WITH_HISTORY: usize = 64;
const HISTORIES: usize = 64;

/// A column's *description*, which is stored once in the section's head and holds for all blocks.
#[derive(Clone, Debug, Default)]
pub(super) struct ColumnCodec {
    /// For each [`Transition`], a bit that is set if numbers are delta coded after it: their
    /// reference is then the block's last number of the same format, and otherwise the format's
    /// base.
    pub delta_transitions: u8,
    /// An index into [`Keys`]. If there is one, a delta is from the last number in a row with the
    /// same key, where the block has had such a row. That suits a counter for each source, for
    /// example.
    pub delta_key: Option<u8>,
    pub formats: Vec<NumberFormat>,
    /// Cells that recur all over the file, the commonest first.
    pub dictionary: Names,
    pub key_table: KeyTable,
}

/// The usual cell of each source, target or relation, in a column that depends on one of them.
#[derive(Clone, Debug, Default)]
pub(super) struct KeyTable {
    /// The index in [`Keys`] of the key that the table is looked up by.
    pub key: u8,
    /// The index in `texts` of each key's cell, or `None` if that is absent.
    pub cells: HashMap<u32, Option<u32>>,
    pub texts: Names,
}

impl KeyTable {
    /// The entry of [`cells`](Self::cells) for a row, or `None` if its key is not in the table.
    #[inline]
    pub fn get(&self, keys: Keys) -> Option<Option<u32>> {
        self.cells.get(&self.key_of(keys)).copied()
    }

    #[inline]
    pub fn key_of(&self, keys: Keys) -> u32 {
        keys[usize::from(self.key)]
    }

    #[inline]
    pub fn cell(&self, index: Option<u32>) -> Cell<'_> {
        index.map(|index| &self.texts[index as usize])
    }

    pub fn insert(&mut self, key: u32, cell: Cell<'_>) {
        self.cells
            .insert(key, cell.map(|_| self.texts.len() as u32));
        cell.into_iter().for_each(|text| self.texts.push(text));
    }

    fn parse(reader: &mut ByteReader<'_>) -> Decoded<Self> {
        let (mut table, mut next) = (Self::default(), 0);
        table.key = reader.byte()?;
        reader.require(table.key < 3, "a table's key is unknown")?;
        let count = reader.varint()?;
        let mut gaps = ByteReader::new(reader.string()?, 0);
        for _ in 0..count {
            let key = gaps.varint().ok();
            let key = key.and_then(|gap| u32::try_from(next + gap).ok());
            let key = key.ok_or_else(|| reader.invalid("a table's keys are malformed"))?;
            table.insert(key, reader.optional_string()?);
            next = u64::from(key) + 1;
        }
        reader.require(
            gaps.rest().is_empty(),
            "a table has more keys than it states",
        )?;
        Ok(table)
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        use crate::codec::blob::WriteBytes;

        let mut entries: Vec<_> = self.cells.iter().collect();
        entries.sort_unstable();
        let (mut gaps, mut next) = (Vec::new(), 0);
        for &(&key, _) in &entries {
            gaps.put_varint((key - next).into());
            next = key + 1;
        }
        bytes.push(self.key);
        bytes.put_varint(entries.len() as u64);
        bytes.put_string(&gaps);
        for (_, &index) in entries {
            bytes.put_optional_string(self.cell(index));
        }
    }
}

impl ColumnCodec {
    pub fn parse(reader: &mut ByteReader<'_>) -> Decoded<Self> {
        let (deltas, format_count) = (reader.byte()?, reader.byte()?);
        let delta_key = (deltas >> Transition::COUNT).checked_sub(1);
        reader.require(
            delta_key.is_none_or(|key| key < 3) && usize::from(format_count) <= MAX_FORMATS,
            "a column is malformed",
        )?;
        let formats = (0..format_count).map(|_| NumberFormat::parse(reader));
        let formats = formats.collect::<Decoded<_>>()?;
        let dictionary = (0..reader.varint()?).map(|_| reader.string());
        Ok(Self {
            delta_transitions: deltas % (1 << Transition::COUNT),
            delta_key,
            formats,
            dictionary: dictionary.collect::<Decoded<_>>()?,
            key_table: KeyTable::parse(reader)?,
        })
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        use crate::codec::blob::WriteBytes;

        let delta_key = self.delta_key.map_or(0, |key| key + 1);
        bytes.push(delta_key << Transition::COUNT | self.delta_transitions);
        bytes.push(self.formats.len() as u8);
        self.formats.iter().for_each(|format| format.write(bytes));
        bytes.put_varint(self.dictionary.len() as u64);
        (self.dictionary.iter()).for_each(|text| bytes.put_string(text));
        self.key_table.write(bytes);
    }

    /// The alphabet of the column's model, if it is the `index`-th stored column.
    pub fn alphabet(&self, index: usize) -> Alphabet {
        Alphabet {
            contexts: Transition::COUNT * ColumnState::histories(index),
            plain_tags: SAME_RUN.into(),
            valued_tags: u32::from(NUMBER - SAME_RUN) + 2 * self.formats.len() as u32,
            tokens: TOKENS_64,
        }
    }
}

/// What the writer and the reader both remember of a column within a block.
pub(super) struct ColumnState {
    /// How many more rows the last symbol stands for.
    pub run_left: u64,
    /// The last symbol, quantized to below [`HISTORIES`]. It stays 0 in a column without history.
    history: usize,
    history_mask: usize,
    /// The last stored number of each format.
    pub last_numbers: Vec<i64>,
    /// The same for each key and format, in a column that has a delta key.
    last_by_key: HashMap<(u32, u32), i64>,
}

impl ColumnState {
    /// The state of the `index`-th stored column.
    pub fn new(index: usize) -> Self {
        Self {
            run_left: 0,
            history: 0,
            history_mask: Self::histories(index) - 1,
            last_numbers: Vec::new(),
            last_by_key: HashMap::default(),
        }
    }

    fn histories(index: usize) -> usize {
        if index < COLUMNS_WITH_HISTORY {
            HISTORIES
        } else {
            1
        }
    }

    #[inline]
    pub fn start_block(&mut self, codec: &ColumnCodec) {
        (self.run_left, self.history) = (0, 0);
        self.last_by_key.clear();
        self.last_numbers.clear();
        (self.last_numbers).extend(codec.formats.iter().map(|format| format.base));
    }

    #[inline(always)]
    pub fn context(&self, transition: Transition) -> usize {
        Transition::COUNT * self.history + transition as usize
    }

    /// Makes a symbol the context of the next. The histories 1 to 4 are those tags, 5 to 15 tell
    /// dictionary entries apart by their token, and 16 to 63 tell distances apart by their length.
    #[inline(always)]
    pub fn remember(&mut self, tag: u8, token: u32) {
        let history = match tag {
            ..DICTIONARY => tag.into(),
            DICTIONARY => u32::from(DICTIONARY) + token.min(10),
            NUMBER.. => 16 + (token / 2).min(47),
        };
        self.history = history as usize & self.history_mask;
    }

    /// Calls `number_from` with the reference for the next number of the `format`-th format, and
    /// remembers the number that it returns. A reader adds a distance to the reference. A writer
    /// already knows the number, and works out the distance.
    #[inline(always)]
    pub fn next_number(
        &mut self,
        codec: &ColumnCodec,
        format: usize,
        (transition, keys): (Transition, Keys),
        number_from: impl FnOnce(i64) -> i64,
    ) {
        let is_delta = codec.delta_transitions >> transition as u8 & 1 == 1;
        let reference =
            |last| std::hint::select_unpredictable(is_delta, last, codec.formats[format].base);
        let last = &mut self.last_numbers[format];
        *last = match codec.delta_key {
            None => number_from(reference(*last)),
            Some(key) => {
                let key = (keys[usize::from(key)], format as u32);
                let last_of_key = self.last_by_key.entry(key).or_insert(*last);
                *last_of_key = number_from(reference(*last_of_key));
                *last_of_key
            }
        };
    }
}
