//! Zip and tar archives, whose members are copied into one temporary file.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::compression::Compression;
use super::guess::signature;
use super::open::{copy, peek, start_of};
use super::problem::Problem;
use crate::spill::Store;
use crate::{Error, Result};

/// The bytes of one member. Only one member of an archive may be open at a time.
#[derive(Clone)]
pub struct Member {
    file: Arc<File>,
    range: Range<u64>,
}

impl Member {
    /// A copy of a stream, so that it can be read twice.
    pub fn copy_of(path: &Path, stream: impl Read, store: &Store) -> Result<Self> {
        let mut file = store.create_file()?;
        copy(path, stream, &file, store)?;
        Ok(Self {
            range: 0..file.stream_position().map_err(Error::io("copy", path))?,
            file: file.into(),
        })
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    pub fn open(self) -> io::Result<impl Read + use<>> {
        let length = self.len();
        (&*self.file).seek(SeekFrom::Start(self.range.start))?;
        Ok(self.file.take(length))
    }
}

/// The relative path of each entry that is not a folder, and its bytes unless it is a link.
pub type Entries = Vec<(PathBuf, Option<Member>)>;

pub enum Archive {
    Zip(File),
    Tar(Box<dyn Read>),
}

impl Archive {
    /// The archive at `path`, if it is one. Any fault is left to whoever reads the file as a dump.
    pub fn open(path: &Path) -> Option<Self> {
        let stream = peek(File::open(path).ok()?).ok()?;
        if signature::is_zip(start_of(&stream)) {
            return Some(Self::Zip(stream.into_inner().1));
        }
        let stream: Box<dyn Read> = match Compression::of_content(start_of(&stream)) {
            Some(compression) => compression.decoder(stream).ok()?,
            None => Box::new(BufReader::new(stream)),
        };
        let stream = peek(stream).ok()?;
        signature::is_tar(start_of(&stream)).then(|| Self::Tar(Box::new(stream)))
    }

    /// Whether a file that is found in a folder is worth [opening](Self::open).
    pub fn is_suggested_by(path: &Path) -> bool {
        matches!(
            super::format::extension(path).as_deref(),
            Some("zip" | "tar" | "tgz" | "tbz2" | "txz")
        )
    }

    pub fn extract(self, path: &Path, store: &Store) -> Result<Entries> {
        let unreadable =
            |error: io::Error| Problem::UnreadableArchive(error.to_string()).in_file(path);
        let (file, mut entries, mut end) = (Arc::new(store.create_file()?), Entries::new(), 0);
        let mut add = |name: &Path, bytes: Option<&mut dyn Read>| -> Result<u64> {
            let (start, is_file) = (end, bytes.is_some());
            if let Some(bytes) = bytes {
                copy(path, bytes, &*file, store)?;
                end = (&*file)
                    .stream_position()
                    .map_err(Error::io("copy", path))?;
            }
            let name = name
                .components()
                .filter(|part| matches!(part, Component::Normal(_)))
                .collect();
            entries.push((
                name,
                is_file.then(|| Member {
                    file: file.clone(),
                    range: start..end,
                }),
            ));
            Ok(end - start)
        };
        match self {
            Self::Zip(zip) => {
                let mut zip = zip::ZipArchive::new(BufReader::new(zip))
                    .map_err(io::Error::from)
                    .map_err(unreadable)?;
                for index in 0..zip.len() {
                    let mut entry = zip
                        .by_index(index)
                        .map_err(io::Error::from)
                        .map_err(unreadable)?;
                    let name = entry
                        .mangled_name()
                        .map_err(io::Error::from)
                        .map_err(unreadable)?;
                    if !entry.is_dir() {
                        add(&name, entry.is_file().then_some(&mut entry))?;
                    }
                }
            }
            Self::Tar(stream) => {
                let mut tar = tar::Archive::new(stream);
                for entry in tar.entries().map_err(unreadable)? {
                    let mut entry = entry.map_err(unreadable)?;
                    let (name, kind, size) = (
                        entry.path().map_err(unreadable)?.into_owned(),
                        entry.header().entry_type(),
                        entry.size(),
                    );
                    let is_file = kind.is_file() || kind.is_gnu_sparse();
                    if (is_file || kind.is_symlink() || kind.is_hard_link())
                        && add(&name, is_file.then_some(&mut entry))? < size
                    {
                        return Err(unreadable(io::ErrorKind::UnexpectedEof.into()));
                    }
                }
                // A compressed stream has its checksum at the very end.
                copy(path, tar.into_inner(), io::sink(), store)?;
            }
        }
        Ok(entries)
    }
}
