//! A section's bytes, which are checked against their checksums as they are first touched.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bits::BitReader;
use crate::{Error, Fault};

/// Each page of a section, counted from the section's start, has its own CRC-32.
pub(crate) const PAGE_BYTES: usize = 1 << 15;

/// A fault and its place in the file. Boxed, so that results stay small on hot paths.
#[derive(Clone, Debug)]
pub(crate) struct Damage(pub Box<(u64, Fault)>);

pub(crate) type Decoded<T> = Result<T, Damage>;

impl Damage {
    #[cold]
    pub fn new(offset: u64, fault: Fault) -> Self {
        Self(Box::new((offset, fault)))
    }

    pub fn into_error(self, path: Option<PathBuf>, section: &'static str) -> Error {
        let (offset, fault) = *self.0;
        Error::Damaged {
            path,
            section,
            offset,
            fault,
        }
    }
}

/// One bit for each page, set once its checksum has matched.
pub(crate) struct CheckedPages(Box<[AtomicU64]>);

impl CheckedPages {
    pub fn new(section_bytes: usize) -> Self {
        Self(
            (0..=section_bytes / PAGE_BYTES / 64)
                .map(|_| AtomicU64::new(0))
                .collect(),
        )
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    /// This slice runs on past the section where it can, so that bits are loaded eight bytes at a time.
    bytes: &'a [u8],
    len: usize,
    file_offset: u64,
    checksums: &'a [u8],
    checked: &'a [AtomicU64],
}

impl<'a> Region<'a> {
    pub fn new(
        file: &'a [u8],
        range: Range<usize>,
        checksums: &'a [u8],
        checked: &'a CheckedPages,
    ) -> Self {
        Self {
            bytes: &file[range.start..],
            len: range.len(),
            file_offset: range.start as u64,
            checksums,
            checked: &checked.0,
        }
    }

    /// Bytes that need no checking. Faults in them are reported at `file_offset`.
    pub fn trusted(bytes: &'a [u8], file_offset: u64) -> Self {
        Self {
            bytes,
            len: bytes.len(),
            file_offset,
            checksums: &[],
            checked: &[],
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn file_offset(&self) -> u64 {
        self.file_offset
    }

    #[cold]
    pub fn invalid(&self, at: u64, rule: &'static str) -> Damage {
        let last = if self.checked.is_empty() {
            0
        } else {
            self.len.saturating_sub(1)
        };
        Damage::new(self.file_offset + at.min(last as u64), Fault::Invalid(rule))
    }

    #[inline]
    pub fn require(&self, holds: bool, at: u64, rule: &'static str) -> Decoded<()> {
        if holds {
            Ok(())
        } else {
            Err(self.invalid(at, rule))
        }
    }

    #[inline(always)]
    pub fn get(&self, range: Range<u64>) -> Decoded<&'a [u8]> {
        self.require_bytes(range.clone())?;
        Ok(&self.bytes[range.start as usize..range.end as usize])
    }

    /// Checks that some bytes are in the section, and that their pages match their checksums.
    #[inline(always)]
    fn require_bytes(&self, Range { start, end }: Range<u64>) -> Decoded<()> {
        let page = start / PAGE_BYTES as u64;
        let is_in_one_page =
            start <= end && end <= self.len as u64 && page == end / PAGE_BYTES as u64;
        match is_in_one_page && self.is_checked(page as usize) {
            true => Ok(()),
            false => self.check_bytes(start..end),
        }
    }

    #[cold]
    #[inline(never)]
    fn check_bytes(&self, Range { start, end }: Range<u64>) -> Decoded<()> {
        let is_inside = start <= end && end <= self.len as u64;
        self.require(is_inside, start, "an offset points outside its section")?;
        self.check(start as usize / PAGE_BYTES..(end as usize).div_ceil(PAGE_BYTES))
    }

    pub fn all(&self) -> Decoded<&'a [u8]> {
        self.get(0..self.len as u64)
    }

    #[inline(always)]
    pub fn array<const N: usize>(&self, at: u64) -> Decoded<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.get(at..at.wrapping_add(N as u64))?);
        Ok(array)
    }

    #[inline]
    pub fn u32(&self, at: u64) -> Decoded<u32> {
        self.array(at).map(u32::from_le_bytes)
    }

    /// A reader of a range of bits. Whoever uses it must end with [`Self::require_within`].
    #[inline(always)]
    pub fn bits(&self, range: Range<u64>) -> Decoded<BitReader<'a>> {
        self.require(range.start <= range.end, range.start / 8, "offsets descend")?;
        self.require_bytes(range.start / 8..range.end.div_ceil(8))?;
        Ok(BitReader::new(self.bytes, range))
    }

    #[inline(always)]
    pub fn require_within(&self, reader: &BitReader<'_>) -> Decoded<()> {
        self.require(
            reader.position() <= reader.end(),
            reader.end() / 8,
            "a code runs past its end",
        )
    }

    /// The element at `index` of an array of `width`-bit numbers that starts at byte `at`.
    #[inline(always)]
    pub fn packed(&self, at: u64, width: u32, index: u64) -> Decoded<u64> {
        let start = at * 8 + index * u64::from(width);
        Ok(self.bits(start..start + u64::from(width))?.read(width))
    }

    #[inline(always)]
    fn is_checked(&self, page: usize) -> bool {
        self.checked
            .get(page / 64)
            .is_none_or(|word| word.load(Relaxed) >> (page % 64) & 1 == 1)
    }

    fn check(&self, pages: Range<usize>) -> Decoded<()> {
        // A hub's list spans many pages, so pages that have been checked are skipped 64 at a time.
        let is_full = |word: &usize| {
            self.checked
                .get(*word)
                .is_none_or(|word| word.load(Relaxed) == u64::MAX)
        };
        let words = (pages.start / 64..pages.end.div_ceil(64)).filter(|word| !is_full(word));
        let pages =
            words.flat_map(|word| pages.start.max(64 * word)..pages.end.min(64 * word + 64));
        for page in pages.filter(|&page| !self.is_checked(page)) {
            let start = page * PAGE_BYTES;
            let checksum = crc32fast::hash(&self.bytes[start..self.len.min(start + PAGE_BYTES)]);
            if self.checksums[4 * page..][..4] != checksum.to_le_bytes() {
                return Err(Damage::new(
                    self.file_offset + start as u64,
                    Fault::Checksum,
                ));
            }
            self.checked[page / 64].fetch_or(1 << (page % 64), Relaxed);
        }
        Ok(())
    }
}
