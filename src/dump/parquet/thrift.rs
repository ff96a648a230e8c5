//! Walks Thrift's compact protocol, in which Parquet's footer and page headers are written.
//!
//! The `parquet` crate keeps its own reader private, and acts on sizes before they can be checked.

use std::io::{self, Read};

/// Parquet's own structures nest less than half as deep.
const MAX_DEPTH: u32 = 24;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const I16: u8 = 4;
const I64: u8 = 6;
const DOUBLE: u8 = 7;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const SET: u8 = 10;
const MAP: u8 = 11;
const STRUCT: u8 = 12;
const UUID: u8 = 13;

/// Each method gives `None` if the input is cut off or malformed.
pub struct Thrift<R>(pub R);

impl<R: Read> Thrift<R> {
    /// Reads a struct. `visit` gets each field's id and type, and must read or skip its value.
    pub fn fields(
        &mut self,
        mut visit: impl FnMut(&mut Self, i64, u8) -> Option<()>,
    ) -> Option<()> {
        let mut id = 0i64;
        loop {
            let header = self.byte()?;
            id = match (header >> 4, header & 15) {
                (_, 0) => return Some(()),
                (0, _) => self.integer()?,
                (delta, _) => id.checked_add(delta.into())?,
            };
            visit(self, id, header & 15)?;
        }
    }

    /// Reads a struct, and returns its integer fields with these `ids`, or 0 for those it lacks.
    pub fn integers<const N: usize>(&mut self, ids: [i64; N]) -> Option<[i64; N]> {
        let mut values = [0; N];
        self.fields(
            |thrift, id, kind| match ids.iter().position(|&wanted| wanted == id) {
                Some(index) => thrift.integer().map(|value| values[index] = value),
                None => thrift.skip(kind),
            },
        )?;
        Some(values)
    }

    /// Reads the start of a list: its length, and the type of its elements.
    pub fn list(&mut self) -> Option<(u64, u8)> {
        let header = self.byte()?;
        let length = if header >> 4 == 15 {
            self.varint()?
        } else {
            (header >> 4).into()
        };
        Some((length, header & 15))
    }

    /// Passes over the value of a field.
    pub fn skip(&mut self, kind: u8) -> Option<()> {
        self.skip_field(kind, 0)
    }

    fn skip_field(&mut self, kind: u8, depth: u32) -> Option<()> {
        match kind {
            // A field's type holds its truth value, while an element of a list takes a byte.
            TRUE | FALSE => Some(()),
            _ => self.skip_element(kind, depth),
        }
    }

    fn skip_element(&mut self, kind: u8, depth: u32) -> Option<()> {
        match kind {
            _ if depth > MAX_DEPTH => None,
            TRUE | FALSE | BYTE => self.skip_bytes(1),
            I16..=I64 => self.varint().map(drop),
            DOUBLE => self.skip_bytes(8),
            UUID => self.skip_bytes(16),
            BINARY => self.varint().and_then(|length| self.skip_bytes(length)),
            LIST | SET => {
                let (length, kind) = self.list()?;
                (0..length).try_for_each(|_| self.skip_element(kind, depth + 1))
            }
            MAP => {
                let length = self.varint()?;
                let kinds = if length > 0 { self.byte()? } else { 0 };
                let mut kinds = (0..length).flat_map(|_| [kinds >> 4, kinds & 15]);
                kinds.try_for_each(|kind| self.skip_element(kind, depth + 1))
            }
            STRUCT => self.fields(|thrift, _, kind| thrift.skip_field(kind, depth + 1)),
            _ => None,
        }
    }

    fn skip_bytes(&mut self, length: u64) -> Option<()> {
        let skipped = io::copy(&mut self.0.by_ref().take(length), &mut io::sink());
        (skipped.ok()? == length).then_some(())
    }

    fn integer(&mut self) -> Option<i64> {
        let zigzag = self.varint()?;
        Some((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).ok().map(|()| byte[0])
    }
}
