//! Files that appear whole or not at all.

mod access;
mod destination;
mod staging;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use access::ReadAccess;
use destination::Destination;
use staging::Staging;

use crate::{Error, Result};

/// A file that takes its name only on [`commit`](Self::commit). Dropping it leaves nothing behind,
/// and an older file as it was.
///
/// A device, a named pipe or an open descriptor such as `/dev/stdout` cannot be replaced, so it is
/// written directly.
#[doc(hidden)]
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// The path as the caller gave it, for errors.
    path: PathBuf,
    staging: Option<Staging>,
    overwrite: bool,
}

impl OutputFile {
    /// Starts a file whose content does not come from other files.
    pub fn create(path: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        Self::create_for(ReadAccess::Everyone, path, overwrite)
    }

    /// Starts a file that only those with `access` can read. Fails at once if its folder cannot be
    /// written, or if it exists and `overwrite` is not set.
    pub fn create_for(access: ReadAccess, path: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let failed = || Error::io("write", &path);
        let (file, staging) = match Destination::resolve(&path).map_err(failed())? {
            Destination::Stream(stream) => (stream, None),
            Destination::File {
                existing: Some(_), ..
            } if !overwrite => return Err(Error::OutputExists { path }),
            Destination::File { path, existing } => {
                let mode = access.initial_mode(existing.as_ref());
                let (file, staging) = Staging::create(path, mode).map_err(failed())?;
                // Not every file system has permissions, and the data matters more.
                _ = access.grant(&file, existing.as_ref());
                (file, Some(staging))
            }
        };
        Ok(Self {
            file,
            path,
            staging,
            overwrite,
        })
    }

    /// Fails if the file could not be started, so that no work is spent on it. Only a regular file
    /// is tried, because opening and closing a named pipe would end its reader.
    pub fn check_writable(path: &Path, overwrite: bool) -> Result<()> {
        if path.is_file() || path.is_dir() || !path.exists() {
            Self::create(path, overwrite)?;
        }
        Ok(())
    }

    /// The file so far, open for reading too, unless the output is written directly.
    pub(crate) fn staged(&self) -> Option<&File> {
        self.staging.as_ref().map(|_| &self.file)
    }

    /// Syncs the file to the disk and gives it its name.
    pub fn commit(self) -> Result<()> {
        let Some(staging) = self.staging else {
            return Ok(());
        };
        match staging.commit(self.file, self.overwrite) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists { path: self.path })
            }
            result => result.map_err(Error::io("write", self.path)),
        }
    }

    /// Removes the temporary files of all threads, and then calls `stop`, which should end the
    /// process. It takes a lock, so a signal handler must call it from an ordinary thread.
    pub fn abandon_all(stop: impl FnOnce()) {
        staging::abandon_all(stop);
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
