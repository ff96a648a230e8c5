//! Codes blocks of values. Each column of a block takes the predictor that suits it best.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::*;
use crate::codec::bits::{BitWriter, low_bits};
use crate::codec::blob::WriteBytes;
use crate::codec::encode::entropy;
use crate::codec::token::{raw_bits, token_of, zigzag};
use crate::format::{Coded, Layout, Style};
use crate::graph::ValueColumn;
use crate::model::Cell;

/// A row in its place among the stored rows.
#[derive(Clone, Copy)]
pub(crate) struct StoredRow {
    pub keys: Keys,
    /// Where its cells are in the columns.
    pub index: u32,
    pub shape: u8,
}

/// `columns` are those that are not constant, and `holder` gives the node whose list holds an edge.
pub(crate) fn write(
    rows: &[StoredRow],
    columns: &[&ValueColumn],
    holder: impl Fn(Keys) -> u32,
    style: Style,
) -> Coded {
    // A scan that starts amid a block replays it from its start, so the default layout's are small.
    let most_rows = if style.layout == Layout::Archive {
        1 << 18
    } else {
        1 << 15
    };
    let most_rows = most_rows.min(MAX_CELLS as usize / columns.len().max(1));
    // A row and its lengths can take a little over half the budget, so blocks close at a quarter.
    let most_text = MAX_TEXT_BYTES as usize / 4;

    let (mut starts, mut first_edges) = (Vec::new(), Vec::new());
    let (mut node, mut edges_before, mut text) = (0, 0u64, 0);
    for (at, row) in rows.iter().enumerate() {
        if holder(row.keys) != node {
            (node, edges_before) = (holder(row.keys), 0);
        }
        if starts.last().is_none_or(|start| at - start == most_rows) || text > most_text {
            starts.push(at);
            first_edges.push([node.into(), edges_before]);
            text = 0;
        }
        edges_before += u64::from(row.shape & REPEATS == 0);
        text += columns
            .iter()
            .map(|column| {
                column
                    .get(row.index as usize)
                    .map_or(0, |cell| cell.len() + 4)
            })
            .sum::<usize>();
    }
    starts.push(rows.len());
    let blocks: Vec<Vec<u8>> = starts
        .par_windows(2)
        .map(|span| write_block(&rows[span[0]..span[1]], columns, style.zstd_level))
        .collect();

    let mut bytes = (blocks.len() as u64).to_le_bytes().to_vec();
    let mut end = 8 + blocks.len() as u64 * DIRECTORY_ENTRY_BYTES;
    for (block, [node, edges_before]) in blocks.iter().zip(first_edges) {
        end += block.len() as u64;
        bytes.extend(
            [node, edges_before, end]
                .into_iter()
                .flat_map(u64::to_le_bytes),
        );
    }
    blocks.into_iter().for_each(|block| bytes.extend(block));
    Coded { codec: 0, bytes }
}

fn write_block(rows: &[StoredRow], columns: &[&ValueColumn], level: i32) -> Vec<u8> {
    let mut bytes = Vec::new();
    bytes.put_blob(
        &rows.iter().map(|row| row.shape).collect::<Vec<u8>>(),
        level,
    );
    let write_column = |column: &&ValueColumn| {
        let cells: Vec<Cell<'_>> = rows
            .iter()
            .map(|row| column.get(row.index as usize))
            .collect();
        let has_integers = cells
            .iter()
            .flatten()
            .any(|cell| parse_integer(cell).is_some());
        // Integers of a few values that recur do better as numbered texts.
        let readings = [false, true]
            .into_iter()
            .take(1 + usize::from(has_integers))
            .map(|integers| Reading::new(&cells, integers));
        readings
            .map(|reading| reading.write(rows, level))
            .min_by_key(Vec::len)
            .unwrap_or_default()
    };
    columns
        .par_iter()
        .map(write_column)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|column| bytes.extend(column));
    bytes
}

/// The integer that `cell` spells, if spelling it again gives the same bytes.
fn parse_integer(cell: &[u8]) -> Option<i64> {
    let integer = std::str::from_utf8(cell).ok()?.parse().ok()?;
    (itoa::Buffer::new().format(integer).as_bytes() == cell).then_some(integer)
}

/// One way to read a column's cells.
struct Reading<'a> {
    values: Vec<Value>,
    /// Distinct, in the order of first use.
    texts: Vec<&'a [u8]>,
}

/// A column under one predictor.
struct Attempt {
    predictor: u8,
    codes: Vec<u8>,
    bits: BitWriter,
    /// The texts to store: first those that are used by number, then those that are used once.
    texts: Vec<u32>,
    shared: usize,
}

impl<'a> Reading<'a> {
    fn new(cells: &[Cell<'a>], integers: bool) -> Self {
        let (mut numbers, mut texts) = (HashMap::default(), Vec::new());
        let mut read = |cell: &'a [u8]| match integers.then(|| parse_integer(cell)).flatten() {
            Some(integer) => Value::Integer(integer),
            None => Value::Text(*numbers.entry(cell).or_insert_with(|| {
                texts.push(cell);
                texts.len() as u32 - 1
            })),
        };
        Self {
            values: cells
                .iter()
                .map(|cell| cell.map_or(Value::Absent, &mut read))
                .collect(),
            texts,
        }
    }

    fn write(&self, rows: &[StoredRow], level: i32) -> Vec<u8> {
        let attempts = (0..PREDICTORS).map(|predictor| self.attempt(rows, predictor));
        let mut bytes = Vec::new();
        if let Some(best) = attempts.min_by_key(Attempt::estimated_bits) {
            let mut texts = Vec::new();
            best.texts
                .iter()
                .for_each(|&text| texts.put_string(self.texts[text as usize]));
            bytes.push(best.predictor);
            bytes.put_varint(best.shared as u64);
            [best.codes, best.bits.into_bytes(), texts]
                .iter()
                .for_each(|stream| bytes.put_blob(stream, level));
        }
        bytes
    }

    fn attempt(&self, rows: &[StoredRow], kind: u8) -> Attempt {
        let mut predictor = Predictor::new(kind);
        let mut predictions = vec![Value::Absent; rows.len()];
        let mut uses = vec![0u32; self.texts.len()];
        for ((row, &value), prediction) in rows.iter().zip(&self.values).zip(&mut predictions) {
            predictor.step(row.keys, |predicted| (*prediction = predicted, value).1);
            match value {
                Value::Text(text) if value != *prediction => uses[text as usize] += 1,
                _ => {}
            }
        }
        let mut texts: Vec<u32> = (0..uses.len() as u32).collect();
        texts.sort_by_key(|&text| Reverse(uses[text as usize]));
        let mut numbers = vec![0; texts.len()];
        texts
            .iter()
            .zip(0..)
            .for_each(|(&text, number)| numbers[text as usize] = number);

        let mut bits = BitWriter::default();
        let mut put = |first_code: u8, number: u64| {
            let token = token_of(number);
            bits.write(low_bits(number, raw_bits(token)), raw_bits(token));
            first_code + token as u8
        };
        let code = |(&value, predicted): (&Value, Value)| match value {
            _ if value == predicted => PREDICTED,
            Value::Absent => ABSENT,
            Value::Integer(integer) => {
                put(INTEGER, zigzag(integer.wrapping_sub(predicted.origin())))
            }
            Value::Text(text) if uses[text as usize] == 1 => NEXT_TEXT,
            Value::Text(text) => put(NUMBERED_TEXT, numbers[text as usize]),
        };
        let codes = self.values.iter().zip(predictions).map(code).collect();
        Attempt {
            predictor: kind,
            codes,
            bits,
            texts,
            shared: uses.iter().filter(|&&count| count > 1).count(),
        }
    }
}

impl Attempt {
    fn estimated_bits(&self) -> u64 {
        let mut counts = [0; CODES];
        self.codes
            .iter()
            .for_each(|&code| counts[usize::from(code)] += 1);
        entropy(&counts) as u64 + self.bits.len()
    }
}
