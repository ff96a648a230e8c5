//! Codes blocks of values. Each column of a block takes the predictor that suits it best.

use std::cmp::Reverse;
use std::io::{self, Write};

use super::*;
use crate::codec::bits::{BitWriter, low_bits};
use crate::codec::blob::WriteBytes;
use crate::codec::encode::entropy;
use crate::codec::token::{raw_bits, token_of, zigzag};
use crate::format::Style;
use crate::format::container::Header;
use crate::model::Cell;

/// How many chunks a sample should have. They should be spread evenly over the rows.
pub(crate) const SAMPLE_CHUNKS: usize = 8;

/// How the chunks of one file are coded. Threads share it.
pub(crate) struct Plan {
    column_count: usize,
    is_folded: bool,
    zstd_level: i32,
}

/// A chunk that is ready for [`SectionWriter::append`].
pub(crate) struct EncodedChunk {
    bytes: Vec<u8>,
    first_holder: u32,
    last_holder: u32,
    /// How many edges of the last holder end in the chunk.
    last_edges: u64,
}

impl Plan {
    /// `column_count` counts the columns that are not constant.
    pub fn fit(_sample: &[&RowChunk], column_count: usize, header: &Header, style: Style) -> Self {
        Self {
            column_count,
            is_folded: header.is_folded(),
            zstd_level: style.zstd_level,
        }
    }

    /// Codes a chunk, which must have a row.
    pub fn encode(&self, chunk: &RowChunk) -> EncodedChunk {
        let holder = |row: &StoredRow| match row.keys {
            [source, target, _] if self.is_folded => source.min(target),
            [source, ..] => source,
        };
        let rows = chunk.rows();
        let last_holder = rows.last().map_or(0, holder);
        let ends_edge = |row: &&StoredRow| holder(row) == last_holder && row.shape & REPEATS == 0;
        EncodedChunk {
            bytes: write_block(chunk, self.column_count, self.zstd_level),
            first_holder: rows.first().map_or(0, holder),
            last_holder,
            last_edges: rows.iter().filter(ends_edge).count() as u64,
        }
    }
}

/// Writes the section, whose codec is 0, from its chunks in order.
pub(crate) struct SectionWriter<W> {
    out: W,
    chunks: Vec<EncodedChunk>,
}

impl<W: Write> SectionWriter<W> {
    pub fn new(_plan: &Plan, out: W) -> Self {
        Self {
            out,
            chunks: Vec::new(),
        }
    }

    pub fn append(&mut self, chunk: EncodedChunk) -> io::Result<()> {
        self.chunks.push(chunk);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        let count = self.chunks.len() as u64;
        self.out.write_all(&count.to_le_bytes())?;
        let (mut end, mut node, mut edges) = (8 + count * DIRECTORY_ENTRY_BYTES, 0, 0);
        for chunk in &self.chunks {
            let edges_before = |holder| if holder == node { edges } else { 0 };
            end += chunk.bytes.len() as u64;
            let first = chunk.first_holder;
            for field in [first.into(), edges_before(first), end] {
                self.out.write_all(&field.to_le_bytes())?;
            }
            edges = edges_before(chunk.last_holder) + chunk.last_edges;
            node = chunk.last_holder;
        }
        for chunk in &self.chunks {
            self.out.write_all(&chunk.bytes)?;
        }
        Ok(self.out)
    }
}

fn write_block(chunk: &RowChunk, column_count: usize, level: i32) -> Vec<u8> {
    let (rows, mut bytes) = (chunk.rows(), Vec::new());
    bytes.put_blob(
        &rows.iter().map(|row| row.shape).collect::<Vec<u8>>(),
        level,
    );
    for column in 0..column_count {
        let cells: Vec<Cell<'_>> = (0..rows.len()).map(|row| chunk.cell(row, column)).collect();
        let has_integers = cells
            .iter()
            .flatten()
            .any(|cell| parse_integer(cell).is_some());
        // Integers of a few values that recur do better as numbered texts.
        let readings = [false, true]
            .into_iter()
            .take(1 + usize::from(has_integers))
            .map(|integers| Reading::new(&cells, integers).write(rows, level));
        bytes.extend(readings.min_by_key(Vec::len).unwrap_or_default());
    }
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
