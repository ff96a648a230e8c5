//! Finds out what an output's path stands for.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::folder_of;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

pub enum Destination {
    /// A device, a named pipe or an open descriptor, ready to be written.
    Stream(File),
    /// A regular file, behind any symbolic links. It need not exist yet.
    File {
        path: PathBuf,
        existing: Option<Metadata>,
    },
}

impl Destination {
    pub fn resolve(path: &Path) -> io::Result<Self> {
        // The system resolves the path first, so that a link which it refuses to follow is not
        // followed by the loop below.
        let existing = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            metadata => Some(metadata?),
        };
        if let Some(descriptor) = link_chain(path).find_map(|path| open_descriptor(&path)) {
            return descriptor.map(Self::Stream);
        }
        let path = link_chain(path).last().unwrap_or_default();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return File::options().write(true).open(path).map(Self::Stream);
        }
        Ok(Self::File { path, existing })
    }
}

/// `path`, and then what each symbolic link leads to. The links may form a circle.
fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), target).take(1 + MAX_LINKS)
}

/// The one path of the file that `path` stands for, which need not exist yet.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    let path = link_chain(path).last()?;
    Some(
        folder_of(&path)
            .canonicalize()
            .ok()?
            .join(path.file_name()?),
    )
}

/// Opens a path such as `/dev/fd/3`. The shell has already chosen between truncating the file
/// behind it and appending to it, so what that file holds must stay.
#[cfg(unix)]
fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    use std::os::fd::AsFd;

    let folder = fs::canonicalize(folder_of(path)).ok()?;
    let is_own = ["/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|own| fs::canonicalize(own).is_ok_and(|own| own == folder));
    // A duplicate shares its position with the shell's descriptor, which a file opened anew does not.
    let duplicate = match path.file_name()?.to_str()? {
        "1" if is_own => io::stdout().as_fd().try_clone_to_owned(),
        "2" if is_own => io::stderr().as_fd().try_clone_to_owned(),
        _ if is_own || (folder.starts_with("/proc") && folder.ends_with("fd")) => {
            return Some(File::options().append(true).open(path));
        }
        _ => return None,
    };
    Some(duplicate.map(File::from))
}

#[cfg(not(unix))]
fn open_descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}
