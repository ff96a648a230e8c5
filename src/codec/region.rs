//! A section's bytes, which are checked against their checksums as they are first touched.

use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bits::BitReader;
use crate::source::Source;
use crate::{Error, Fault};

/// Each page of a section, counted from the section's start, has its own CRC-32.
pub(crate) const PAGE_BYTES: usize = 1 << 15;

/// Checksums are computed too quickly for a watcher to keep a mapped file within a budget. So a
/// long check hands its pages back as it goes, this many at a time.
const RELEASED_PAGES: usize = 64;

/// Why bytes could not be decoded. The cause is boxed, so that results stay small on hot paths.
#[derive(Debug)]
pub(crate) struct DecodeError(Box<Cause>);

#[derive(Debug)]
enum Cause {
    /// A fault, after its place in the file.
    Damage(u64, Fault),
    /// The bytes did not arrive, which says nothing about the file.
    Fetch(io::Error),
}

pub(crate) type Decoded<T> = Result<T, DecodeError>;

impl DecodeError {
    #[cold]
    pub fn damage(offset: u64, fault: Fault) -> Self {
        Self(Box::new(Cause::Damage(offset, fault)))
    }

    #[cold]
    pub fn fetch(error: io::Error) -> Self {
        Self(Box::new(Cause::Fetch(error)))
    }

    /// `locate` turns the offset of any damage into the name of its section and the offset to report.
    pub fn into_error(
        self,
        path: Option<PathBuf>,
        locate: impl FnOnce(u64) -> (&'static str, u64),
    ) -> Error {
        match *self.0 {
            Cause::Damage(offset, fault) => {
                let (section, offset) = locate(offset);
                Error::Damaged {
                    path,
                    section,
                    offset,
                    fault,
                }
            }
            Cause::Fetch(error) => Error::io("read", path.unwrap_or_default())(error),
        }
    }
}

/// The pages of one section, and which of them have matched their checksums.
pub(crate) struct Pages {
    source: Source,
    range: Range<usize>,
    checksums_at: usize,
    checked: Box<[AtomicU64]>,
}

impl Pages {
    pub fn new(source: Source, range: Range<usize>, checksums_at: usize) -> Self {
        let checked = (0..=range.len() / PAGE_BYTES / 64)
            .map(|_| AtomicU64::new(0))
            .collect();
        Self {
            source,
            range,
            checksums_at,
            checked,
        }
    }

    #[inline]
    pub fn range(&self) -> &Range<usize> {
        &self.range
    }

    #[inline]
    pub fn region(&self) -> Region<'_> {
        let bytes = self.source.at_hand(self.range.start);
        Region {
            bytes,
            at_hand: bytes.len().min(self.range.len()),
            len: self.range.len(),
            file_offset: self.range.start as u64,
            checked: &self.checked,
            pages: Some(self),
        }
    }

    /// Bytes of the section, whether or not they have been checked.
    fn get(&self, range: Range<usize>) -> Decoded<&[u8]> {
        self.source
            .get(self.range.start + range.start..self.range.start + range.end)
            .map_err(DecodeError::fetch)
    }

    fn check(&self, pages: Range<usize>) -> Decoded<()> {
        // A hub's list spans many pages, so pages that have been checked are skipped 64 at a time.
        let is_full = |word: &usize| self.checked[*word].load(Relaxed) == u64::MAX;
        let words = (pages.start / 64..pages.end.div_ceil(64)).filter(|word| !is_full(word));
        let open = words.flat_map(|word| pages.start.max(64 * word)..pages.end.min(64 * word + 64));
        for page in open.filter(|&page| !is_checked(&self.checked, page)) {
            // The later pages are asked for too, so that a remote file gives them in few requests.
            let bytes =
                self.get(page * PAGE_BYTES..self.range.len().min(pages.end * PAGE_BYTES))?;
            let checksum = crc32fast::hash(&bytes[..bytes.len().min(PAGE_BYTES)]);
            let stated = self.checksums_at + 4 * page..self.checksums_at + 4 * page + 4;
            if self
                .source
                .get(stated.clone())
                .map_err(DecodeError::fetch)?
                != checksum.to_le_bytes()
            {
                // Not every server says when a file has been replaced, and a page may be garbled on its way.
                let start = self.range.start + page * PAGE_BYTES;
                for range in [stated, start..self.range.end.min(start + PAGE_BYTES)] {
                    self.source
                        .require_unchanged(range)
                        .map_err(DecodeError::fetch)?;
                }
                return Err(DecodeError::damage(start as u64, Fault::Checksum));
            }
            self.checked[page / 64].fetch_or(1 << (page % 64), Relaxed);
            if page > pages.start && (page - pages.start).is_multiple_of(RELEASED_PAGES) {
                let end = self.range.start + page * PAGE_BYTES;
                self.source
                    .release_range(end - RELEASED_PAGES * PAGE_BYTES..end);
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn is_checked(checked: &[AtomicU64], page: usize) -> bool {
    checked
        .get(page / 64)
        .is_none_or(|word| word.load(Relaxed) >> (page % 64) & 1 == 1)
}

#[derive(Clone, Copy)]
pub(crate) struct Region<'a> {
    /// This slice runs on past the section where it can, so that bits are loaded eight bytes at a time.
    bytes: &'a [u8],
    /// How much of the section is in `bytes`. Only a remote file has more to fetch.
    at_hand: usize,
    len: usize,
    file_offset: u64,
    checked: &'a [AtomicU64],
    pages: Option<&'a Pages>,
}

impl<'a> Region<'a> {
    /// Bytes that need no checking. Faults in them are reported at `file_offset`.
    pub fn trusted(bytes: &'a [u8], file_offset: u64) -> Self {
        Self {
            bytes,
            at_hand: bytes.len(),
            len: bytes.len(),
            file_offset,
            checked: &[],
            pages: None,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn file_offset(&self) -> u64 {
        self.file_offset
    }

    /// A reader of fetched bits counts from its own first byte, so a fault there is reported at the section's start.
    #[cold]
    pub fn invalid(&self, at: u64, rule: &'static str) -> DecodeError {
        let has_offsets = self.pages.is_some() && self.at_hand == self.len;
        let last = if has_offsets {
            self.len.saturating_sub(1)
        } else {
            0
        };
        DecodeError::damage(self.file_offset + at.min(last as u64), Fault::Invalid(rule))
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
        let (bytes, first) = self.window(range.clone())?;
        Ok(&bytes[(range.start - first) as usize..(range.end - first) as usize])
    }

    /// Checks that some bytes are in the section, and that their pages match their checksums. Returns
    /// a slice that has them, and the offset in the section at which it starts.
    #[inline(always)]
    fn window(&self, Range { start, end }: Range<u64>) -> Decoded<(&'a [u8], u64)> {
        let page = start / PAGE_BYTES as u64;
        let is_in_one_page =
            start <= end && end <= self.at_hand as u64 && page == end / PAGE_BYTES as u64;
        match is_in_one_page && is_checked(self.checked, page as usize) {
            true => Ok((self.bytes, 0)),
            false => self.check_window(start..end),
        }
    }

    #[cold]
    #[inline(never)]
    fn check_window(&self, Range { start, end }: Range<u64>) -> Decoded<(&'a [u8], u64)> {
        let is_inside = start <= end && end <= self.len as u64;
        self.require(is_inside, start, "an offset points outside its section")?;
        let Some(pages) = self.pages else {
            return Ok((self.bytes, 0));
        };
        pages.check(start as usize / PAGE_BYTES..(end as usize).div_ceil(PAGE_BYTES))?;
        match end <= self.at_hand as u64 {
            true => Ok((self.bytes, 0)),
            false => Ok((pages.get(start as usize..end as usize)?, start)),
        }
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

    /// A reader of a range of bits. Whoever uses it must end with [`Self::require_within`]. Its positions
    /// can be compared with each other, but they are not offsets in the section.
    #[inline(always)]
    pub fn bits(&self, range: Range<u64>) -> Decoded<BitReader<'a>> {
        self.require(range.start <= range.end, range.start / 8, "offsets descend")?;
        let (bytes, first) = self.window(range.start / 8..range.end.div_ceil(8))?;
        Ok(BitReader::new(
            bytes,
            range.start - 8 * first..range.end - 8 * first,
        ))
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
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::source::Bytes;

    #[test]
    fn a_long_check_leaves_few_pages_in_memory() {
        const PAGES: usize = 1024;
        let page = [7; PAGE_BYTES];
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&page.repeat(PAGES)).unwrap();
        file.write_all(&crc32fast::hash(&page).to_le_bytes().repeat(PAGES))
            .unwrap();
        // SAFETY: nothing else has the file, and it is no longer written.
        #[allow(unsafe_code)]
        let map = unsafe { memmap2::Mmap::map(file.as_file()) }.unwrap();
        let len = PAGES * PAGE_BYTES;
        let pages = Pages::new(Source::new(Bytes::Mapped(map)), 0..len, len);

        assert_eq!(pages.region().all().unwrap().len(), len);

        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let (_, ours) = maps.split_once(file.path().to_str().unwrap()).unwrap();
        let mut words = ours.split_whitespace().skip_while(|&word| word != "Rss:");
        let resident_kib: usize = words.nth(1).unwrap().parse().unwrap();
        assert!(resident_kib << 10 < len / 4, "{resident_kib} KiB");
    }
}
