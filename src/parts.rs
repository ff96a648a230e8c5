//! A graph that is one file, or a folder of them as a cluster job writes it.

use std::fs;
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use crate::{Direction, Error, MrsFile, Result};

/// One `.mrs` file, or all those in a folder. Each part has its own ids, so only names identify a
/// node across parts.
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
/// assert_eq!(parts.files().len(), 2);
/// assert_eq!(UnpackOptions::new().count(&parts)?, 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parts(Vec<MrsFile>);

impl Parts {
    /// Opens a file, or each `*.mrs` in a folder whose name does not start with `_` or `.`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !path.is_dir() {
            return Ok(Self(vec![MrsFile::open(path)?]));
        }
        let paths = Self::list(path)?;
        if paths.is_empty() {
            let message = format!("{} is a folder with no .mrs file in it", path.display());
            return Err(Error::InvalidArgument(message));
        }
        paths
            .iter()
            .map(MrsFile::open)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The paths of a folder's parts, sorted. The Python package uses it to replace the parts.
    #[doc(hidden)]
    pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
        let entries = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = entries.map_err(Error::io("list", folder))?;
        paths.retain(|path| is_part(path));
        paths.sort_unstable();
        Ok(paths)
    }

    /// The parts, in the order of their names.
    pub fn files(&self) -> &[MrsFile] {
        &self.0
    }

    /// Calls `visit` once with the names of the source, target and relation of each edge at the
    /// node `name`, and returns whether any part has that node. In an undirected graph, the node is
    /// given as the source. Within one file, a [`Cursor`](crate::Cursor) is much faster.
    pub fn edges_at<E: From<Error>>(
        &self,
        name: &[u8],
        direction: Direction,
        mut visit: impl FnMut([&[u8]; 3]) -> Result<(), E>,
    ) -> Result<bool, E> {
        let mut seen = HashSet::new();
        let mut visit = |edge: [&[u8]; 3]| {
            let is_new = self.0.len() == 1 || seen.insert(edge.map(<[u8]>::to_vec));
            if is_new { visit(edge) } else { Ok(()) }
        };
        // One part of a directed graph may happen to list every edge both ways, and so be stored as
        // undirected. Its edges still have directions if another part is directed.
        let is_directed = self
            .0
            .iter()
            .any(|file| file.info().directed && file.info().edges > 0);
        let mut is_known = false;
        for file in &self.0 {
            let Some(node) = file.node_id(name)? else {
                continue;
            };
            is_known = true;
            let has_sides =
                file.info().directed || (is_directed && file.header().has_directed_rows());
            let sides = match direction {
                _ if !has_sides => &[Direction::Out][..],
                Direction::Both => &[Direction::Out, Direction::In],
                _ => &[direction],
            };
            let (mut cursor, mut other_name) = (file.cursor()?, Vec::new());
            let mut relation_names = hashbrown::HashMap::new();
            for (index, &side) in sides.iter().enumerate() {
                cursor
                    .neighbors(node, side)?
                    .try_for_each(|other, relations| {
                        // A self-loop is on both sides, and was visited on the first.
                        if other == node && index > 0 {
                            return Ok(());
                        }
                        file.node_name_into(other, &mut other_name)?;
                        relations.iter().try_for_each(|&id| {
                            if !relation_names.contains_key(&id) {
                                relation_names.insert(id, file.relation_name(id)?);
                            }
                            visit(match side {
                                Direction::In => [&other_name, name, &relation_names[&id]],
                                _ => [name, &other_name, &relation_names[&id]],
                            })
                        })
                    })?;
            }
        }
        Ok(is_known)
    }
}

fn is_part(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.ends_with(b".mrs") && !matches!(name, [b'_' | b'.', ..])
}

impl AsRef<[MrsFile]> for Parts {
    fn as_ref(&self) -> &[MrsFile] {
        &self.0
    }
}

impl AsRef<[MrsFile]> for MrsFile {
    fn as_ref(&self) -> &[MrsFile] {
        std::slice::from_ref(self)
    }
}
