//! The shapes and the cells of stored rows, from whichever values section a file has
//! (`spec/values.md` or `spec/values-1.md`), with the constant cells from its schema.

use crate::codec::region::Decoded;
use crate::format::container::{Kind, Version};
use crate::format::v1;
use crate::format::values::{self, CellBuffer, HeldEdge, PLAIN, Pair};
use crate::model::Cell;
use crate::read::Predicate;
use crate::{MrsFile, Value, ValueKind};

enum SectionDecoder<'a> {
    /// The file has no values section, so each edge has one plain row.
    None,
    V1(Box<v1::values::Decoder<'a>>),
    V2(Box<values::RowDecoder<'a>>),
}

/// Reads rows in stored order. [`values::RowDecoder`] describes the methods that move it.
pub(super) struct CellReader<'a> {
    decoder: SectionDecoder<'a>,
    /// A cell for each value column. Those of constant columns never change.
    buffers: Vec<CellBuffer>,
    /// For each value column, its index among the stored columns, or `None` if it is constant.
    stored: Vec<Option<usize>>,
    /// The kinds of the stored columns. Format 1 does not state them.
    kinds: Option<&'a [ValueKind]>,
    /// The columns that are read into `buffers` for each row.
    wanted: Vec<usize>,
    predicates: &'a [(usize, Predicate)],
}

impl<'a> CellReader<'a> {
    pub fn new(file: &'a MrsFile) -> Decoded<Self> {
        let (mut buffers, mut stored, mut stored_count) = (Vec::new(), Vec::new(), 0);
        for constant in &file.schema_section()?.1 {
            let mut buffer = CellBuffer::default();
            buffer.set(constant.as_ref().and_then(Option::as_deref));
            buffers.push(buffer);
            stored.push(constant.is_none().then_some(stored_count));
            stored_count += usize::from(constant.is_none());
        }
        let (region, is_folded) = (file.section(Kind::Values).0, file.header().is_folded());
        let (decoder, kinds) = if file.container().section(Kind::Values).is_none() {
            let schema = file.section(Kind::Schema).0;
            schema.require(stored_count == 0, 0, "a column has no values")?;
            (SectionDecoder::None, None)
        } else if file.header().version == Version::V1 {
            let decoder = v1::values::Decoder::new(region, stored_count, is_folded)?;
            (SectionDecoder::V1(Box::new(decoder)), None)
        } else {
            let values = file.values(stored_count)?;
            let decoder = values::RowDecoder::new(values, region, is_folded);
            (
                SectionDecoder::V2(Box::new(decoder)),
                Some(&values.kinds[..]),
            )
        };
        let filter = file.row_filter();
        let mut wanted = filter
            .and_then(|filter| filter.columns.clone())
            .unwrap_or_else(|| (0..stored.len()).collect());
        wanted.retain(|&column| stored[column].is_some());
        Ok(Self {
            decoder,
            buffers,
            stored,
            kinds,
            wanted,
            predicates: filter.map_or(&[], |filter| &filter.predicates),
        })
    }

    pub fn column_count(&self) -> usize {
        self.buffers.len()
    }

    /// Whether each edge has one plain row, whose cells are all constant.
    pub fn is_trivial(&self) -> bool {
        matches!(self.decoder, SectionDecoder::None)
    }

    /// Whether no stored cell is read or tested.
    pub fn ignores_cells(&self) -> bool {
        self.wanted.is_empty()
            && self
                .predicates
                .iter()
                .all(|&(column, _)| self.stored[column].is_none())
    }

    /// Whether the last row passes the filter on its values.
    #[inline(always)]
    pub fn passes(&mut self) -> Decoded<bool> {
        for (column, predicate) in self.predicates {
            let passes = match predicate.compares_values() {
                true => predicate.accepts_value(self.value(*column)?),
                false => predicate.accepts(self.read(*column)?.get()),
            };
            if !passes {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The last row's cells in the stored columns.
    pub fn stored(&mut self) -> Decoded<impl Iterator<Item = Cell<'_>>> {
        self.all()?;
        Ok(self.wanted.iter().map(|&column| self.buffers[column].get()))
    }

    /// The kind of a column, if it is known without reading any row.
    pub fn stated_kind(&self, column: usize) -> Option<ValueKind> {
        match self.stored[column] {
            Some(index) => self.kinds.map(|kinds| kinds[index]),
            None => Some(ValueKind::of(self.buffers[column].get())),
        }
    }

    pub fn seek(&mut self, pair: Pair, position: Option<Pair>) -> Decoded<Option<Pair>> {
        match &mut self.decoder {
            SectionDecoder::None => Ok(None),
            SectionDecoder::V1(decoder) => decoder.seek(pair, position),
            SectionDecoder::V2(decoder) => decoder.seek(pair, position),
        }
    }

    #[inline]
    pub fn skip_edge(&mut self, edge: HeldEdge) -> Decoded<bool> {
        match &mut self.decoder {
            SectionDecoder::None => Ok(false),
            SectionDecoder::V1(decoder) => decoder.skip_edge(edge),
            SectionDecoder::V2(decoder) => decoder.skip_edge(edge),
        }
    }

    #[inline(always)]
    pub fn next_row(&mut self, edge: HeldEdge) -> Decoded<u8> {
        match &mut self.decoder {
            SectionDecoder::None => Ok(PLAIN),
            SectionDecoder::V1(decoder) => decoder.next_row(edge),
            SectionDecoder::V2(decoder) => decoder.next_row(edge),
        }
    }

    pub fn finish(&self, end: u32, is_last_node: bool) -> Decoded<()> {
        match &self.decoder {
            SectionDecoder::None => Ok(()),
            SectionDecoder::V1(decoder) => decoder.finish(is_last_node),
            SectionDecoder::V2(decoder) => decoder.finish(end, is_last_node),
        }
    }

    /// All cells of the last row, of which only those that the filter wants are up to date.
    #[inline(always)]
    pub fn all(&mut self) -> Decoded<&[CellBuffer]> {
        for at in 0..self.wanted.len() {
            self.read(self.wanted[at])?;
        }
        Ok(&self.buffers)
    }

    /// The value of one cell of the last row.
    #[inline]
    pub fn value(&mut self, column: usize) -> Decoded<Value<'_>> {
        match self.plain_value(column) {
            Some(value) => Ok(value),
            None => Ok(Value::parse(self.read(column)?.get())),
        }
    }

    /// Calls `visit` with each stored cell of the last row that may differ from the one last read, after
    /// its column and its index among the stored ones, and with its value and its kind.
    #[inline(always)]
    pub fn for_each_change(
        &mut self,
        mut visit: impl FnMut([usize; 2], Cell<'_>, Value<'_>, ValueKind),
    ) -> Decoded<()> {
        for at in 0..self.wanted.len() {
            let column = self.wanted[at];
            if self.refresh(column)? {
                let cell = self.buffers[column].get();
                let (value, kind) = match self.plain_value(column) {
                    Some(value @ Value::Integer(_)) => (value, ValueKind::Integer),
                    Some(value) => (value, ValueKind::Float),
                    None => {
                        let value = Value::parse(cell);
                        (value, ValueKind::of_parsed(cell, value))
                    }
                };
                visit([column, at], cell, value, kind);
            }
        }
        Ok(())
    }

    /// The value of a cell that is stored as a bare number, which needs no formatting and parsing.
    #[inline(always)]
    fn plain_value(&self, column: usize) -> Option<Value<'static>> {
        match &self.decoder {
            SectionDecoder::V2(decoder) => decoder.plain_value(self.stored[column]?),
            SectionDecoder::None | SectionDecoder::V1(_) => None,
        }
    }

    #[inline(always)]
    fn read(&mut self, column: usize) -> Decoded<&CellBuffer> {
        self.refresh(column)?;
        Ok(&self.buffers[column])
    }

    /// Brings the buffer of a column up to date, and returns whether it may have changed.
    #[inline(always)]
    fn refresh(&mut self, column: usize) -> Decoded<bool> {
        let buffer = &mut self.buffers[column];
        match (&mut self.decoder, self.stored[column]) {
            (SectionDecoder::V1(decoder), Some(index)) => {
                decoder.read_cell(index, buffer);
                Ok(true)
            }
            (SectionDecoder::V2(decoder), Some(index)) => decoder.read_cell(index, buffer),
            (SectionDecoder::None, _) | (_, None) => Ok(false),
        }
    }
}
