//! The temporary file, which is handed out in pages that are used again once they are free.

use crate::system::access::private_file;
use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

const PAGE_BYTES: usize = 1 << 15;

pub(super) struct TempFile {
    file: File,
    pages: Mutex<PageAllocator>,
}

#[derive(Default)]
struct PageAllocator {
    count: u64,
    free: BTreeSet<u64>,
}

/// Where some bytes were written, and their checksum.
pub(super) struct Extents {
    runs: Vec<Range<u64>>,
    checksum: u32,
}

impl Extents {
    /// For each run of pages, its offset in the file and its part of `len` bytes.
    fn parts(&self, len: usize) -> impl Iterator<Item = (u64, Range<usize>)> {
        self.runs.iter().scan(0, move |start, run| {
            let end = len.min(*start + (run.end - run.start) as usize * PAGE_BYTES);
            let part = std::mem::replace(start, end)..end;
            Some((run.start * PAGE_BYTES as u64, part))
        })
    }
}

impl TempFile {
    pub fn create(folder: &Path) -> io::Result<Self> {
        Ok(Self {
            file: private_file(folder)?,
            pages: Mutex::default(),
        })
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<Extents> {
        let extents = Extents {
            runs: self.allocate(bytes.len().div_ceil(PAGE_BYTES)),
            checksum: crc32fast::hash(bytes),
        };
        for (offset, part) in extents.parts(bytes.len()) {
            self.write_at(&bytes[part], offset)?;
        }
        Ok(extents)
    }

    /// Fills `bytes`, which must be as long as what was written.
    pub fn read(&self, extents: &Extents, bytes: &mut [u8]) -> io::Result<()> {
        for (offset, part) in extents.parts(bytes.len()) {
            self.read_at(&mut bytes[part], offset)?;
        }
        if crc32fast::hash(bytes) != extents.checksum {
            let reason = "data came back from the disk changed";
            return Err(io::Error::new(io::ErrorKind::InvalidData, reason));
        }
        Ok(())
    }

    pub fn free(&self, extents: &Extents) {
        let pages = extents.runs.iter().cloned().flatten();
        self.pages().free.extend(pages);
    }

    /// Takes the lowest free pages, which tends to keep them next to each other.
    fn allocate(&self, count: usize) -> Vec<Range<u64>> {
        let mut pages = self.pages();
        let mut runs: Vec<Range<u64>> = Vec::new();
        for _ in 0..count {
            let page = pages.free.pop_first().unwrap_or(pages.count);
            pages.count = pages.count.max(page + 1);
            match runs.last_mut() {
                Some(run) if run.end == page => run.end += 1,
                _ => runs.push(page..page + 1),
            }
        }
        runs
    }

    fn pages(&self) -> MutexGuard<'_, PageAllocator> {
        self.pages.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(unix)]
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::write_all_at(&self.file, bytes, offset)
    }

    #[cfg(unix)]
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, offset)
    }

    #[cfg(not(unix))]
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let _one_at_a_time = self.pages();
        io::Seek::seek(&mut &self.file, io::SeekFrom::Start(offset))?;
        io::Write::write_all(&mut &self.file, bytes)
    }

    #[cfg(not(unix))]
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        let _one_at_a_time = self.pages();
        io::Seek::seek(&mut &self.file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut &self.file, bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn freed_pages_are_used_again() {
        let file = TempFile::create(&std::env::temp_dir()).unwrap();
        let [first, second] = [1, 2].map(|byte| file.write(&[byte; PAGE_BYTES]).unwrap());
        file.free(&first);
        let long: Vec<u8> = (0..2 * PAGE_BYTES + 5).map(|at| (at % 251) as u8).collect();
        let third = file.write(&long).unwrap();
        assert_eq!(third.runs, [0..1, 2..4]);

        let mut bytes = vec![0; long.len()];
        file.read(&third, &mut bytes).unwrap();
        assert_eq!(bytes, long);
        file.read(&second, &mut bytes[..PAGE_BYTES]).unwrap();
        assert_eq!(bytes[..PAGE_BYTES], [2; PAGE_BYTES]);
    }

    #[test]
    fn damage_on_the_disk_is_an_error() {
        let file = TempFile::create(&std::env::temp_dir()).unwrap();
        let extents = file.write(b"some rows").unwrap();
        file.write_at(b"S", 0).unwrap();
        let error = file.read(&extents, &mut [0; 9]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidData);
    }
}
