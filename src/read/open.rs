//! The ways to open a file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::MrsFile;
use crate::format::container::MAGIC;
use crate::source::{Bytes, Source};
use crate::system::access::ReadAccess;
use crate::{Error, Result};

/// Opening.
impl MrsFile {
    /// Maps a file into memory. A pipe is read instead.
    ///
    /// Replacing or removing the file while it is open is safe, and `pack` only ever replaces.
    /// If another program writes into it, as `cp` does, answers may be wrong without any error, or
    /// the system may end this process. Where that can happen, use [`read`](Self::read).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_file(&open_file(path)?, Some(path))
    }

    pub(crate) fn from_file(file: &File, path: Option<&Path>) -> Result<Self> {
        let failed = || Error::io("map", path.unwrap_or(Path::new("the packed file")));
        let metadata = file.metadata().map_err(failed())?;
        if !metadata.is_file() {
            return Self::read_from(file, path);
        }
        Self::new(
            Source::new(map(file).map_err(failed())?),
            path,
            ReadAccess::of_file(file, &metadata),
        )
    }

    /// Reads a whole file into memory, so that nothing that happens to it later matters.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::read_from(&open_file(path)?, Some(path))
    }

    /// Opens the bytes of a file, such as a `Vec<u8>`, an `Arc<[u8]>` or a `&'static [u8]`.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::new(
            Source::new(Bytes::Held(Box::new(bytes))),
            None,
            ReadAccess::Everyone,
        )
    }

    fn read_from(mut file: &File, path: Option<&Path>) -> Result<Self> {
        let failed = || Error::io("read", path.unwrap_or(Path::new("the packed file")));
        let mut bytes = Vec::new();
        (&mut file)
            .take(MAGIC.len() as u64)
            .read_to_end(&mut bytes)
            .map_err(failed())?;
        // Input without the magic is refused below. It is not read further, since it may be endless.
        if bytes == MAGIC {
            file.read_to_end(&mut bytes).map_err(failed())?;
        }
        let access = ReadAccess::of_file(file, &file.metadata().map_err(failed())?);
        Self::new(Source::new(Bytes::Held(Box::new(bytes))), path, access)
    }
}

fn open_file(path: &Path) -> Result<File> {
    let opened = if path.is_dir() {
        let reason = "it is a folder; name one .mrs file in it";
        Err(io::Error::new(io::ErrorKind::IsADirectory, reason))
    } else {
        File::open(path)
    };
    opened.map_err(Error::io("open", path))
}

pub(super) fn map(file: &File) -> io::Result<Bytes> {
    // SAFETY: the mapping is read-only, and sound unless another program changes the file in
    // place. No library can rule that out, so the documentation of `open` says it.
    #[allow(unsafe_code)]
    unsafe { memmap2::Mmap::map(file) }.map(Bytes::Mapped)
}
