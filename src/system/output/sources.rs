//! Remembers the files that some data came from, so that its output neither replaces nor exposes them.

use std::path::{Path, PathBuf};

use crate::system::access::ReadAccess;
use crate::{Error, MrsFile, Result};

/// The files and folders that some data came from.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Those who may read all of them.
    pub(super) access: ReadAccess,
    paths: Vec<PathBuf>,
}

impl Sources {
    pub(crate) fn add_path(&mut self, path: &Path) {
        self.access = self.access.and(ReadAccess::of_path(path));
        self.paths.push(path.to_owned());
    }

    /// Adds the file that the standard input has been redirected from, if it has.
    pub(crate) fn add_stdin(&mut self) {
        let path = Path::new("/dev/stdin");
        if path.is_file() {
            self.add_path(path);
        }
    }

    /// Adds a file as it was when it was opened, whatever has its path now.
    pub fn add_file(&mut self, file: &MrsFile) {
        self.access = self.access.and(file.access());
        self.paths.extend(file.path().map(Path::to_owned));
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        self.access = self.access.and(other.access);
        self.paths.extend_from_slice(&other.paths);
    }

    /// Fails if `output` is one of the files, under any name.
    pub(super) fn refuse(&self, output: &Path) -> Result<()> {
        // Opening a named pipe would wait for its other end.
        let is_output = |path: &PathBuf| {
            path.is_file() && same_file::is_same_file(path, output).is_ok_and(|is_same| is_same)
        };
        if output.is_file() && self.paths.iter().any(is_output) {
            let message = format!("{} is also an input; name another output", output.display());
            return Err(Error::InvalidArgument(message));
        }
        Ok(())
    }
}
