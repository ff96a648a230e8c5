//! The inputs that a user names, and the files and streams that they stand for.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use encoding_rs::Encoding;

use crate::dump::archive::Member;
use crate::dump::format::stem;
use crate::dump::guess::signature;
use crate::dump::open::{Content, is_compressed, open, start_of_file};
use crate::dump::witness::Witness;
use crate::spill::Store;
use crate::system::read_ahead::ReadAhead;
use crate::table::description::InputKind;
use crate::table::folder;
use crate::{Error, MrsFile, Orientation, Result, Sources};

/// This is about the text of the rows whose names are interned in one go.
const MAX_READ_AHEAD_BYTES: usize = 32 << 20;

/// Rows to read: a file, a folder or an archive, a stream, or an open `.mrs` file. Any path converts into one.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("may.csv");
/// # std::fs::write(&path, "from,to\nada,bo\n").unwrap();
/// let inputs = [Input::from(path), Input::stream("june", &b"from,to\nbo,cy\n"[..])];
/// assert_eq!(DumpOptions::new().read(inputs)?.graph.row_count(), 2);
/// # Ok::<(), mrs::Error>(())
/// ```
pub struct Input<'a> {
    pub(in crate::table) name: PathBuf,
    pub(in crate::table) handle: Handle<'a>,
}

pub enum Handle<'a> {
    Path,
    Stdin,
    Stream(Box<dyn Read + 'a>),
    /// A file in an archive.
    Member(Member),
    Packed(MrsFile),
    #[cfg(feature = "arrow")]
    Table(Box<dyn arrow_array::RecordBatchReader + 'a>, InputKind),
}

/// The number of bytes that have been read from files so far.
pub type BytesRead = Rc<Cell<u64>>;

impl<'a> Input<'a> {
    /// A stream. `name` stands for it in errors and notes.
    pub fn stream(name: impl Into<PathBuf>, stream: impl Read + 'a) -> Self {
        Self {
            name: name.into(),
            handle: Handle::Stream(Box::new(stream)),
        }
    }

    /// The standard input of the process.
    pub fn stdin() -> Self {
        Self {
            name: "stdin".into(),
            handle: Handle::Stdin,
        }
    }

    /// Arrow batches, which are read as a Parquet file's would be. This depends on Arrow's version,
    /// so it is not part of the stable API.
    #[cfg(feature = "arrow")]
    #[doc(hidden)]
    pub fn table(
        name: impl Into<PathBuf>,
        batches: impl arrow_array::RecordBatchReader + 'a,
    ) -> Self {
        Self {
            name: name.into(),
            handle: Handle::Table(Box::new(batches), InputKind::Fixed),
        }
    }

    /// Arrays of the sources, of the targets and perhaps of the relations. This is no more stable
    /// than [`table`](Self::table).
    #[cfg(feature = "arrow")]
    #[doc(hidden)]
    pub fn arrays(arrays: Vec<arrow_array::ArrayRef>) -> Result<Self> {
        let refusal = |message: &str| Error::InvalidArgument(message.into());
        if !(2..=3).contains(&arrays.len()) {
            return Err(refusal(
                "arrays are (sources, targets) or (sources, targets, relations); for anything else, give a table",
            ));
        }
        let table = arrow_array::RecordBatch::try_from_iter(
            ["source", "target", "relation"].into_iter().zip(arrays),
        );
        let table = table.map_err(|_| refusal("the arrays differ in length"))?;
        let batches = arrow_array::RecordBatchIterator::new([Ok(table.clone())], table.schema());
        Ok(Self {
            name: "arrays".into(),
            handle: Handle::Table(Box::new(batches), InputKind::Arrays),
        })
    }

    /// The input's name without the extensions of its compression and format: `x` for `a/x.tsv.gz`.
    pub fn stem(&self) -> &Path {
        stem(&self.name)
    }

    /// The path of the regular file that this is, if it is one that has not been opened.
    pub(in crate::table) fn file(&self) -> Option<&Path> {
        (matches!(self.handle, Handle::Path) && self.name.is_file()).then_some(&self.name)
    }

    pub(in crate::table) fn size(&self) -> Option<u64> {
        match &self.handle {
            Handle::Member(member) => Some(member.len()),
            _ => Some(self.file()?.metadata().ok()?.len()),
        }
    }

    pub(in crate::table) fn is_folder(&self) -> bool {
        matches!(self.handle, Handle::Path) && self.name.is_dir()
    }

    /// Whether it is the standard input, or a path such as the shell makes for `<(command)`.
    pub(in crate::table) fn is_pipe(&self) -> bool {
        matches!(self.handle, Handle::Stdin)
            || (matches!(self.handle, Handle::Path) && !self.name.is_file())
    }

    /// Whether it is a file that is compressed, as a whole or as Parquet is.
    pub(in crate::table) fn is_compressed(&self) -> bool {
        self.file()
            .is_some_and(|path| is_compressed(&start_of_file(path)))
    }

    /// Whether it is an `.mrs` file, as far as can be told without using up a stream.
    pub(in crate::table) fn is_packed(&self) -> bool {
        matches!(self.handle, Handle::Packed(_))
            || self
                .file()
                .is_some_and(|path| signature::is_packed(&start_of_file(path)))
    }

    /// The orientation of an `.mrs` file, or of the first file in a folder if that is one.
    pub(in crate::table) fn packed_orientation(&self) -> Result<Option<Orientation>> {
        let file = match &self.handle {
            Handle::Packed(file) => file.clone(),
            _ if self.is_packed() => MrsFile::open(&self.name)?,
            _ if self.is_folder() => {
                let (files, _) = folder::files(&self.name, &mut Sources::default())?;
                return files
                    .iter()
                    .find(|path| !folder::is_attachment(path))
                    .map_or(Ok(None), |path| Input::from(path).packed_orientation());
            }
            _ => return Ok(None),
        };
        Ok(Some(super::packed::orientation(&file)))
    }

    /// The same input again, if its bytes can be read twice.
    pub(in crate::table) fn duplicate(&self) -> Option<Input<'static>> {
        match &self.handle {
            Handle::Member(member) => Some(Input {
                name: self.name.clone(),
                handle: Handle::Member(member.clone()),
            }),
            _ => self.file().map(Input::from),
        }
    }

    /// The same input, copied to `store` if it is a pipe or a stream.
    pub(in crate::table) fn spooled(self, store: &Store) -> Result<Self> {
        if !self.is_pipe() && !matches!(self.handle, Handle::Stream(_)) {
            return Ok(self);
        }
        let name = self.name.clone();
        let handle = Handle::Member(Member::copy_of(
            &name,
            self.into_bytes(store, Default::default())?.0,
            store,
        )?);
        Ok(Self { name, handle })
    }

    /// Opens a file or a stream. Any other input has no bytes to read.
    pub(in crate::table) fn open(
        self,
        encoding: Option<&'static Encoding>,
        store: &Store,
        read: BytesRead,
        witness: &Witness,
    ) -> Result<Content<'a>> {
        let path = self.name.clone();
        open(
            &path,
            self.into_bytes(store, read)?,
            encoding,
            store,
            witness,
        )
    }

    /// Its bytes as they are, and the same file again if it is a regular one.
    pub(in crate::table) fn into_bytes(
        self,
        store: &Store,
        read: BytesRead,
    ) -> Result<(Box<dyn Read + 'a>, Option<File>)> {
        let path = &self.name;
        Ok(match self.handle {
            Handle::Member(member) => {
                let (left, file) = (
                    member.len(),
                    member.open().map_err(Error::io("read", path))?,
                );
                (Box::new(FileStream { file, left, read }), None)
            }
            Handle::Path => {
                let open_twice = || {
                    let file = File::open(path)?;
                    let length = Some(file.metadata()?)
                        .filter(|found| found.is_file())
                        .map(|found| found.len());
                    let copy = length.map(|_| file.try_clone()).transpose()?;
                    Ok((
                        FileStream {
                            file,
                            left: length.unwrap_or(0),
                            read,
                        },
                        copy,
                    ))
                };
                let (stream, copy) = open_twice().map_err(Error::io("open", path))?;
                (Box::new(stream), copy)
            }
            Handle::Stdin => {
                let bytes = MAX_READ_AHEAD_BYTES.min(store.working_bytes() / 48);
                (Box::new(ReadAhead::new(io::stdin(), bytes)), None)
            }
            Handle::Stream(stream) => (stream, None),
            _ => (Box::new(io::empty()), None),
        })
    }
}

/// Fails if the standard input is more than one of `inputs`.
pub fn check_one_stdin<'i, 'a: 'i>(inputs: impl IntoIterator<Item = &'i Input<'a>>) -> Result<()> {
    match inputs
        .into_iter()
        .filter(|input| matches!(input.handle, Handle::Stdin))
        .count()
    {
        ..=1 => Ok(()),
        _ => Err(Error::Usage("only one input can be stdin".into())),
    }
}

/// A file that must not end before the length that it had when it was opened.
struct FileStream<R> {
    file: R,
    left: u64,
    read: BytesRead,
}

impl<R: Read> Read for FileStream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        if length == 0 && !buffer.is_empty() && self.left > 0 {
            return Err(io::Error::other(
                "it has shrunk since it was opened; try again when nothing writes to it",
            ));
        }
        self.left = self.left.saturating_sub(length as u64);
        self.read.set(self.read.get() + length as u64);
        Ok(length)
    }
}

impl<P: AsRef<Path>> From<P> for Input<'_> {
    fn from(path: P) -> Self {
        Self {
            name: path.as_ref().into(),
            handle: Handle::Path,
        }
    }
}

impl From<&MrsFile> for Input<'_> {
    fn from(file: &MrsFile) -> Self {
        Self {
            name: file.path().unwrap_or("graph".as_ref()).into(),
            handle: Handle::Packed(file.clone()),
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.name).finish()
    }
}
