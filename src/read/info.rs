//! What a file's header says of it.

use crate::Layout;
use crate::format::container::{Container, Kind};

/// A file's counts and sizes, which are known without decoding anything.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// builder.add_edge("ada", "bo", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// let info = file.info();
/// assert_eq!((info.nodes, info.edges, info.rows), (2, 1, 2));
/// assert_eq!(info.bytes, info.sections.iter().map(|&(_, bytes)| bytes).sum::<u64>());
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The version of the format that the file is in.
    pub format_version: u32,
    /// Whether edges have a direction.
    pub directed: bool,
    /// How the edges are laid out.
    pub layout: Layout,
    /// Whether the file keeps the order of the rows.
    pub ordered: bool,
    /// Whether it gives back its [inputs](crate::MrsFile::originals) as they were.
    pub exact: bool,
    /// The number of nodes.
    pub nodes: u64,
    /// The number of relations.
    pub relations: u64,
    /// The number of distinct (source, target, relation) triples.
    pub edges: u64,
    /// The number of rows of the dump. One that lacks an end counts here, though it has no edge.
    pub rows: u64,
    /// The number of supernodes, those of one node included.
    pub supernodes: u64,
    /// The number of superedges, one for each relation.
    pub superedges: u64,
    /// The number of corrections, one for each relation.
    pub corrections: u64,
    /// The size of the file.
    pub bytes: u64,
    /// The name and size of each part of the file. They add up to `bytes`.
    pub sections: Vec<(&'static str, u64)>,
}

impl Info {
    pub(super) fn new(container: &Container, bytes: usize, edgeless_rows: u64) -> Self {
        let (header, sections) = (&container.header, &container.sections);
        let start = sections.first().map_or(bytes, |first| first.range().start);
        let end = sections.last().map_or(bytes, |last| last.range().end);
        let sections = sections
            .iter()
            .map(|section| (section.name(), section.range().len()));
        let parts = [("header", start)]
            .into_iter()
            .chain(sections)
            .chain([("checksums", bytes - end)]);
        Self {
            format_version: header.version as u32,
            directed: header.is_directed(),
            layout: header.layout,
            ordered: container.section(Kind::RowOrder).is_some(),
            exact: container.section(Kind::Inputs).is_some(),
            nodes: header.nodes,
            relations: header.relations,
            edges: header.edges,
            rows: header.rows.saturating_add(edgeless_rows),
            supernodes: header.supernodes,
            superedges: header.superedges,
            corrections: header.corrections,
            bytes: bytes as u64,
            sections: parts.map(|(name, bytes)| (name, bytes as u64)).collect(),
        }
    }

    /// Superedges and corrections over edges: the paper's measure of a summary. 0 without edges.
    pub fn relative_size(&self) -> f64 {
        self.per_edge(self.superedges as f64 + self.corrections as f64)
    }

    /// The whole file's bits over its edges. 0 without edges.
    pub fn bits_per_edge(&self) -> f64 {
        self.per_edge(8.0 * self.bytes as f64)
    }

    fn per_edge(&self, amount: f64) -> f64 {
        if self.edges == 0 {
            0.0
        } else {
            amount / self.edges as f64
        }
    }
}
