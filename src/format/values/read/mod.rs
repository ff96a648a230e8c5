//! Decodes rows, one after another from the start of a block
//! (`spec/values.md#which-rows-a-block-holds`).

mod cells;
mod literals;

use self::cells::ColumnReader;
use self::literals::Literals;
use super::column::{ColumnCodec, KINDS};
use super::index::{BlockIndex, BlockStart, StoredBlock};
use super::modelled::{self, RecentBlocks};
use super::symbol::read_symbol;
use super::{CellBuffer, HeldEdge, PLAIN, Pair, REPEATS, SHAPE_COUNT, SHAPES, Transition};
use crate::codec::bits::BitReader;
use crate::codec::blob::ByteReader;
use crate::codec::model::{Alphabet, Model};
use crate::codec::region::{Decoded, Region};
use crate::{Value, ValueKind};

/// The most bytes in the descriptions of all columns.
const MAX_DESCRIPTION_BYTES: u64 = 1 << 25;

/// The section's head, which all of a file's decoders share.
pub(crate) struct Values {
    index: BlockIndex,
    pub kinds: Vec<ValueKind>,
    codecs: Vec<ColumnCodec>,
    shapes: Model,
    models: Vec<Model>,
    /// This is there if the section's codec lets literals be modelled.
    modelled: Option<RecentBlocks>,
}

impl Values {
    /// Parses the head of a section that has `column_count` stored columns.
    pub fn parse(region: &Region<'_>, codec: u16, column_count: usize) -> Decoded<Self> {
        let index = BlockIndex::parse(region)?;
        let file_offset = region.file_offset() + index.head.start;
        let mut head = ByteReader::new(region.get(index.head.clone())?, file_offset);

        let kinds = head.take(column_count as u64)?.iter();
        let kinds = kinds.map(|&code| KINDS.get(usize::from(code)).copied());
        let kinds = kinds.collect::<Option<_>>();
        let kinds = kinds.ok_or_else(|| head.invalid("a column's kind is unknown"))?;

        let descriptions = head.blob(MAX_DESCRIPTION_BYTES)?;
        let mut reader = ByteReader::new(&descriptions, file_offset);
        let codecs = (0..column_count).map(|_| ColumnCodec::parse(&mut reader));
        let codecs: Vec<_> = codecs.collect::<Decoded<_>>()?;
        reader.finish()?;

        let mut bits = BitReader::new(head.rest(), 0..8 * head.rest().len() as u64);
        let mut model = |alphabet: Alphabet| {
            // A model's first byte is its number of codes, less one. Each code takes a table in
            // memory, so a model may not have more codes than it has contexts to use them.
            let has_few_codes = (bits.peek() as u8 as usize) < alphabet.contexts;
            Model::parse(&mut bits, &alphabet)
                .filter(|_| has_few_codes && bits.position() <= bits.end())
                .ok_or_else(|| head.invalid("a model is malformed"))
        };
        let shapes = model(SHAPES)?;
        let models = (codecs.iter().enumerate()).map(|(at, codec)| model(codec.alphabet(at)));
        let models = models.collect::<Decoded<_>>()?;
        head.require(bits.remaining() < 8, "bytes follow the head's models")?;
        Ok(Self {
            index,
            kinds,
            codecs,
            shapes,
            models,
            modelled: (codec == modelled::CODEC).then(RecentBlocks::default),
        })
    }
}

/// A cursor over the stored rows, which keeps the cells of the last row that it read.
///
/// To read the rows of a pair, call [`seek`](Self::seek), then [`skip_edge`](Self::skip_edge) with
/// the edges that it asks for, and then [`next_row`](Self::next_row) for each row.
pub(crate) struct RowDecoder<'a> {
    values: &'a Values,
    region: Region<'a>,
    is_folded: bool,
    next_block: Option<StoredBlock<'a>>,
    /// The offset of the block that was entered last.
    block_offset: Option<u64>,
    rows_left: u64,
    bits: BitReader<'a>,
    last_edge: Option<HeldEdge>,
    /// The tag of the current run of shapes, and how many more rows it has.
    shape_tag: u8,
    shapes_left: u64,
    columns: Vec<ColumnReader<'a>>,
    literals: Literals,
}

impl<'a> RowDecoder<'a> {
    pub fn new(values: &'a Values, region: Region<'a>, is_folded: bool) -> Self {
        let columns = values.codecs.iter().zip(&values.models).enumerate();
        Self {
            values,
            region,
            is_folded,
            next_block: None,
            block_offset: None,
            rows_left: 0,
            bits: BitReader::default(),
            last_edge: None,
            shape_tag: 0,
            shapes_left: 0,
            columns: columns
                .map(|(index, (codec, model))| ColumnReader::new(index, codec, model))
                .collect(),
            literals: Literals::default(),
        }
    }

    /// Moves to the block in which the rows of `pair` start. If that block has earlier rows, it
    /// returns the pair from which the caller must [skip](Self::skip_edge) each edge up to `pair`.
    ///
    /// `position` is the first pair that the decoder has not passed, if that is known and does not
    /// come after `pair`. If both are in the current block, the decoder goes on from there.
    pub fn seek(&mut self, pair: Pair, position: Option<Pair>) -> Decoded<Option<Pair>> {
        let (index, region) = (&self.values.index, &self.region);
        let is_in_current_block = self.block_offset.is_some()
            && self
                .next_block
                .is_none_or(|next| !next.start.precedes(pair));
        if position.is_some() && is_in_current_block {
            return Ok(position.filter(|_| self.rows_left > 0));
        }
        let found = index.find(region, pair)?;
        self.next_block = found.map_or_else(|| index.first(region), |block| Ok(Some(block)))?;
        (self.block_offset, self.rows_left, self.last_edge) = (None, 0, None);
        Ok(found
            .map(|StoredBlock { start, .. }| (start.holder, start.edge.map_or(0, |edge| edge.0))))
    }

    /// Decodes and drops the rows of an edge. Returns `false` once the block has ended, since later
    /// edges then need no skipping.
    #[inline]
    pub fn skip_edge(&mut self, edge: HeldEdge) -> Decoded<bool> {
        // A block can start in the middle of a pair, whose earlier edges are then not in it.
        let comes_later = |block: &StoredBlock<'_>| BlockStart::at(edge) < block.start;
        if self.rows_left == 0 && self.next_block.as_ref().is_some_and(comes_later) {
            return Ok(true);
        }
        while self.next_row(edge)? & REPEATS != 0 {}
        Ok(self.rows_left > 0)
    }

    /// Reads the next row, which must be one of `edge`, and returns its shape.
    #[inline(always)]
    pub fn next_row(&mut self, edge: HeldEdge) -> Decoded<u8> {
        if self.rows_left > 0 {
            let transition = Transition::between(self.last_edge, edge);
            return self.read_row(edge, transition);
        }
        let is_due = |block: &StoredBlock<'_>| block.start <= BlockStart::at(edge);
        if let Some(&block) = self.next_block.as_ref().filter(|block| is_due(block)) {
            self.enter(block, edge)?;
            return self.read_row(edge, Transition::BlockStart);
        }
        self.require(self.columns.is_empty(), "a row is in no block")?;
        Ok(PLAIN)
    }

    /// Checks that the nodes below `end` have no rows left, after all their edges have been read.
    pub fn finish(&self, end: u32, is_last_node: bool) -> Decoded<()> {
        let end = BlockStart {
            holder: end,
            edge: None,
        };
        let is_valid = match self.next_block {
            _ if is_last_node => self.next_block.is_none() && self.rows_left == 0,
            // The rest of the current block belongs to later nodes, so the next one must start
            // later.
            Some(next) if self.rows_left > 0 => next.start > end,
            Some(next) => next.start >= end,
            None => true,
        };
        self.require(is_valid, "there are more rows than edges")
    }

    /// Puts the last row's cell in the `column`-th stored column into that column's own `cell`, and
    /// returns whether it may have changed.
    #[inline(always)]
    pub fn read_cell(&mut self, column: usize, cell: &mut CellBuffer) -> Decoded<bool> {
        let read = self.columns[column].read_cell(self.literals.bytes(), cell);
        self.require(read.is_some(), "a cell is out of range")?;
        Ok(read == Some(true))
    }

    /// The value of the last row's cell, if that is a number which is known without its text.
    #[inline]
    pub fn plain_value(&self, column: usize) -> Option<Value<'static>> {
        self.columns[column].plain_value()
    }

    /// Starts to decode `block`, whose first row must be one of `edge`.
    #[inline(never)]
    fn enter(&mut self, block: StoredBlock<'a>, edge: HeldEdge) -> Decoded<()> {
        self.block_offset = Some(block.offset);
        let starts_here = match block.start.edge {
            Some(_) => block.start == BlockStart::at(edge),
            None => {
                block.start.holder == edge.holder
                    && self.last_edge.is_none_or(|last| last.holder < edge.holder)
            }
        };
        self.require(starts_here, "a block does not start where its index says")?;
        (self.bits, self.shape_tag, self.shapes_left) = (block.bits, 0, 0);
        let file_offset = self.region.file_offset() + block.offset;
        let mut parts =
            self.literals
                .load(block.literals, file_offset, self.values.modelled.as_ref())?;
        for column in &mut self.columns {
            column.start_block(parts.next()?);
        }
        parts.finish()?;
        self.next_block = self.values.index.next(&self.region, &block)?;
        self.rows_left = block.row_count;
        Ok(())
    }

    #[inline]
    fn read_row(&mut self, edge: HeldEdge, transition: Transition) -> Decoded<u8> {
        // A local copy of the reader stays in registers, and faults are reported once, at the end.
        let mut bits = self.bits;
        let mut is_valid = true;
        if self.shapes_left == 0 {
            let run = read_symbol(&self.values.shapes, self.shape_tag.into(), &mut bits);
            is_valid = (1..=SHAPE_COUNT.into()).contains(&run.tag);
            self.shape_tag = run.tag.clamp(1, SHAPE_COUNT.into()) as u8;
            self.shapes_left = run.value.saturating_add(1);
        }
        let (keys, literals) = (edge.keys(self.is_folded), self.literals.bytes());
        for column in &mut self.columns {
            is_valid &= column
                .advance(&mut bits, transition, keys, literals)
                .is_some();
        }
        (self.bits, self.last_edge) = (bits, Some(edge));
        self.shapes_left -= 1;
        self.rows_left -= 1;
        self.require(
            is_valid && bits.position() <= bits.end() && (self.rows_left > 0 || self.is_used_up()),
            "a block's codes do not fit its rows",
        )?;
        Ok(self.shape_tag - 1)
    }

    fn is_used_up(&self) -> bool {
        self.bits.remaining() < 8
            && self.shapes_left == 0
            && self.columns.iter().all(ColumnReader::is_used_up)
    }

    #[inline(always)]
    fn require(&self, holds: bool, rule: &'static str) -> Decoded<()> {
        (self.region).require(holds, self.block_offset.unwrap_or_default(), rule)
    }
}
