//! Sorts rows by their fields as bytes, from the first to the last.
//!
//! A row becomes one string that sorts as its fields do. Each field ends in a byte that is less
//! than any inside it, so `a` comes before `ab`, and an absent field comes before an empty one.

use std::ops::Range;

use super::batches::{RowStream, VisitNamed, for_each_batch};
use super::loose::LooseRows;
use crate::Result;
use crate::model::Cell;
use crate::model::RowField;
use crate::model::cells::Cells;
use crate::spill::{Sorter, Store};

const ABSENT: u8 = 0;
const END: u8 = 1;
/// This byte precedes each 0, 1 or 2 inside a field.
const ESCAPE: u8 = 2;
const KEY_BYTES: usize = size_of::<u128>();

/// Some fields of other rows, in the order of those fields. The other fields are absent.
pub struct Sorted<'a> {
    pub rows: &'a dyn RowStream,
    pub fields: &'a [RowField],
    /// Says whether a row with this source and target has them change places first.
    pub swaps: &'a dyn Fn(&[u8], &[u8]) -> bool,
}

impl RowStream for Sorted<'_> {
    fn store(&self) -> &Store {
        self.rows.store()
    }

    fn for_each_named(&self, visit: VisitNamed<'_>) -> Result<()> {
        let mut sorter = FieldSorter::new(self.store(), self.fields.len());
        self.rows.for_each_named(&mut |named| {
            for_each_batch(named.batches, self.store(), |batch| {
                let mut values = Vec::new();
                batch.rows().try_for_each(|(mut edge, cells)| {
                    Cells::new(cells).spread(&mut values);
                    let [source, target, _] = named.names(edge);
                    if (self.swaps)(source, target) {
                        (edge.source, edge.target) = (edge.target, edge.source);
                    }
                    sorter.push(self.fields.iter().map(|&field| match field {
                        RowField::Value(index) => *values.get(index)?,
                        name => named.name(edge, name),
                    }))
                })
            })
        })?;
        let position = |wanted| self.fields.iter().position(|&field| field == wanted);
        let names = [RowField::Source, RowField::Target, RowField::Relation].map(position);
        let mut values = Vec::from_iter(
            (0..)
                .zip(self.fields)
                .filter_map(|(at, field)| Some((field.value_index()?, at))),
        );
        values.sort_unstable();

        let mut rows = LooseRows::new(visit);
        sorter.for_each(|fields| {
            rows.push(
                names.map(|at| fields.get(at?)),
                values
                    .iter()
                    .filter_map(|&(index, at)| Some((index, fields.get(at)?))),
            )
        })?;
        rows.flush()
    }
}

pub struct FieldSorter {
    sorter: Sorter,
    field_count: usize,
    record: Vec<u8>,
}

/// The fields of one row.
#[derive(Default)]
pub struct Fields {
    bytes: Vec<u8>,
    ranges: Vec<Option<Range<usize>>>,
}

impl FieldSorter {
    pub fn new(store: &Store, field_count: usize) -> Self {
        Self {
            // The rest of the memory is left for the names of the incoming rows.
            sorter: Sorter::new(store, store.working_bytes() / 4),
            field_count,
            record: Vec::new(),
        }
    }

    pub fn push<'c>(&mut self, fields: impl Iterator<Item = Cell<'c>>) -> Result<()> {
        let record = &mut self.record;
        record.clear();
        for field in fields {
            let mut rest = field.unwrap_or_default();
            while let Some(at) = memchr::memchr3(ABSENT, END, ESCAPE, rest) {
                record.extend_from_slice(&rest[..at]);
                record.extend([ESCAPE, rest[at]]);
                rest = &rest[at + 1..];
            }
            record.extend_from_slice(rest);
            record.push(if field.is_some() { END } else { ABSENT });
        }
        record.resize(record.len().max(KEY_BYTES), ABSENT);
        let (key, payload) = record.split_first_chunk().unwrap_or((&[0; KEY_BYTES], &[]));
        self.sorter.push(u128::from_be_bytes(*key), payload)
    }

    /// Calls `visit` with each row, in order.
    pub fn for_each(mut self, mut visit: impl FnMut(&Fields) -> Result<()>) -> Result<()> {
        let (mut sorted, mut fields) = (self.sorter.finish()?, Fields::default());
        while let Some((key, payload)) = sorted.next()? {
            self.record.clear();
            self.record.extend(key.to_be_bytes());
            self.record.extend_from_slice(payload);
            fields.decode(&self.record, self.field_count);
            visit(&fields)?;
        }
        Ok(())
    }
}

impl Fields {
    #[inline]
    pub fn get(&self, position: usize) -> Cell<'_> {
        Some(&self.bytes[self.ranges[position].clone()?])
    }

    fn decode(&mut self, mut record: &[u8], count: usize) {
        self.bytes.clear();
        self.ranges.clear();
        let mut start = 0;
        while self.ranges.len() < count
            && let Some(at) = memchr::memchr3(ABSENT, END, ESCAPE, record)
        {
            self.bytes.extend_from_slice(&record[..at]);
            let mark = record[at];
            record = &record[at + 1..];
            if mark == ESCAPE {
                self.bytes.extend(record.split_off_first());
            } else {
                self.ranges
                    .push((mark == END).then_some(start..self.bytes.len()));
                start = self.bytes.len();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_any_bytes_sort_as_their_fields_do() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut field = || {
            let length = random.choice([0, 1, 2, 9]).unwrap();
            (random.u8(..5) > 0).then(|| Vec::from_iter((0..length).map(|_| random.u8(..5))))
        };
        let mut rows = Vec::from_iter((0..2000).map(|_| [field(), field(), field()]));
        let mut sorter = FieldSorter::new(&Store::tiny(), 3);
        for row in &rows {
            sorter.push(row.iter().map(Option::as_deref)).unwrap();
        }
        let mut found = Vec::new();
        let collect = |fields: &Fields| {
            found.push([0, 1, 2].map(|at| fields.get(at).map(Vec::from)));
            Ok(())
        };
        sorter.for_each(collect).unwrap();
        rows.sort();
        assert_eq!(found, rows);
    }
}
