//! Writes the section. A encoder is fitted to a sample of chunks, and then codes each chunk by itself
//! as one group of blocks.

mod blocks;
mod cells;
mod choose;
mod chunk;
mod sample;

pub(crate) use chunk::{RowChunk, StoredRow};

use std::io::{self, Write};

use rayon::prelude::*;
use zstd::bulk::Compressor;

use self::blocks::{BlockCoder, BlockRows, Blocking};
use self::cells::{ColumnEncoder, Symbol};
use self::sample::Sample;
use super::column::KINDS;
use super::index::{self, BLOCK_FLAG_BITS, DirectoryWriter, HAS_LITERALS, HAS_START};
use super::*;
use crate::ValueKind;
use crate::codec::bits::{BitWriter, low_bits};
use crate::codec::blob::{WriteBytes, expansion_limit};
use crate::codec::encode::{Encoder, Sink, fit};
use crate::codec::token::{raw_bits, token_of};
use crate::format::Style;
use crate::format::container::Header;

/// How many chunks a sample should have. They should be spread evenly over the rows.
pub(crate) const SAMPLE_CHUNKS: usize = 8;

/// Literals of fewer bytes are not worth a zstd frame.
const MIN_COMPRESSED_BYTES: usize = 32;

/// How the chunks of one file are coded. Threads share it.
pub(crate) struct ValueEncoder {
    columns: Vec<ColumnEncoder>,
    /// The shapes' model, and then each column's.
    models: Vec<Encoder>,
    blocking: Blocking,
    zstd_level: i32,
    /// The section's head, after the columns' kinds.
    head: Vec<u8>,
}

/// A chunk that is ready for [`SectionWriter::append`].
pub(crate) struct EncodedChunk {
    /// The group of blocks, or nothing if the chunk needs no block.
    bytes: Vec<u8>,
    first_holder: u32,
    kinds: Vec<ValueKind>,
}

impl ValueEncoder {
    /// `column_count` counts the columns that are not constant.
    pub fn fit(chunks: &[&RowChunk], column_count: usize, header: &Header, style: Style) -> Self {
        let sample = Sample::new(chunks, column_count, header);
        let (columns, costs): (Vec<_>, Vec<_>) = (0..column_count)
            .into_par_iter()
            .map(|column| choose::encoder(&sample, column))
            .unzip();
        let blocking = Blocking::new(header, &costs, sample.row_count());

        let (mut head, mut descriptions) = (Vec::new(), Vec::new());
        (columns.iter()).for_each(|column| column.codec.write(&mut descriptions));
        head.put_blob(&descriptions, style.zstd_level);
        let mut model_bits = BitWriter::default();
        let models = fit_models(chunks, &columns, blocking, &mut model_bits);
        head.extend(model_bits.into_bytes());
        Self {
            columns,
            models,
            blocking,
            zstd_level: style.zstd_level,
            head,
        }
    }

    /// Codes a chunk, which must have a row.
    pub fn encode(&self, chunk: &RowChunk) -> EncodedChunk {
        let mut coder = BlockCoder::new(&self.columns, chunk, self.blocking);
        let (mut bytes, mut entries, mut compressor) = (Vec::new(), Vec::new(), None);
        for block in self.blocking.cut(chunk) {
            let mut bits = BitWriter::default();
            let mut sink = Sink::Write(&self.models, &mut bits);
            coder.code(block.rows.clone(), |model, symbol| {
                self.put(&mut sink, model, symbol)
            });
            let literals = coder.literals();
            write_block_header(&block, !literals.is_empty(), &mut bytes);
            if !literals.is_empty() {
                self.write_literals(&literals, &mut compressor, &mut bytes);
            }
            bytes.extend(bits.into_bytes());
            entries.push((block.start.holder, bytes.len()));
        }
        EncodedChunk {
            bytes: index::write_group(&entries, &bytes),
            first_holder: entries.first().map_or(0, |&(holder, _)| holder),
            kinds: coder.kinds(),
        }
    }

    /// Writes a symbol. One that the sample did not have in its context is escaped.
    #[inline(always)]
    fn put(&self, sink: &mut Sink<'_>, model: usize, symbol: Symbol) {
        if self.models[model].has_code(symbol.context, symbol.tag.into(), symbol.number) {
            return symbol.put(sink, model);
        }
        let number = symbol.number.unwrap_or_default();
        let token = token_of(number);
        sink.put_plain(model, symbol.context, ESCAPE.into());
        sink.put_bits(symbol.tag.into(), ESCAPED_TAG_BITS);
        sink.put_bits(token.into(), ESCAPED_TOKEN_BITS);
        sink.put_bits(low_bits(number, raw_bits(token)), raw_bits(token));
    }

    /// Writes a blob. Blocks are small, so they share a compressor, which is slow to set up.
    fn write_literals(
        &self,
        literals: &[u8],
        compressor: &mut Option<Compressor<'static>>,
        bytes: &mut Vec<u8>,
    ) {
        let is_worth_trying = literals.len() >= MIN_COMPRESSED_BYTES;
        if is_worth_trying && compressor.is_none() {
            *compressor = Compressor::new(self.zstd_level).ok();
        }
        let compressed = (compressor.as_mut().filter(|_| is_worth_trying))
            .and_then(|compressor| compressor.compress(literals).ok())
            .filter(|compressed| compressed.len() < literals.len())
            .filter(|compressed| literals.len() as u64 <= expansion_limit(compressed.len()));
        bytes.put_varint(literals.len() as u64);
        bytes.put_string(compressed.as_deref().unwrap_or(literals));
    }
}

/// Fits the models to the symbols of the sample, and to an escape in each context that it uses.
fn fit_models(
    chunks: &[&RowChunk],
    columns: &[ColumnEncoder],
    blocking: Blocking,
    head: &mut BitWriter,
) -> Vec<Encoder> {
    let alphabets: Vec<Alphabet> = std::iter::once(SHAPES)
        .chain((columns.iter().enumerate()).map(|(index, column)| column.codec.alphabet(index)))
        .collect();
    fit(&alphabets, chunks.len(), head, |chunk, sink| {
        let unused = |alphabet: &Alphabet| vec![false; alphabet.contexts];
        let mut is_used: Vec<Vec<bool>> = alphabets.iter().map(unused).collect();
        let mut coder = BlockCoder::new(columns, chunks[chunk], blocking);
        for block in blocking.cut(chunks[chunk]) {
            coder.code(block.rows, |model, symbol| {
                if !std::mem::replace(&mut is_used[model][symbol.context], true) {
                    sink.put_plain(model, symbol.context, ESCAPE.into());
                }
                symbol.put(sink, model);
            });
        }
    })
}

fn write_block_header(block: &BlockRows, has_literals: bool, bytes: &mut Vec<u8>) {
    let flags =
        u64::from(block.start.edge.is_some()) * HAS_START + u64::from(has_literals) * HAS_LITERALS;
    bytes.put_varint((block.rows.len() as u64 - 1) << BLOCK_FLAG_BITS | flags);
    if let Some((other, relation)) = block.start.edge {
        bytes.put_varint(other.into());
        bytes.put_varint(relation.into());
    }
}

/// Writes the section, whose codec is 0, from its chunks in order. It keeps 12 bytes for each.
pub(crate) struct SectionWriter<W> {
    out: W,
    head: Vec<u8>,
    kinds: Vec<ValueKind>,
    directory: DirectoryWriter,
}

impl<W: Write> SectionWriter<W> {
    pub fn new(encoder: &ValueEncoder, out: W) -> Self {
        Self {
            out,
            head: encoder.head.clone(),
            kinds: vec![ValueKind::Empty; encoder.columns.len()],
            directory: DirectoryWriter::default(),
        }
    }

    pub fn append(&mut self, chunk: EncodedChunk) -> io::Result<()> {
        for (kind, other) in self.kinds.iter_mut().zip(chunk.kinds) {
            *kind = kind.join(other);
        }
        if !chunk.bytes.is_empty() {
            (self.directory).add_group(chunk.first_holder, chunk.bytes.len());
        }
        self.out.write_all(&chunk.bytes)
    }

    pub fn finish(mut self) -> io::Result<W> {
        let code = |kind| KINDS.iter().take_while(|&other| other != kind).count() as u8;
        let kinds: Vec<u8> = self.kinds.iter().map(code).collect();
        for part in [kinds, self.head, self.directory.finish()] {
            self.out.write_all(&part)?;
        }
        Ok(self.out)
    }
}
