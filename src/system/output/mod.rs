//! Outputs: files that appear whole or not at all, and streams.

mod destination;
mod sources;
mod staging;
mod terminal;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use destination::Destination;
pub use sources::Sources;
use staging::Staging;
pub use terminal::Escaping;

use crate::system::access::ReadAccess;
use crate::{Error, Result};

/// Where a job's result goes. Any path converts into one.
///
/// A file appears whole or not at all. It never replaces one of the job's inputs, and is no more
/// readable than they are. A terminal gets no control codes, and nothing that is binary.
///
/// ```
/// use mrs::Output;
///
/// assert_eq!(Output::from("graph.mrs"), Output::Path("graph.mrs".into()));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// A file, or a device or named pipe.
    Path(PathBuf),
    /// The standard output of the process.
    Stdout,
}

impl<P: AsRef<Path>> From<P> for Output {
    fn from(path: P) -> Self {
        Self::Path(path.as_ref().into())
    }
}

impl Output {
    /// The output's name in messages.
    pub fn name(&self) -> &Path {
        match self {
            Self::Path(path) => path,
            Self::Stdout => Path::new("stdout"),
        }
    }

    /// Starts an output of data from these `sources`.
    #[doc(hidden)]
    pub fn create(&self, sources: &Sources, overwrite: bool) -> Result<OutputFile> {
        let path = self.name().to_owned();
        let failed = || Error::io("write", &path);
        let sink = match self {
            Self::Stdout => Sink::Stream(Escaping::new(io::stdout()).boxed()),
            Self::Path(_) => {
                sources.refuse(&path)?;
                match Destination::resolve(&path).map_err(failed())? {
                    Destination::Stream(stream) => Sink::Stream(Escaping::new(stream).boxed()),
                    Destination::File {
                        existing: Some(_), ..
                    } if !overwrite => {
                        return Err(Error::OutputExists { path });
                    }
                    Destination::File { path, existing } => {
                        let replaced = existing.as_ref().map(|_| ReadAccess::of_path(&path));
                        let access = sources.access.and(replaced.unwrap_or_default());
                        let mode = access.initial_mode(existing.as_ref());
                        let (file, staging) = Staging::create(path, mode).map_err(failed())?;
                        // Not every file system has permissions, and the data matters more.
                        _ = access.grant(&file, existing.as_ref());
                        Sink::Staged(file, staging)
                    }
                }
            }
        };
        Ok(OutputFile {
            sink,
            path,
            overwrite,
        })
    }

    /// Like [`create`](Self::create), but returns `None` for what is neither a file nor stdout, and
    /// does not open it. A job calls this to fail before it has done any work, and opening and
    /// closing a named pipe would end its reader.
    #[doc(hidden)]
    pub fn try_out(&self, sources: &Sources, overwrite: bool) -> Result<Option<OutputFile>> {
        match self {
            Self::Path(path) if path.exists() && !path.is_file() && !path.is_dir() => Ok(None),
            _ => self.create(sources, overwrite).map(Some),
        }
    }

    /// Whether both name one file, which need not exist yet.
    pub(crate) fn is_same_file(&self, other: &Self) -> bool {
        let resolve = |output: &Self| match output {
            Self::Path(path) => destination::real_path(path),
            Self::Stdout => None,
        };
        resolve(self).is_some_and(|path| resolve(other) == Some(path))
    }
}

/// An output that has been started. Dropping a file before [`commit`](Self::commit) leaves nothing
/// behind, and an older file as it was.
#[doc(hidden)]
pub struct OutputFile {
    sink: Sink,
    /// The path as the caller gave it, for errors.
    path: PathBuf,
    overwrite: bool,
}

enum Sink {
    Staged(File, Staging),
    /// What cannot be replaced is written directly.
    Stream(Escaping<Box<dyn Write + Send>>),
}

impl OutputFile {
    /// Fails if the output is a terminal, since it is to get `what`, which is binary.
    pub(crate) fn for_binary(self, what: &str) -> Result<Self> {
        match &self.sink {
            Sink::Stream(stream) if stream.is_terminal() => Err(Error::Usage(format!(
                "{what} is binary, and {} is a terminal; give -o FILE",
                self.path.display()
            ))),
            _ => Ok(self),
        }
    }

    /// The file so far, open for reading too, unless the output is written directly.
    pub(crate) fn staged(&self) -> Option<&File> {
        match &self.sink {
            Sink::Staged(file, _) => Some(file),
            Sink::Stream(_) => None,
        }
    }

    /// Syncs the file to the disk and gives it its name.
    pub fn commit(self) -> Result<()> {
        let committed = match self.sink {
            Sink::Staged(file, staging) => staging.commit(file, self.overwrite),
            Sink::Stream(mut stream) => stream.flush(),
        };
        match committed {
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

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.sink {
            Sink::Staged(file, _) => file,
            Sink::Stream(stream) => stream,
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
