//! The one interface through which queries reach a file's edges, and the layouts behind it.
//!
//! [`Lookup`] is implemented by `default`, `archive` and `loaded`; `ultra` loads the graph for it.
//! The other modules serve those that read lists. `expand` turns whole lists into neighbours,
//! `seek` answers from a few blocks of them, `scanner` goes through them in order, and `unexpanded`
//! leaves their superedges whole.

mod archive;
mod buffer;
mod claims;
mod default;
mod expand;
pub(super) mod loaded;
mod ranges;
mod scanner;
mod seek;
mod ultra;
mod unexpanded;

pub(super) use buffer::{NeighborBuffer, Pairs};
pub(super) use scanner::{BatchScanner, Scanner};
pub(crate) use unexpanded::{Unexpanded, UnexpandedReader};

use self::loaded::LoadedGraph;
use self::ultra::UltraStorage;
use super::MrsFile;
use super::relation_sets::{Label, SetReader};
use crate::codec::region::Decoded;
use crate::format::container::{Header, Version};
use crate::format::lists::{Detail, Extent};
use crate::{Layout, NodeId, RelationId, Result};

/// Which end of its edges a node is. In an undirected graph both sides have all of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Out,
    In,
}

/// One thread's access to the edges of single nodes. Ids must be those of the file.
pub(super) trait Lookup: Send + Sync {
    /// Replaces the contents of `found` with a node's neighbours.
    fn neighbors(
        &mut self,
        node: u32,
        side: Side,
        detail: Detail,
        found: &mut NeighborBuffer,
    ) -> Decoded<()>;

    /// Replaces the contents of `found` with a node's neighbours in one relation, without labels.
    fn neighbors_by(
        &mut self,
        node: u32,
        side: Side,
        relation: RelationId,
        found: &mut NeighborBuffer,
    ) -> Decoded<()>;

    /// The relations of the edges from `source` to `target`.
    fn label(&mut self, source: u32, target: u32) -> Decoded<Label>;

    fn degree(&mut self, node: u32, side: Side) -> Decoded<u64>;

    /// How many of a node's edges have their other end below `other`.
    fn edges_before(&mut self, node: u32, side: Side, other: u32) -> Decoded<u64>;

    /// A node's edge by its position in the order of neighbours, and then of relations.
    fn edge_at(
        &mut self,
        node: u32,
        side: Side,
        index: u64,
    ) -> Decoded<Option<(NodeId, RelationId)>>;
}

/// How a file stores its edges, which is decided when it is opened.
pub(super) enum Storage {
    /// Lists that can be found one by one, at both ends of each entry.
    Default,
    /// Lists one after another, with each entry at its lower end.
    Archive,
    /// No lists, but segments that are decoded whole.
    Ultra(Box<UltraStorage>),
}

impl Storage {
    pub fn of(header: &Header) -> Self {
        match header.layout {
            Layout::Default => Self::Default,
            Layout::Archive => Self::Archive,
            Layout::Ultra => Self::Ultra(Box::default()),
        }
    }

    /// Shares what `other`, the storage of the same bytes, has finished decoding.
    pub fn inherit(&self, other: &Self) {
        if let (Self::Ultra(ours), Self::Ultra(theirs)) = (self, other) {
            ours.inherit(theirs);
        }
    }
}

/// What a cursor reads from.
pub(super) struct CursorParts<'a> {
    pub lookup: Box<dyn Lookup + 'a>,
    /// Gives the relations of the labels that `lookup` gives.
    pub sets: SetReader<'a>,
    /// The same edges, if they are in memory, so that the simplest queries can be inlined.
    pub loaded: Option<&'a LoadedGraph>,
}

impl MrsFile {
    pub(super) fn cursor_parts(&self) -> Result<CursorParts<'_>> {
        let lookup: Box<dyn Lookup> = match (self.storage(), self.loaded_graph()) {
            (Storage::Ultra(ultra), _) => return Ok(ultra.loaded_graph(self)?.cursor_parts()),
            (_, Some(graph)) => return Ok(graph.cursor_parts()),
            (Storage::Default, None) => {
                Box::new(self.with_context(default::DefaultLookup::new(self))?)
            }
            (Storage::Archive, None) => {
                Box::new(self.with_context(archive::ArchiveLookup::new(self))?)
            }
        };
        Ok(CursorParts {
            lookup,
            sets: self.with_context(SetReader::new(self))?,
            loaded: None,
        })
    }

    /// The file's segments, if it has them in the place of lists.
    #[inline]
    pub(super) fn ultra(&self) -> Option<&UltraStorage> {
        match self.storage() {
            Storage::Ultra(ultra) => Some(ultra),
            _ => None,
        }
    }

    /// The part of a node's list whose pairs have their values stored with that node.
    pub(super) fn stored_extent(&self) -> Extent {
        if self.header().has_in_lists() {
            Extent::Whole
        } else {
            Extent::Upward
        }
    }

    /// The part of a node's neighbours that a scan meets at that node.
    pub(super) fn scanned_extent(&self) -> Extent {
        if self.header().is_directed() && self.has_direct_lookups() {
            Extent::Whole
        } else {
            Extent::Upward
        }
    }

    /// Whether a scan must give the reverse of each stored pair too.
    pub(super) fn scans_reverses(&self) -> bool {
        self.header().is_stored_once() && !self.has_direct_lookups()
    }

    /// Whether a scan of one relation can skip nodes, and its count of edges is stored.
    pub(crate) fn has_relation_index(&self) -> bool {
        self.has_direct_lookups() && self.header().version != Version::V1
    }

    /// Whether reaching one row's values may mean decoding those of many thousands.
    pub(crate) fn has_large_value_blocks(&self) -> bool {
        self.header().version == Version::V1
    }

    /// Whether a lookup goes straight to a node's edges, and does not scan the graph.
    pub(crate) fn has_direct_lookups(&self) -> bool {
        self.is_loaded() || matches!(self.storage(), Storage::Default)
    }
}
