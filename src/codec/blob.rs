//! Whole bytes: variable-length integers, strings, and blobs, which are strings under zstd.

use super::region::{DecodeError, Decoded};
use crate::Fault;

/// The most that a blob of `stored` bytes may expand to, so that a small file cannot ask for much.
pub(crate) fn expansion_limit(stored: usize) -> u64 {
    (stored as u64).saturating_mul(256).saturating_add(1 << 22)
}

/// Reads bytes that have passed their checksums, or that came out of such bytes.
#[derive(Clone)]
pub(crate) struct ByteReader<'a> {
    rest: &'a [u8],
    /// Where faults are reported.
    file_offset: u64,
}

impl<'a> ByteReader<'a> {
    pub fn new(bytes: &'a [u8], file_offset: u64) -> Self {
        Self {
            rest: bytes,
            file_offset,
        }
    }

    /// A reader of other bytes, whose faults are reported at the same place.
    pub fn over<'b>(&self, bytes: &'b [u8]) -> ByteReader<'b> {
        ByteReader::new(bytes, self.file_offset)
    }

    #[cold]
    pub fn invalid(&self, rule: &'static str) -> DecodeError {
        DecodeError::damage(self.file_offset, Fault::Invalid(rule))
    }

    #[inline]
    pub fn require(&self, holds: bool, rule: &'static str) -> Decoded<()> {
        if holds {
            Ok(())
        } else {
            Err(self.invalid(rule))
        }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn finish(&self) -> Decoded<()> {
        self.require(self.rest.is_empty(), "there are bytes left over")
    }

    pub fn take(&mut self, count: u64) -> Decoded<&'a [u8]> {
        self.require(
            count <= self.rest.len() as u64,
            "a length runs past the end",
        )?;
        let taken;
        (taken, self.rest) = self.rest.split_at(count as usize);
        Ok(taken)
    }

    pub fn byte(&mut self) -> Decoded<u8> {
        Ok(self.take(1)?[0])
    }

    /// LEB128, of at most nine bytes.
    pub fn varint(&mut self) -> Decoded<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(self.invalid("an integer is too long"))
    }

    pub fn string(&mut self) -> Decoded<&'a [u8]> {
        let length = self.varint()?;
        self.take(length)
    }

    /// A string that must be UTF-8.
    pub fn text(&mut self) -> Decoded<String> {
        String::from_utf8(self.string()?.to_vec()).map_err(|_| self.invalid("a text is not UTF-8"))
    }

    pub fn array<const N: usize>(&mut self) -> Decoded<[u8; N]> {
        let bytes = self.take(N as u64)?;
        Ok(std::array::from_fn(|at| bytes[at]))
    }

    /// A byte that must be 0 or 1.
    pub fn flag(&mut self) -> Decoded<bool> {
        let byte = self.byte()?;
        self.require(byte <= 1, "a field is out of range")?;
        Ok(byte == 1)
    }

    /// A string that may be absent: its length is stored plus one, and 0 stands for none.
    pub fn optional_string(&mut self) -> Decoded<Option<&'a [u8]>> {
        self.varint()?
            .checked_sub(1)
            .map(|length| self.take(length))
            .transpose()
    }

    /// The contents of a blob, which may be up to `limit` bytes.
    pub fn blob(&mut self, limit: u64) -> Decoded<Vec<u8>> {
        self.blob_with_dictionary(limit, &[])
    }

    /// Like [`blob`](Self::blob), for one that may repeat the bytes of `dictionary`.
    pub fn blob_with_dictionary(&mut self, limit: u64, dictionary: &[u8]) -> Decoded<Vec<u8>> {
        let (length, stored) = (self.varint()?, self.string()?);
        self.require(
            length <= limit.min(expansion_limit(stored.len())),
            "a blob is too large",
        )?;
        if length == stored.len() as u64 {
            return Ok(stored.to_vec());
        }
        let mut contents = Vec::new();
        let room =
            usize::try_from(length).is_ok_and(|length| contents.try_reserve_exact(length).is_ok());
        self.require(room, "a blob does not fit in memory")?;
        let unpacked = zstd::bulk::Decompressor::with_dictionary(dictionary)
            .and_then(|mut zstd| zstd.decompress_to_buffer(stored, &mut contents));
        self.require(
            unpacked.is_ok() && contents.len() as u64 == length,
            "a blob does not decompress to its length",
        )?;
        Ok(contents)
    }
}

pub(crate) trait WriteBytes {
    fn put_varint(&mut self, value: u64);
    fn put_string(&mut self, string: &[u8]);
    fn put_optional_string(&mut self, string: Option<&[u8]>);
    fn put_blob(&mut self, contents: &[u8], level: i32);

    /// Like [`put_blob`](Self::put_blob), for a caller that has tried to compress the contents.
    fn put_compressed(&mut self, contents: &[u8], frame: Option<Vec<u8>>);
}

impl WriteBytes for Vec<u8> {
    fn put_varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.push(value as u8);
    }

    fn put_string(&mut self, string: &[u8]) {
        self.put_varint(string.len() as u64);
        self.extend_from_slice(string);
    }

    fn put_optional_string(&mut self, string: Option<&[u8]>) {
        self.put_varint(string.map_or(0, |string| string.len() as u64 + 1));
        self.extend_from_slice(string.unwrap_or_default());
    }

    fn put_blob(&mut self, contents: &[u8], level: i32) {
        self.put_compressed(contents, zstd::bulk::compress(contents, level).ok());
    }

    fn put_compressed(&mut self, contents: &[u8], frame: Option<Vec<u8>>) {
        const SKIPPABLE_FRAME: [u8; 4] = [0x50, 0x2a, 0x4d, 0x18];
        let pad = |mut frame: Vec<u8>| {
            // Text that repeats itself too much for the limit gets a frame of padding.
            let missing = (contents.len() as u64)
                .saturating_sub(expansion_limit(frame.len()))
                .div_ceil(256) as u32;
            if missing > 0 {
                frame.extend([SKIPPABLE_FRAME, missing.to_le_bytes()].as_flattened());
                frame.resize(frame.len() + missing as usize, 0);
            }
            frame
        };
        let stored = frame
            .map(pad)
            .filter(|stored| stored.len() < contents.len());
        self.put_varint(contents.len() as u64);
        self.put_string(stored.as_deref().unwrap_or(contents));
    }
}
