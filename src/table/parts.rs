//! A table that is one packed file, or a folder of them as a cluster job writes it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::input::listing::{Listed, Listing, Wanted};
use super::input::source::Handle;
use super::path_columns::PathColumn;
use crate::dump::open::Content;
use crate::dump::witness::Witness;
use crate::spill::Store;
use crate::{Budget, Error, Input, MrsFile, Result, Sources};

/// One `.mrs` file, or all those in and below a folder. Each part has its own ids, so only names
/// identify a node across parts. A folder's name of the form `key=value` gives a column.
///
/// Any number of parts take little memory, since each is open only while it is used. An open
/// [`MrsFile`] converts into one part, and a slice of them into several.
///
/// ```
/// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
/// # let folder = tempfile::tempdir().unwrap();
/// # for name in ["0.mrs", "1.mrs"] { std::fs::write(folder.path().join(name), &bytes).unwrap(); }
/// use mrs::{Parts, UnpackOptions};
///
/// // The folder has two parts with one row each.
/// let parts = Parts::open(&folder)?;
/// assert_eq!(parts.iter().len(), 2);
/// assert_eq!(UnpackOptions::new().count(&parts)?, 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parts {
    parts: Arc<[(Part, Vec<PathColumn>)]>,
    sources: Arc<Sources>,
}

#[derive(Debug)]
enum Part {
    Open(MrsFile),
    /// A path, and the hash of the file that it had when it was first opened.
    Closed(PathBuf, OnceLock<u64>),
}

impl Parts {
    /// Opens a file, or lists each `*.mrs` in and below a folder. Names that start with `_` or `.`
    /// are left out.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path, &Budget::new())
    }

    /// Like [`open`](Self::open), for any [`Input`]. A stream or a compressed file is copied to the
    /// temporary folder of `budget`.
    pub fn read<'a>(input: impl Into<Input<'a>>, budget: &Budget) -> Result<Self> {
        let (input, mut sources) = (input.into(), Sources::default());
        let is_folder = input.is_folder();
        let part = |Listed { input, keys, .. }| match is_folder {
            true => Ok((Part::Closed(input.name, OnceLock::new()), keys)),
            false => Ok((Part::Open(open_input(input, budget)?), keys)),
        };
        let parts = Listing::new(vec![input], Wanted::Parts, &mut sources)?
            .inputs
            .into_iter()
            .map(part)
            .collect::<Result<_>>()?;
        Ok(Self {
            parts,
            sources: sources.into(),
        })
    }

    /// Whether an entry of a folder is hidden or a backup. Spark lists its folders by this rule too.
    #[doc(hidden)]
    pub fn is_left_out(folder: &Path, name: &Path, is_folder: bool) -> Result<bool> {
        super::folder::is_left_out(folder, name, is_folder)
    }

    /// Opens the parts one by one, in the order of their paths. It is an error if one has been
    /// replaced since it was last opened.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Result<MrsFile>> + Clone {
        self.parts.iter().map(|(part, _)| match part {
            Part::Open(file) => Ok(file.clone()),
            Part::Closed(path, first_hash) => {
                let file = MrsFile::open(path)?;
                let hash = file.content_hash();
                if *first_hash.get_or_init(|| hash) == hash {
                    Ok(file)
                } else {
                    Err(replaced(path))
                }
            }
        })
    }

    /// The node tables of this type in these parts, as the parts of one table.
    pub(super) fn node_tables(&self, node_type: Option<&[u8]>) -> Result<Self> {
        let (mut tables, mut first_error) = (Vec::new(), None);
        for file in self.iter() {
            match file?.node_table(node_type) {
                Ok(table) => tables.push((Part::Open(table.file.clone()), Vec::new())),
                Err(error @ Error::InvalidArgument(_)) => first_error = first_error.or(Some(error)),
                Err(error) => return Err(error),
            }
        }
        first_error.filter(|_| tables.is_empty()).map_or(
            Ok(Self {
                parts: tables.into(),
                ..self.clone()
            }),
            Err,
        )
    }

    /// The columns that each part's path gives.
    pub(super) fn keys(&self) -> impl Iterator<Item = &[PathColumn]> {
        self.parts.iter().map(|(_, keys)| &keys[..])
    }

    pub(super) fn sources(&self) -> &Sources {
        &self.sources
    }
}

fn open_input(input: Input<'_>, budget: &Budget) -> Result<MrsFile> {
    let path = input.name.clone();
    if let Handle::Packed(file) = input.handle {
        return Ok(file);
    } else if input.file().is_some() && !input.is_compressed() {
        return MrsFile::open(path);
    }
    match input.open(
        None,
        &Store::new(budget)?,
        Default::default(),
        &Witness::default(),
    ) {
        Ok(Content::Packed(file)) => MrsFile::from_file(&file, Some(&path)),
        Ok(_) | Err(Error::BadDump { .. }) => Err(Error::NotMrs { path: Some(path) }),
        Err(error) => Err(error),
    }
}

/// The error for a file that has been replaced while a job was using it.
pub fn replaced(path: &Path) -> Error {
    Error::io("read", path)(std::io::Error::other(
        "it has been replaced; try again when nothing writes to it",
    ))
}

impl From<&[MrsFile]> for Parts {
    fn from(files: &[MrsFile]) -> Self {
        let mut sources = Sources::default();
        files.iter().for_each(|file| sources.add_file(file));
        let parts = files
            .iter()
            .map(|file| (Part::Open(file.clone()), Vec::new()));
        Self {
            parts: parts.collect(),
            sources: sources.into(),
        }
    }
}

impl From<&MrsFile> for Parts {
    fn from(file: &MrsFile) -> Self {
        std::slice::from_ref(file).into()
    }
}

impl From<MrsFile> for Parts {
    fn from(file: MrsFile) -> Self {
        Self::from(&file)
    }
}

impl From<&Self> for Parts {
    fn from(parts: &Self) -> Self {
        parts.clone()
    }
}
