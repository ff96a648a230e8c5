//! Where a file lives until it takes its name.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::folder_of;

/// The temporary names that exist now.
static PENDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn pending() -> MutexGuard<'static, Vec<PathBuf>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn abandon_all(stop: impl FnOnce()) {
    // The lock is held to the end, so that no new name can appear.
    let pending = pending();
    pending.iter().for_each(|path| _ = fs::remove_file(path));
    stop();
}

/// A file in its destination's folder. Where the system allows, it has no name at all, so that not
/// even `kill -9` can leave it behind.
#[derive(Debug)]
pub struct Staging {
    destination: PathBuf,
    name: Option<TemporaryName>,
}

impl Staging {
    pub fn create(destination: PathBuf, mode: u32) -> io::Result<(File, Self)> {
        let folder = folder_of(&destination);
        let (file, name) = match unnamed::create(folder, mode) {
            Some(file) => (file, None),
            None => {
                let (file, name) = TemporaryName::make(folder, |name| create_new(name, mode))?;
                (file, Some(name))
            }
        };
        Ok((file, Self { destination, name }))
    }

    pub fn commit(self, file: File, overwrite: bool) -> io::Result<()> {
        let (destination, folder) = (&self.destination, folder_of(&self.destination));
        file.sync_all()?;
        match self.name {
            Some(name) => {
                // Windows does not rename an open file.
                drop(file);
                name.rename(destination, overwrite)?;
            }
            None => match unnamed::link(&file, destination) {
                // Only a rename can replace a file, so this one needs a name for a moment.
                Err(error) if overwrite && error.kind() == io::ErrorKind::AlreadyExists => {
                    let ((), name) =
                        TemporaryName::make(folder, |name| unnamed::link(&file, name))?;
                    name.rename(destination, overwrite)?;
                }
                linked => linked?,
            },
        }
        sync_folder(folder)
    }
}

/// A name that is removed when it is dropped, and by [`abandon_all`].
#[derive(Debug)]
struct TemporaryName {
    path: TempPath,
    _registration: Registration,
}

#[derive(Debug)]
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        pending().retain(|path| *path != self.0);
    }
}

impl TemporaryName {
    /// Has `create` put a file at an unused name in `folder`.
    fn make<T>(folder: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut pending = pending();
        let mut names = tempfile::Builder::new();
        let made = names.prefix(".mrs-").suffix(".tmp").make_in(folder, create);
        let (created, path) = made?.into_parts();
        pending.push(path.to_path_buf());
        let name = Self {
            _registration: Registration(path.to_path_buf()),
            path,
        };
        Ok((created, name))
    }

    fn rename(self, destination: &Path, overwrite: bool) -> io::Result<()> {
        let renamed = if overwrite {
            self.path.persist(destination)
        } else {
            self.path.persist_noclobber(destination)
        };
        renamed.map_err(|failure| failure.error)
    }
}

fn create_new(path: &Path, #[cfg_attr(not(unix), expect(unused))] mode: u32) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options.read(true).write(true).create_new(true).open(path)
}

/// Makes a new name durable, where folders can be synced at all.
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

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    /// Gives `None` if the file system lacks `O_TMPFILE`, or there is no `/proc` to link from.
    pub fn create(folder: &Path, mode: u32) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(mode)).ok()?);
        path_of(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        rustix::fs::linkat(CWD, path_of(file), CWD, name, AtFlags::SYMLINK_FOLLOW)
            .map_err(Into::into)
    }

    fn path_of(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn create(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    /// Stages a file under a temporary name, as systems without unnamed files do.
    fn named(destination: &Path, content: &str) -> (File, Staging) {
        let create = |name: &Path| create_new(name, 0o600);
        let (mut file, name) = TemporaryName::make(folder_of(destination), create).unwrap();
        file.write_all(content.as_bytes()).unwrap();
        let (destination, name) = (destination.to_owned(), Some(name));
        (file, Staging { destination, name })
    }

    #[test]
    fn a_named_temporary_replaces_a_file_only_if_asked_and_never_stays() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        for (content, overwrite, kept) in [("a", false, "a"), ("b", false, "a"), ("c", true, "c")] {
            let (file, staging) = named(&path, content);
            assert_eq!(staging.commit(file, overwrite).is_ok(), content == kept);
            assert_eq!(fs::read_to_string(&path).unwrap(), kept);
        }
        drop(named(&path, "dropped"));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
