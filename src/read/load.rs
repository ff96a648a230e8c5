//! Decodes a file's edges into memory.

use super::MrsFile;
use super::layout::loaded::{LoadedGraph, LoadedGraphBuilder};
use crate::format::container::Header;
use crate::system::memory;
use crate::{Error, RelationId, Result};

/// Loading.
impl MrsFile {
    /// Decodes the edges into memory, and gives a file with the same calls and the same ids.
    ///
    /// Its lookups and scans are about as fast as those of plain arrays, whatever the layout.
    /// Names, values and the summary are still read from the file. A graph that could need more
    /// memory than the machine or its container has is refused at once, with [`Error::TooLargeToLoad`].
    ///
    /// ```
    /// # use mrs::{Direction, GraphBuilder, Layout, MrsFile, Orientation, PackOptions};
    /// # let mut builder = GraphBuilder::new(Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # let bytes = PackOptions::new().layout(Layout::Archive).pack_to_vec(&builder.build()?)?;
    /// let archive = MrsFile::from_bytes(bytes)?;
    /// let bo = archive.node_id("bo")?.expect("bo is in the graph");
    /// let loaded = archive.load()?;
    /// assert_eq!(loaded.cursor()?.degree(bo, Direction::In)?, 1);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn load(&self) -> Result<Self> {
        self.load_with_limit(memory::available())
    }

    /// Like [`load`](Self::load), but refuses a graph that could need more than `bytes`.
    pub fn load_with_limit(&self, bytes: u64) -> Result<Self> {
        if self.is_loaded() {
            return Ok(self.clone());
        }
        Ok(self.with_loaded_graph(Some(self.decode_graph(bytes)?)))
    }

    /// Whether the edges are in memory, as they are in what [`load`](Self::load) gives.
    pub fn is_loaded(&self) -> bool {
        self.loaded_graph().is_some()
    }

    /// About the most memory that [`load`](Self::load) takes.
    pub(crate) fn bytes_to_load(&self) -> u64 {
        if self.is_loaded() {
            0
        } else {
            LoadedGraphBuilder::peak_bytes(self.header())
        }
    }

    pub(super) fn decode_graph(&self, most_bytes: u64) -> Result<LoadedGraph> {
        let header = self.header();
        let needed = LoadedGraphBuilder::peak_bytes(header);
        let available = most_bytes.min(isize::MAX as u64);
        if needed > available {
            return Err(Error::TooLargeToLoad {
                path: self.path().map(Into::into),
                needed,
                available,
            });
        }
        let (mut builder, mut unseen) = (LoadedGraphBuilder::new(header), header.edges);
        let push = |source, target, relations: &[RelationId]| -> Result<()> {
            // The graph was judged to fit by its stated count, so a file that exceeds that is refused.
            let rest = unseen.checked_sub(relations.len() as u64);
            let excess = || Header::mismatch("there are more edges than stated");
            unseen = self.with_context(rest.ok_or_else(excess))?;
            builder.push(source, target, relations);
            Ok(())
        };
        match header.is_folded() {
            true => self.scan(self.nodes(), push)?,
            false => self.scan_stored(self.nodes(), push)?,
        }
        builder.finish()
    }
}
