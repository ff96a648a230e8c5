//! Opens a dump: decompresses it, and decodes its text.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::progress::InputProgress;
use super::{encoding, folder};
use crate::dump::compression::Compression;
use crate::dump::format::stem;
use crate::dump::guess::signature;
use crate::spill::Store;
use crate::{Error, ReadAccess, Result};

/// The most layers of compression that are undone. A download that a server compressed again has
/// two, and a crafted file can decompress to itself for ever.
const MAX_COMPRESSION_LAYERS: usize = 3;

/// A dump to read: a stream, or the path of a file or a folder. Any path converts into one.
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
    pub(super) name: PathBuf,
    stream: Option<Box<dyn Read + 'a>>,
}

/// The settings and resources that opening a dump needs.
pub(super) struct Opener {
    pub encoding: Option<&'static Encoding>,
    pub store: Store,
    pub progress: InputProgress,
}

pub(super) enum Content<'a> {
    /// Text, which has been converted to UTF-8 if it was in another encoding.
    Text(Box<dyn Read + 'a>),
    Parquet(#[cfg_attr(not(feature = "parquet"), expect(dead_code))] File),
    /// An `.mrs` file.
    Packed(File),
}

impl<'a> Input<'a> {
    /// A stream, such as standard input. `name` stands for it in errors and notes.
    pub fn stream(name: impl Into<PathBuf>, stream: impl Read + 'a) -> Self {
        Self {
            name: name.into(),
            stream: Some(Box::new(stream)),
        }
    }

    /// The file's name without the extensions of its compression and format: `x` for `a/x.tsv.gz`.
    #[doc(hidden)]
    pub fn stem(&self) -> &Path {
        stem(&self.name)
    }

    /// The files that would be read: a folder's data files, or else the path itself.
    #[doc(hidden)]
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        match self.is_folder() {
            true => folder::data_files(&self.name),
            false => Ok(vec![self.name.clone()]),
        }
    }

    /// The size of the file, if it is one that is compressed or Parquet.
    #[doc(hidden)]
    pub fn compressed_size(&self) -> Option<u64> {
        let (size, file) = (self.size()?, peek(File::open(&self.name).ok()?).ok()?);
        let start = start_of(&file);
        (Compression::of_content(start).is_some() || signature::is_parquet(start)).then_some(size)
    }

    /// The size of the file, if it is one.
    pub(super) fn size(&self) -> Option<u64> {
        let metadata = self
            .name
            .metadata()
            .ok()
            .filter(|_| self.stream.is_none())?;
        metadata.is_file().then_some(metadata.len())
    }

    /// Those who may read this file or folder. A stream does not say who may read it.
    pub(super) fn access(&self) -> ReadAccess {
        ReadAccess::of_paths(self.stream.is_none().then_some(&self.name))
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// Whether it is an `.mrs` file or a folder with one, as far as can be told without using up a
    /// stream.
    pub(crate) fn is_packed(&self) -> Result<bool> {
        let starts_packed = |path: &PathBuf| {
            let start = || File::open(path).and_then(peek).ok();
            path.is_file() && start().is_some_and(|stream| signature::is_packed(start_of(&stream)))
        };
        Ok(self.stream.is_none() && self.files()?.iter().any(starts_packed))
    }

    pub(super) fn is_folder(&self) -> bool {
        self.stream.is_none() && self.name.is_dir()
    }

    /// Lets `look` read as much as it likes, and leaves this input to be read again from its start.
    /// What `look` reads of a stream is copied to a temporary file.
    pub(super) fn preview<T>(
        &mut self,
        store: &Store,
        look: impl FnOnce(Input<'_>) -> T,
    ) -> Result<T> {
        let path = &self.name;
        let mut stream = match self.stream.take() {
            Some(stream) => stream,
            None if path.is_file() => return Ok(look(path.into())),
            None => Box::new(File::open(path).map_err(Error::io("open", path))?),
        };
        let mut copy = store.create_file()?;
        let seen = look(Input::stream(path, Tee(&mut stream, &mut copy)));
        copy.rewind().map_err(|error| store.failure(error))?;
        self.stream = Some(Box::new(copy.chain(stream)));
        Ok(seen)
    }

    pub(super) fn open(self, opener: &Opener) -> Result<Content<'a>> {
        let path = &self.name;
        let failed = || Error::io("read", path);
        let mut is_plain_file = self.stream.is_none() && path.is_file();
        let stream: Box<dyn Read + 'a> = match self.stream {
            Some(stream) => stream,
            None => {
                let file = File::open(path).map_err(Error::io("open", path))?;
                Box::new(Tee(file, opener.progress.clone()))
            }
        };
        let mut stream = peek(stream).map_err(failed())?;
        for _ in 0..MAX_COMPRESSION_LAYERS {
            if let Some(compression) = Compression::of_content(start_of(&stream)) {
                stream = compression
                    .decoder(stream)
                    .and_then(peek)
                    .map_err(failed())?;
                is_plain_file = false;
            }
        }
        let is_packed = signature::is_packed(start_of(&stream));
        if is_packed || signature::is_parquet(start_of(&stream)) {
            let file = if is_plain_file {
                File::open(path)
            } else {
                spool(stream, opener.store.create_file()?)
            };
            let content = if is_packed {
                Content::Packed
            } else {
                Content::Parquet
            };
            return file.map(content).map_err(failed());
        }
        if let Some(problem) = signature::binary(start_of(&stream)) {
            return Err(problem.in_file(path));
        }
        let (encoding, mark_length) = encoding::detect(start_of(&stream), opener.encoding);
        stream.get_mut().0.set_position(mark_length as u64);
        Ok(Content::Text(encoding::decoded(stream, encoding)))
    }
}

impl<P: AsRef<Path>> From<P> for Input<'_> {
    fn from(path: P) -> Self {
        Self {
            name: path.as_ref().into(),
            stream: None,
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.name).finish()
    }
}

/// Whether text that opens with `start` would be read as something other than itself.
pub fn looks_like_another_format(start: &[u8]) -> bool {
    let start = &start[..start.len().min(signature::LENGTH)];
    Compression::of_content(start).is_some()
        || signature::is_parquet(start)
        || signature::is_packed(start)
        || signature::binary(start).is_some()
        || encoding::detect(start, None) != (encoding_rs::UTF_8, 0)
}

/// A stream that writes a copy of all that is read from it.
struct Tee<R, W>(R, W);

impl<R: Read, W: Write> Read for Tee<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        self.1.write_all(&buffer[..length]).map(|()| length)
    }
}

/// A stream whose first bytes are at hand.
type Peeked<R> = io::Chain<Cursor<Vec<u8>>, R>;

fn peek<R: Read>(mut stream: R) -> io::Result<Peeked<R>> {
    let mut start = Vec::new();
    (&mut stream)
        .take(signature::LENGTH as u64)
        .read_to_end(&mut start)?;
    Ok(Cursor::new(start).chain(stream))
}

fn start_of<R>(stream: &Peeked<R>) -> &[u8] {
    stream.get_ref().0.get_ref()
}

/// Copies a stream to a temporary file, because Parquet and `.mrs` files need random access.
fn spool(mut stream: impl Read, mut file: File) -> io::Result<File> {
    io::copy(&mut stream, &mut file)?;
    Ok(file)
}
