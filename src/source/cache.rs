//! The ranges of a remote file that have been fetched.
//!
//! Each lies at its own offset in a sparse temporary file, which is mapped. So decoders borrow it as
//! they would a local file, nothing is fetched twice, and the system can drop any page from memory.
//! A range is written once, before any reference to it exists, and never changes afterwards.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use memmap2::{MmapOptions, MmapRaw};
use rangemap::RangeSet;

use super::changed;
use super::http::Http;
use crate::system::access::private_file;

/// A round trip costs more than this many bytes do, so neighbouring pages come along.
pub(super) const MIN_REQUEST_BYTES: usize = 1 << 16;
const MAX_REQUEST_BYTES: usize = 1 << 22;

type ReadRange = dyn Fn(Range<u64>) -> io::Result<Vec<u8>> + Send + Sync;

/// What ranges are fetched from.
pub(crate) enum Origin {
    Http(Http),
    Function(Arc<ReadRange>),
}

impl Origin {
    fn read(&self, range: &Range<usize>) -> io::Result<Vec<u8>> {
        let offsets = range.start as u64..range.end as u64;
        let bytes = match self {
            Self::Http(http) => http.read(offsets)?,
            Self::Function(read) => read(offsets)?,
        };
        if bytes.len() == range.len() {
            Ok(bytes)
        } else {
            Err(changed())
        }
    }
}

pub(crate) struct RangeCache {
    origin: Origin,
    folder: PathBuf,
    file: Mutex<File>,
    map: MmapRaw,
    ranges: Mutex<Ranges>,
    request_ended: Condvar,
    /// A forked child would share the connections and the temporary file with its parent.
    process: u32,
}

#[derive(Default)]
struct Ranges {
    fetched: RangeSet<usize>,
    /// These are the fetched ranges, and those that some thread is fetching.
    claimed: RangeSet<usize>,
}

impl RangeCache {
    /// An empty cache in `folder`, for a file of `len` bytes.
    pub fn new(origin: Origin, len: u64, folder: &Path) -> io::Result<Self> {
        let create = || {
            let file = private_file(folder)?;
            file.set_len(len)?;
            Ok((MmapOptions::new().map_raw_read_only(&file)?, file))
        };
        let (map, file) = create().map_err(|error| in_folder(folder, error))?;
        Ok(Self {
            origin,
            folder: folder.into(),
            file: file.into(),
            map,
            ranges: Mutex::default(),
            request_ended: Condvar::new(),
            process: std::process::id(),
        })
    }

    /// Adds the bytes that open the file to a new cache.
    pub fn starting_with(mut self, bytes: &[u8]) -> io::Result<Self> {
        let range = 0..bytes.len().min(self.len());
        if !range.is_empty() {
            self.write(0, &bytes[range.clone()])?;
            let fetched = RangeSet::from_iter([range]);
            self.ranges = Mutex::new(Ranges {
                claimed: fetched.clone(),
                fetched,
            });
        }
        Ok(self)
    }

    pub fn emptied(&self) -> io::Result<Self> {
        let origin = match &self.origin {
            Origin::Http(http) => Origin::Http(http.reconnected()),
            Origin::Function(read) => Origin::Function(read.clone()),
        };
        Self::new(origin, self.len() as u64, &self.folder)
    }

    pub fn len(&self) -> usize {
        self.map.len()
    }

    pub fn map(&self) -> &MmapRaw {
        &self.map
    }

    pub fn fetched_bytes(&self) -> usize {
        self.lock().fetched.iter().map(Range::len).sum()
    }

    /// As much of `range` as has been fetched without a gap from its start.
    pub fn at_hand(&self, range: Range<usize>) -> &[u8] {
        let Some(end) = self
            .lock()
            .fetched
            .get(&range.start)
            .map(|run| run.end.min(range.end))
        else {
            return &[];
        };
        let len = end.saturating_sub(range.start);
        // SAFETY: fetched ranges lie in the mapping, which lives as long as `self`. Their writes have
        // ended, no claimed byte is written a second time, and the file has no name to be opened by.
        #[allow(unsafe_code)]
        unsafe {
            std::slice::from_raw_parts(self.map.as_ptr().add(range.start), len)
        }
    }

    /// The bytes in `range`, of which those that are missing are fetched first.
    pub fn get(&self, range: Range<usize>) -> io::Result<&[u8]> {
        assert!(range.end <= self.len(), "a range lies outside the file");
        loop {
            let bytes = self.at_hand(range.clone());
            if bytes.len() == range.len() {
                return Ok(bytes);
            }
            self.fetch_some(&range)?;
        }
    }

    pub fn require_unchanged(&self, range: Range<usize>) -> io::Result<()> {
        if self.origin.read(&range)? == self.get(range)? {
            Ok(())
        } else {
            Err(changed())
        }
    }

    /// Makes one request towards `wanted`, or waits for one that another thread is making.
    fn fetch_some(&self, wanted: &Range<usize>) -> io::Result<()> {
        if self.process != std::process::id() {
            return Err(io::Error::other(
                "it was opened before this process was forked; open it again",
            ));
        }
        let mut ranges = self.lock();
        let Some(range) = next_request(&ranges.claimed, wanted, self.len()) else {
            if ranges.fetched.gaps(wanted).next().is_some() {
                drop(self.request_ended.wait(ranges));
            }
            return Ok(());
        };
        ranges.claimed.insert(range.clone());
        drop(ranges);
        let mut claim = Claim {
            cache: self,
            range,
            is_fetched: false,
        };
        self.write(claim.range.start, &self.origin.read(&claim.range)?)?;
        claim.is_fetched = true;
        Ok(())
    }

    fn write(&self, offset: usize, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let written = file
            .seek(SeekFrom::Start(offset as u64))
            .and_then(|_| file.write_all(bytes));
        written.map_err(|error| in_folder(&self.folder, error))
    }

    fn lock(&self) -> MutexGuard<'_, Ranges> {
        self.ranges.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A range that one thread is fetching. However that ends, the threads that wait for it wake up.
struct Claim<'a> {
    cache: &'a RangeCache,
    range: Range<usize>,
    is_fetched: bool,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut ranges = self.cache.lock();
        match self.is_fetched {
            true => ranges.fetched.insert(self.range.clone()),
            false => ranges.claimed.remove(self.range.clone()),
        }
        self.cache.request_ended.notify_all();
    }
}

/// The range to fetch next for `wanted` in a file of `len` bytes, unless all of it is `claimed`.
///
/// A read that continues a run of claimed bytes is taken for a scan, and reads ahead by half of that run.
fn next_request(
    claimed: &RangeSet<usize>,
    wanted: &Range<usize>,
    len: usize,
) -> Option<Range<usize>> {
    let missing = claimed.gaps(wanted).next()?;
    let before = claimed
        .overlapping(0..missing.start)
        .next_back()
        .cloned()
        .unwrap_or(0..0);
    let limit = claimed
        .overlapping(missing.start..len)
        .next()
        .map_or(len, |after| after.start);
    let (start, ahead) = match missing.start - before.end <= MIN_REQUEST_BYTES / 2 {
        true => (before.end, before.len() / 2),
        false => (missing.start, 0),
    };
    let size = (missing.end - start)
        .max(ahead)
        .clamp(MIN_REQUEST_BYTES, MAX_REQUEST_BYTES);
    let end = limit.min(start + size);
    Some(
        start
            .min(end.saturating_sub(MIN_REQUEST_BYTES))
            .max(before.end)..end,
    )
}

pub(super) fn in_folder(folder: &Path, error: io::Error) -> io::Error {
    let folder = folder.display();
    io::Error::other(format!(
        "the temporary folder {folder} cannot hold what is fetched: {error}; choose another with TMPDIR or --temp-dir"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_get_the_right_bytes_and_none_is_fetched_twice() {
        const LEN: usize = 9 << 20;
        let content: Arc<[u8]> = (0..LEN).map(|at| (at % 251) as u8).collect();
        let (served, asked) = (content.clone(), Arc::new(Mutex::new(Vec::new())));
        let log = asked.clone();
        let read = move |range: Range<u64>| {
            log.lock().unwrap().push(range.clone());
            Ok(served[range.start as usize..range.end as usize].to_vec())
        };
        let cache = RangeCache::new(
            Origin::Function(Arc::new(read)),
            LEN as u64,
            &std::env::temp_dir(),
        )
        .unwrap();
        std::thread::scope(|scope| {
            for seed in 0..4 {
                let (cache, content, mut random) =
                    (&cache, &content, fastrand::Rng::with_seed(seed));
                scope.spawn(move || {
                    for _ in 0..50 {
                        let start = random.usize(..=LEN);
                        let range = start..LEN.min(start + random.usize(..40_000));
                        assert_eq!(cache.get(range.clone()).unwrap(), &content[range]);
                    }
                    assert_eq!(cache.get(0..LEN).unwrap(), &content[..]);
                });
            }
        });
        let total: u64 = asked
            .lock()
            .unwrap()
            .iter()
            .map(|range| range.end - range.start)
            .sum();
        assert_eq!((total, cache.fetched_bytes()), (LEN as u64, LEN));
    }

    #[test]
    fn a_scan_makes_few_requests() {
        let (mut claimed, mut requests, len) = (RangeSet::new(), 0, 64 << 20);
        for start in (0..len).step_by(1 << 15) {
            while let Some(range) = next_request(&claimed, &(start..start + (1 << 15)), len) {
                claimed.insert(range);
                requests += 1;
            }
        }
        assert!((16..32).contains(&requests), "{requests}");
    }
}
