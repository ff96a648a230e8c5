//! Derives a column's number formats, dictionary and key tables from a sample of the rows.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::Range;

use foldhash::HashMap;

use super::Representatives;
use super::cells::distance;
use super::chunk::RowChunk;
use crate::Layout;
use crate::codec::entropy::entropy;
use crate::codec::token::{TOKENS_64, raw_bits, token_of};
use crate::format::container::Header;
use crate::format::values::column::{KeyTable, MAX_FORMATS};
use crate::format::values::number::{NumberFormat, Template};
use crate::format::values::{HeldEdge, Keys};
use crate::model::{Cell, Names};

/// The most bytes in the dictionaries of all columns together, and likewise in their key tables. A
/// reader has to decompress them before its first lookup.
const TABLE_BYTES: usize = 4 << 20;
/// About what an entry takes beside its text.
const ENTRY_BYTES: usize = 8;
/// A format takes about 20 bytes and its own symbols, so it must fit this many cells.
const MIN_FORMAT_CELLS: usize = 8;
/// A format's base is chosen on at most this many of its numbers.
const BASE_SAMPLE: usize = 4096;

pub(super) struct RowSample<'a> {
    pub chunks: &'a [&'a RowChunk],
    is_folded: bool,
    /// Whether size matters more than the speed of lookups.
    pub is_archive: bool,
    /// The sample's share of the file's rows.
    pub share: f64,
    /// One column's share of [`TABLE_BYTES`].
    table_bytes: usize,
}

/// How often something came up, and where.
#[derive(Clone, Copy)]
struct Frequency {
    count: u32,
    first_chunk: usize,
    /// Whether it came up in more than one chunk.
    is_widespread: bool,
}

impl Frequency {
    fn new(first_chunk: usize) -> Self {
        Self {
            count: 0,
            first_chunk,
            is_widespread: false,
        }
    }

    fn add(&mut self, chunk: usize) {
        self.count += 1;
        self.is_widespread |= chunk != self.first_chunk;
    }
}

/// The Boyer-Moore majority vote. If one cell is more than half of those added, it ends as the
/// leader.
struct MajorityVote<'a> {
    leader: Cell<'a>,
    lead: u32,
    /// How often the leader has come up since it took the lead.
    frequency: Frequency,
}

impl<'a> MajorityVote<'a> {
    fn new(leader: Cell<'a>, chunk: usize) -> Self {
        Self {
            leader,
            lead: 0,
            frequency: Frequency::new(chunk),
        }
    }

    fn add(&mut self, cell: Cell<'a>, chunk: usize) {
        if self.lead == 0 && self.leader != cell {
            *self = Self::new(cell, chunk);
        }
        if self.leader == cell {
            self.lead += 1;
            self.frequency.add(chunk);
        } else {
            self.lead -= 1;
        }
    }
}

impl<'a> RowSample<'a> {
    pub fn new(chunks: &'a [&'a RowChunk], column_count: usize, header: &Header) -> Self {
        let rows = chunks.iter().flat_map(|chunk| chunk.rows());
        let copies = |[source, target, _]: Keys| 1 + u64::from(header.mirrored && source != target);
        Self {
            chunks,
            is_folded: header.is_folded(),
            is_archive: header.layout != Layout::Default,
            share: (rows.map(|row| copies(row.keys)).sum::<u64>() as f64 / header.rows as f64)
                .min(1.0),
            table_bytes: TABLE_BYTES / column_count.max(1),
        }
    }

    pub fn row_count(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.rows().len()).sum()
    }

    pub fn edge(&self, chunk: &RowChunk, row: usize) -> HeldEdge {
        HeldEdge::new(chunk.rows()[row].keys, self.is_folded)
    }

    /// The rows whose cell differs from the one before, each as its chunk's index, its keys and its
    /// cell. The other rows can be coded as runs, so they should not shape the tables.
    fn changes(&self, column: usize) -> impl Iterator<Item = (usize, Keys, Cell<'a>)> {
        (self.chunks.iter().enumerate()).flat_map(move |(number, chunk)| {
            let rows = chunk.rows().iter().enumerate();
            rows.filter(move |&(row, _)| {
                row == 0 || chunk.cell(row, column) != chunk.cell(row - 1, column)
            })
            .map(move |(row, stored)| (number, stored.keys, chunk.cell(row, column)))
        })
    }

    /// Whether something is likely to come up often enough in the file to repay storing it. What
    /// recurs in only one chunk of a partial sample says nothing of the others.
    fn recurs(&self, frequency: Frequency) -> bool {
        frequency.count >= 2 && (self.share == 1.0 || frequency.is_widespread)
    }

    /// The column's number formats, the commonest first.
    pub fn formats(&self, column: usize) -> Vec<NumberFormat> {
        let mut numbers = InsertionOrderMap::<Template<&[u8]>, Vec<i64>>::default();
        let cells = self.changes(column).filter_map(|(.., cell)| cell);
        for (template, number) in cells.filter_map(Template::split) {
            numbers.entry(template, Vec::new).push(number);
        }
        let mut numbers = numbers.items;
        numbers.retain(|(_, numbers)| numbers.len() >= MIN_FORMAT_CELLS);
        numbers.sort_by_key(|(_, numbers)| Reverse(numbers.len()));
        numbers.truncate(MAX_FORMATS);
        let format = |(template, numbers): (Template<&[u8]>, Vec<i64>)| {
            let step = common_step(&numbers);
            NumberFormat {
                template: template.into_owned(),
                step,
                base: best_base(&numbers, step),
            }
        };
        numbers.into_iter().map(format).collect()
    }

    /// The texts that recur and that `keep` accepts, the commonest first.
    pub fn dictionary(&self, column: usize, keep: impl Fn(&[u8]) -> bool) -> Names {
        let mut texts = InsertionOrderMap::default();
        for (chunk, _, cell) in self.changes(column) {
            if let Some(text) = cell.filter(|text| keep(text)) {
                texts.entry(text, || Frequency::new(chunk)).add(chunk);
            }
        }
        let mut texts = texts.items;
        texts.retain(|&(_, frequency)| self.recurs(frequency));
        texts.sort_by_key(|(_, frequency)| Reverse(frequency.count));
        let mut texts: Vec<&[u8]> = texts.into_iter().map(|(text, _)| text).collect();
        fit_budget(&mut texts, self.table_bytes, |text| text.len());
        // Indices with the same token take the same number of bits, so those entries can be sorted,
        // which makes the dictionary compress better.
        token_ranges(texts.len()).for_each(|range| texts[range].sort_unstable());
        texts.into_iter().collect()
    }

    /// Whether the rows outside the sample are worth a look for a table by this key, because a key
    /// that comes again mostly has the same cell in `column` as before.
    pub fn follows(&self, column: usize, key: usize) -> bool {
        const MIN_REPEATS: usize = 64;
        let (mut last_cells, mut repeats, mut same) = (HashMap::default(), 0, 0);
        for (_, keys, cell) in self.changes(column).filter(|_| self.share < 1.0) {
            if let Some(last) = last_cells.insert(keys[key], cell) {
                repeats += 1;
                same += usize::from(last == cell);
            }
        }
        repeats >= MIN_REPEATS && 4 * same >= 3 * repeats
    }

    /// A table of each key's usual cell, if it would predict more than a quarter of the changes, or
    /// if `others` have cells for it.
    pub fn key_table(&self, column: usize, key: u8, others: &Representatives) -> Option<KeyTable> {
        let (mut votes, mut change_count) = (InsertionOrderMap::default(), 0);
        for (chunk, keys, cell) in self.changes(column) {
            let new = || MajorityVote::new(cell, chunk);
            votes.entry(keys[usize::from(key)], new).add(cell, chunk);
            change_count += 1;
        }
        let mut votes = votes.items;
        votes.retain(|(_, vote)| self.recurs(vote.frequency));
        votes.sort_by_key(|(_, vote)| Reverse(vote.frequency.count));
        fit_budget(&mut votes, self.table_bytes, |(_, vote)| {
            vote.leader.map_or(0, <[u8]>::len)
        });
        let (mut table, mut hits) = (KeyTable::default(), 0);
        table.key = key;
        for (key, vote) in votes {
            table.insert(key, vote.leader);
            hits += vote.frequency.count;
        }
        let mut cells = others.cells(column, key);
        let is_useful = 4 * hits > change_count || !cells.is_empty();
        cells.retain(|(key, _)| !table.cells.contains_key(key));
        fit_budget(
            &mut cells,
            TABLE_BYTES / others.table_count().max(1),
            |(_, cell)| cell.map_or(0, <[u8]>::len),
        );
        cells
            .into_iter()
            .for_each(|(key, cell)| table.insert(key, cell));
        is_useful.then_some(table)
    }
}

/// Keeps the entries, from the first on, that fit in `room`.
fn fit_budget<T>(entries: &mut Vec<T>, mut room: usize, text_bytes: impl Fn(&T) -> usize) {
    entries.retain(|entry| {
        let left = room.checked_sub(text_bytes(entry) + ENTRY_BYTES);
        left.inspect(|&left| room = left).is_some()
    });
}

/// A map that keeps its keys in the order of insertion. The file's bytes must not depend on the
/// order of a hash table, which differs from run to run.
struct InsertionOrderMap<K, V> {
    indices: HashMap<K, u32>,
    items: Vec<(K, V)>,
}

impl<K, V> Default for InsertionOrderMap<K, V> {
    fn default() -> Self {
        Self {
            indices: HashMap::default(),
            items: Vec::new(),
        }
    }
}

impl<K: Copy + Eq + Hash, V> InsertionOrderMap<K, V> {
    fn entry(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        let index = *self.indices.entry(key).or_insert_with(|| {
            self.items.push((key, new()));
            self.items.len() as u32 - 1
        });
        &mut self.items[index as usize].1
    }
}

/// Cuts `0..count` into the ranges of numbers that share a token.
fn token_ranges(count: usize) -> impl Iterator<Item = Range<usize>> {
    let starting_at = move |start: usize| {
        let length = 1 << raw_bits(token_of(start as u64));
        (start < count).then(|| start..count.min(start + length))
    };
    std::iter::successors(starting_at(0), move |range| starting_at(range.end))
}

/// The greatest common divisor of `numbers`, or 1 if they are all zero.
fn common_step(numbers: &[i64]) -> i64 {
    let mut step = 0;
    for number in numbers {
        let mut other = number.abs();
        while other != 0 {
            (step, other) = (other, step % other);
        }
        if step == 1 {
            break;
        }
    }
    step.max(1)
}

/// Chooses a format's base. Small distances take the fewest raw bits, so the base should be where
/// the numbers are densest. It tries zero, their minimum, a low quantile and their median.
fn best_base(numbers: &[i64], step: i64) -> i64 {
    let spread = numbers.iter().step_by(numbers.len().div_ceil(BASE_SAMPLE));
    let mut numbers: Vec<i64> = spread.map(|number| number / step).collect();
    numbers.sort_unstable();
    let bits = |&base: &i64| {
        let (mut counts, mut raw) = ([0; 2 * TOKENS_64 as usize], 0);
        for &number in &numbers {
            let (is_below, distance) = distance(number, base);
            counts[2 * token_of(distance) as usize + usize::from(is_below)] += 1;
            raw += u64::from(raw_bits(token_of(distance)));
        }
        entropy(&counts) as u64 + raw
    };
    let [least, low, median] = [0, 1, 32].map(|share| numbers[numbers.len() * share / 64]);
    let bases = [0, least, low, median];
    bases.into_iter().min_by_key(bits).unwrap_or_default()
}
