//! Where the bytes of an open file come from: a mapping, memory, or ranges that are fetched.

#[cfg(feature = "remote")]
mod cache;
#[cfg(feature = "remote")]
mod http;
mod url;

use std::io;
use std::ops::Range;
use std::sync::Arc;

#[cfg(feature = "remote")]
pub(crate) use self::cache::{Origin, RangeCache};
#[cfg(feature = "remote")]
pub(crate) use self::http::Opened;
pub use self::url::without_credentials;

pub(crate) enum Bytes {
    Mapped(memmap2::Mmap),
    Held(Box<dyn AsRef<[u8]> + Send + Sync>),
    #[cfg(feature = "remote")]
    Fetched(Box<RangeCache>),
}

/// The bytes of a file. A node table is a file within another, and shares that one's bytes.
#[derive(Clone)]
pub(crate) struct Source {
    bytes: Arc<Bytes>,
    range: Range<usize>,
}

impl Source {
    pub fn new(bytes: Bytes) -> Self {
        let len = match &bytes {
            Bytes::Mapped(map) => map.len(),
            Bytes::Held(held) => (**held).as_ref().len(),
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => cache.len(),
        };
        Self {
            bytes: bytes.into(),
            range: 0..len,
        }
    }

    /// The file that `range` of this one is.
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            bytes: self.bytes.clone(),
            range: self.start() + range.start..self.start() + range.end,
        }
    }

    /// Where this file starts in the outermost one.
    pub fn start(&self) -> usize {
        self.range.start
    }

    pub fn len(&self) -> usize {
        self.range.len()
    }

    /// The bytes from `start` on that can be read without fetching any. Of a local file, that is all.
    #[inline]
    pub fn at_hand(&self, start: usize) -> &[u8] {
        let range = self.start() + start..self.range.end;
        match &*self.bytes {
            Bytes::Mapped(map) => &map[range],
            Bytes::Held(held) => &(**held).as_ref()[range],
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => cache.at_hand(range),
        }
    }

    /// The bytes in `range`, which must lie in the file.
    pub fn get(&self, range: Range<usize>) -> io::Result<&[u8]> {
        match &*self.bytes {
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => cache.get(self.slice(range).range),
            _ => Ok(&self.at_hand(range.start)[..range.len()]),
        }
    }

    /// How many bytes have been fetched, unless the file is local.
    pub fn fetched_bytes(&self) -> Option<usize> {
        match &*self.bytes {
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => Some(cache.fetched_bytes()),
            _ => None,
        }
    }

    #[inline]
    pub fn is_local(&self) -> bool {
        matches!(*self.bytes, Bytes::Mapped(_) | Bytes::Held(_))
    }

    /// Fails if `range` would now be fetched as other bytes than it was.
    #[cfg_attr(not(feature = "remote"), allow(unused_variables))]
    pub fn require_unchanged(&self, range: Range<usize>) -> io::Result<()> {
        match &*self.bytes {
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => cache.require_unchanged(self.slice(range).range),
            _ => Ok(()),
        }
    }

    /// The same bytes, with none of them fetched and no connection shared.
    pub fn reopened(&self) -> io::Result<Self> {
        match &*self.bytes {
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => {
                Ok(Self::new(Bytes::Fetched(cache.emptied()?.into())).slice(self.range.clone()))
            }
            _ => Ok(self.clone()),
        }
    }

    /// How many bytes reading can bring into the resident set, and [`release`](Self::release) take out.
    pub fn mapped_bytes(&self) -> usize {
        match &*self.bytes {
            Bytes::Mapped(map) => map.len(),
            Bytes::Held(_) => 0,
            #[cfg(feature = "remote")]
            Bytes::Fetched(cache) => cache.len(),
        }
    }

    /// Hands the mapped pages of the outermost file back to the system's cache.
    pub fn release(&self) {
        self.release_mapped(0..self.mapped_bytes());
    }

    /// Like [`release`](Self::release), for `range` of this file alone.
    pub fn release_range(&self, range: Range<usize>) {
        self.release_mapped(self.slice(range).range);
    }

    #[cfg_attr(not(unix), allow(unused_variables))]
    fn release_mapped(&self, range: Range<usize>) {
        // SAFETY: each mapping is of a file and is read-only, so a released page comes back with
        // the same bytes when it is read again.
        #[cfg(unix)]
        #[allow(unsafe_code)]
        let _ = unsafe {
            use memmap2::UncheckedAdvice::DontNeed;
            let (start, len) = (range.start, range.len());
            match &*self.bytes {
                Bytes::Mapped(map) => map.unchecked_advise_range(DontNeed, start, len),
                Bytes::Held(_) => Ok(()),
                #[cfg(feature = "remote")]
                Bytes::Fetched(cache) => cache.map().unchecked_advise_range(DontNeed, start, len),
            }
        };
    }
}

/// The error for a file that is no longer the one that was opened.
pub(crate) fn changed() -> io::Error {
    io::Error::other("it has changed since it was opened; open it again")
}
