//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::{Error, Result};

/// The temporary files that exist now.
static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that is written under a temporary name, and takes its own only on
/// [`commit`](Self::commit). Dropping it leaves nothing behind, and an older file as it was.
///
/// A device or a named pipe cannot be replaced, so it is written directly.
#[doc(hidden)]
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// As the caller spelled it.
    path: PathBuf,
    staged: Option<Staged>,
    overwrite: bool,
}

#[derive(Debug)]
struct Staged {
    temporary: TempPath,
    destination: PathBuf,
    _registration: Registration,
}

#[derive(Debug)]
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        pending().retain(|path| *path != self.0);
    }
}

impl OutputFile {
    /// Starts a file. Fails at once if its folder cannot be written, or if it exists and
    /// `overwrite` is not set.
    pub fn create(path: impl AsRef<Path>, overwrite: bool) -> Result<Self> {
        let path = path.as_ref().to_owned();
        let existing = fs::metadata(&path).ok();
        if existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
        {
            let file = File::options()
                .write(true)
                .open(&path)
                .map_err(Error::io("write", &path))?;
            return Ok(Self {
                file,
                path,
                staged: None,
                overwrite,
            });
        }
        if existing.is_some() && !overwrite {
            return Err(Error::OutputExists { path });
        }
        // Through a symbolic link, it is the file behind it that is replaced.
        let destination = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        let open = |temporary: &Path| {
            File::options()
                .read(true)
                .write(true)
                .create_new(true)
                .open(temporary)
        };
        let mut pending = pending();
        let made = tempfile::Builder::new()
            .prefix(".mrs-")
            .suffix(".tmp")
            .make_in(folder_of(&destination), open);
        let (file, temporary) = made.map_err(Error::io("write", &path))?.into_parts();
        pending.push(temporary.to_path_buf());
        drop(pending);
        let staged = Staged {
            _registration: Registration(temporary.to_path_buf()),
            temporary,
            destination,
        };
        if let Some(existing) = existing {
            // Not every file system has permissions, and the data matters more.
            _ = file.set_permissions(existing.permissions());
        }
        Ok(Self {
            file,
            path,
            staged: Some(staged),
            overwrite,
        })
    }

    /// Syncs the file to the disk and gives it its name.
    pub fn commit(self) -> Result<()> {
        let Self {
            file,
            path,
            staged,
            overwrite,
        } = self;
        let Some(Staged {
            temporary,
            destination,
            _registration,
        }) = staged
        else {
            return Ok(());
        };
        file.sync_all().map_err(Error::io("write", &path))?;
        drop(file);
        let renamed = if overwrite {
            temporary.persist(&destination)
        } else {
            temporary.persist_noclobber(&destination)
        };
        match renamed.map_err(|failure| failure.error) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::OutputExists { path })
            }
            renamed => renamed
                .and_then(|()| sync_folder(folder_of(&destination)))
                .map_err(Error::io("write", path)),
        }
    }

    /// Removes the temporary files of all threads, and has `stop` end the process. For an
    /// interrupt's handler that runs on a thread of its own.
    pub fn abandon_all(stop: impl FnOnce()) {
        // The lock is held to the end, so that no new one can appear.
        let pending = pending();
        pending.iter().for_each(|path| _ = fs::remove_file(path));
        stop();
    }

    /// Writes `bytes` as all of the file, reads them back, and commits.
    pub(crate) fn commit_exactly(mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes)
            .map_err(Error::io("write", &self.path))?;
        if self.staged.is_some()
            && !self
                .holds(bytes)
                .map_err(Error::io("read back", &self.path))?
        {
            return Err(Error::CheckFailed);
        }
        self.commit()
    }

    fn holds(&mut self, bytes: &[u8]) -> io::Result<bool> {
        use std::io::{Read, Seek};

        self.file.rewind()?;
        let mut buffer = vec![0; 1 << 16];
        for expected in bytes.chunks(buffer.len()) {
            self.file.read_exact(&mut buffer[..expected.len()])?;
            if buffer[..expected.len()] != *expected {
                return Ok(false);
            }
        }
        Ok(true)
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

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a rename durable, where folders can be synced at all.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};

    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error)
            if cfg!(not(unix))
                || matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) =>
        {
            Ok(())
        }
        result => result,
    }
}
