//! Writes the section (`spec/values.md`).
//!
//! Rows come in chunks. A [`ValueEncoder`] is fitted to a sample of them, and then codes each chunk
//! independently as one group of blocks, on any thread. A [`SectionWriter`] joins the groups in
//! order.

mod block;
mod cells;
mod choose;
mod chunk;
mod cost;
mod representatives;
mod sample;
mod split;

pub(crate) use chunk::{RowChunk, StoredRow};

pub(crate) use representatives::Representatives;

use std::io::{self, Write};

use rayon::prelude::*;
use zstd::bulk::Compressor;

use self::block::BlockEncoder;
use self::cells::{ColumnPlan, same_cells};
use self::sample::RowSample;
use self::split::BlockSplitter;
use super::SHAPES;
use super::bounds::{self, Bounds, Zone};
use super::column::KINDS;
use super::index::{self, DirectoryWriter};
use super::modelled;
use super::symbol::{ESCAPE, SymbolInContext};
use crate::ValueKind;
use crate::codec::bits::BitWriter;
use crate::codec::blob::WriteBytes;
use crate::codec::encode::{Encoder, Sink, fit};
use crate::format::Style;
use crate::format::container::Header;

/// How many chunks a sample should have. They should be spread evenly over the rows.
pub(crate) const SAMPLE_CHUNKS: usize = 8;

/// About the most memory that an encoder and its sample take, for rows with so many stored columns,
/// and so many cells and bytes of text in all.
pub(crate) fn working_bytes(column_count: usize, cell_count: u64, text_bytes: u64) -> usize {
    const BYTES_PER_COLUMN: usize = 4 << 10;
    let sampled_cells = cell_count.min((SAMPLE_CHUNKS * chunk::FULL_CELLS) as u64);
    let sampled_text =
        (text_bytes as f64 * sampled_cells as f64 / cell_count.max(1) as f64) as usize;
    BYTES_PER_COLUMN * column_count
        + 4 * sampled_cells as usize
        + sampled_text.min(SAMPLE_CHUNKS * chunk::FULL_BYTES)
}

/// Literals of fewer bytes are not worth a zstd frame.
const MIN_COMPRESSED_BYTES: usize = 32;

/// How the chunks of one file are coded. Threads share it.
pub(crate) struct ValueEncoder {
    columns: Vec<ColumnPlan>,
    /// The shapes' model, and then each column's.
    models: Vec<Encoder>,
    splitter: BlockSplitter,
    zstd_level: i32,
    models_literals: bool,
    /// The section's head without the columns' kinds, which are only known after the last chunk.
    head: Vec<u8>,
}

/// A chunk that is ready for [`SectionWriter::append`].
pub(crate) struct EncodedChunk {
    /// The group of blocks, or nothing if the chunk needs no block.
    bytes: Vec<u8>,
    zone: Zone,
    kinds: Vec<ValueKind>,
}

impl ValueEncoder {
    /// Chooses the codecs, the block size and the Huffman codes that suit a sample of chunks, whose
    /// rows have `column_count` stored columns. `models_literals` trades much time for a smaller section.
    pub fn fit(
        (chunks, others): (&[&RowChunk], &Representatives),
        column_count: usize,
        header: &Header,
        style: Style,
        models_literals: bool,
    ) -> Self {
        let sample = RowSample::new(chunks, column_count, header);
        let (columns, costs): (Vec<_>, Vec<_>) = (0..column_count)
            .into_par_iter()
            .map(|column| choose::best_plan(&sample, column, others))
            .unzip();
        let splitter = BlockSplitter::new(header, &costs, sample.row_count(), models_literals);

        let (mut head, mut descriptions) = (Vec::new(), Vec::new());
        (columns.iter()).for_each(|column| column.codec.write(&mut descriptions));
        head.put_blob(&descriptions, style.zstd_level);
        let mut model_bits = BitWriter::default();
        let models = fit_models(chunks, &columns, splitter, &mut model_bits);
        head.extend(model_bits.into_bytes());
        Self {
            columns,
            models,
            splitter,
            zstd_level: style.zstd_level,
            models_literals,
            head,
        }
    }

    /// Codes a chunk, which must have a row.
    pub fn encode(&self, chunk: &RowChunk) -> EncodedChunk {
        let mut coder = BlockEncoder::new(&self.columns, 0, chunk, self.splitter);
        let (mut bytes, mut entries, mut compressor) = (Vec::new(), Vec::new(), None);
        for block in self.splitter.cut(chunk) {
            let mut bits = BitWriter::default();
            let mut sink = Sink::Write(&self.models, &mut bits);
            coder.encode(block.rows.clone(), |model, symbol| {
                self.put(&mut sink, model, symbol)
            });
            let literals = coder.literals();
            index::write_block_header(
                block.start,
                block.rows.len(),
                !literals.is_empty(),
                &mut bytes,
            );
            if !literals.is_empty() {
                self.write_literals(&literals, &mut compressor, &mut bytes);
            }
            bytes.extend(bits.into_bytes());
            entries.push((block.start.holder, bytes.len()));
        }
        let last_holder = chunk
            .rows()
            .last()
            .map_or(0, |row| self.splitter.edge(row).holder);
        let bounds = |column| {
            let rows = (0..chunk.rows().len()).filter(|&row| {
                row == 0 || !same_cells(chunk.cell(row, column), chunk.cell(row - 1, column))
            });
            Bounds::of(rows.map(|row| chunk.cell(row, column)))
        };
        EncodedChunk {
            bytes: index::write_group(&entries, &bytes),
            zone: Zone {
                holders: entries.first().map_or(0, |&(holder, _)| holder)..=last_holder,
                columns: (0..self.columns.len().min(bounds::MAX_COLUMNS))
                    .map(bounds)
                    .collect(),
            },
            kinds: coder.kinds(),
        }
    }

    /// The number of the section's codec.
    pub fn codec(&self) -> u16 {
        if self.models_literals {
            modelled::CODEC
        } else {
            0
        }
    }

    /// Writes a symbol, and escapes it if it has no code in its context.
    #[inline(always)]
    fn put(&self, sink: &mut Sink<'_>, model: usize, symbol: SymbolInContext) {
        if self.models[model].has_code(symbol.context, symbol.tag.into(), symbol.number) {
            symbol.put(sink, model);
        } else {
            symbol.put_escaped(sink, model);
        }
    }

    /// Writes a blob as [`WriteBytes::put_blob`] does, but with a compressor that a chunk's blocks
    /// share, since setting one up takes longer than compressing a small block.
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
            .and_then(|compressor| compressor.compress(literals).ok());
        let modelled = self
            .models_literals
            .then(|| modelled::encode(literals))
            .flatten();
        bytes.put_compressed(
            literals,
            compressed.into_iter().chain(modelled).min_by_key(Vec::len),
        );
    }
}

/// Fits the models to the symbols of the sample. One escape is counted in each context that the
/// sample uses, so that every Huffman code has a word for it.
fn fit_models(
    chunks: &[&RowChunk],
    columns: &[ColumnPlan],
    splitter: BlockSplitter,
    head: &mut BitWriter,
) -> Vec<Encoder> {
    /// The counts of symbols take far more memory than the codes, so only so many columns have
    /// theirs at a time.
    const COLUMNS_AT_A_TIME: usize = 16;
    let mut models = Vec::new();
    for first in (0..columns.len().max(1)).step_by(COLUMNS_AT_A_TIME) {
        let columns = &columns[first..columns.len().min(first + COLUMNS_AT_A_TIME)];
        // The shapes come before the first columns, and are left out of later rounds.
        let skipped = usize::from(first > 0);
        let of_columns = (first..)
            .zip(columns)
            .map(|(index, column)| column.codec.alphabet(index));
        let alphabets = Vec::from_iter(std::iter::once(SHAPES).chain(of_columns).skip(skipped));
        models.extend(fit(&alphabets, chunks.len(), head, |chunk, sink| {
            let mut is_used = Vec::from_iter(
                alphabets
                    .iter()
                    .map(|alphabet| vec![false; alphabet.contexts]),
            );
            let mut coder = BlockEncoder::new(columns, first, chunks[chunk], splitter);
            for block in splitter.cut(chunks[chunk]) {
                coder.encode(block.rows, |model, symbol| {
                    let Some(model) = model.checked_sub(skipped) else {
                        return;
                    };
                    if !std::mem::replace(&mut is_used[model][symbol.context], true) {
                        sink.put_plain(model, symbol.context, ESCAPE.into());
                    }
                    symbol.put(sink, model);
                });
            }
        }));
    }
    models
}

/// Writes the section from its chunks, in order. It keeps only the bounds of each in memory.
pub(crate) struct SectionWriter<W> {
    out: W,
    head: Vec<u8>,
    kinds: Vec<ValueKind>,
    directory: DirectoryWriter,
    zones: Vec<u8>,
    zone_count: usize,
}

impl<W: Write> SectionWriter<W> {
    pub fn new(encoder: &ValueEncoder, out: W) -> Self {
        Self {
            out,
            head: encoder.head.clone(),
            kinds: vec![ValueKind::Empty; encoder.columns.len()],
            directory: DirectoryWriter::default(),
            zones: Vec::new(),
            zone_count: 0,
        }
    }

    pub fn append(&mut self, chunk: EncodedChunk) -> io::Result<()> {
        for (kind, other) in self.kinds.iter_mut().zip(chunk.kinds) {
            *kind = kind.join(other);
        }
        if !chunk.bytes.is_empty() {
            (self.directory).add_group(*chunk.zone.holders.start(), chunk.bytes.len());
        }
        if !chunk.zone.columns.is_empty() && self.zones.len() as u64 <= bounds::MAX_BYTES {
            chunk.zone.write(&mut self.zones);
            self.zone_count += 1;
        }
        self.out.write_all(&chunk.bytes)
    }

    /// The value-bounds section, unless there is nothing to skip or it would break a limit.
    pub fn bounds(&self, style: Style) -> Option<Vec<u8>> {
        let mut section = Vec::new();
        section.put_blob(&self.zones, style.zstd_level);
        let fits =
            self.zones.len() as u64 <= bounds::MAX_BYTES && self.zone_count <= 4 * section.len();
        (fits && self.zone_count > 1).then_some(section)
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
