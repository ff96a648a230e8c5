//! The flags and the counts.

use super::{COUNTS_AT, OPTIONAL_FLAGS_AT, OpenError, REQUIRED_FLAGS_AT, field};
use crate::codec::region::DecodeError;
use crate::{Fault, Layout, RelationId};

const DIRECTED: u32 = 1;
const ARCHIVE: u32 = 2;
const MIRRORED: u32 = 4;
const ENDS_MAY_SWAP: u32 = 8;
const ULTRA: u32 = 16;
const SYMMETRIC: u32 = 32;
/// This is among the optional flags.
const MIXED_ENDS: u32 = 1;

/// A version of the format. The default is the only one that is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Version {
    V1 = 1,
    V2 = 2,
    #[default]
    V3 = 3,
}

impl Version {
    pub(super) fn parse(number: u32) -> Result<Self, OpenError> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(OpenError::Unsupported(format!("format version {number}"))),
        }
    }
}

/// The codecs of the lists sections, by their numbers in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListCodec {
    /// Records without indexes.
    Format1 = 0,
    /// An archive's lists, one after another.
    Sequential = 1,
    /// Records, with an index in each long one.
    Indexed = 2,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    pub version: Version,
    /// Whether the stored edges have a direction. See [`is_directed`](Self::is_directed) too.
    pub directed: bool,
    pub layout: Layout,
    /// Whether each row between two nodes also stands for its reverse.
    pub mirrored: bool,
    /// Whether the rows have directions, and each edge is stored once for itself and its reverse.
    pub symmetric: bool,
    /// Whether a row's two ends may come back swapped.
    pub ends_may_swap: bool,
    /// Whether the sources, or the targets, are nodes of several types.
    pub has_mixed_ends: bool,
    pub nodes: u64,
    pub relations: u64,
    pub edges: u64,
    /// The number of rows that have an edge.
    pub rows: u64,
    pub supernodes: u64,
    pub superedges: u64,
    pub corrections: u64,
    pub slots: u64,
    pub sets: u64,
}

impl Header {
    /// Whether an entry stands for both directions of a directed pair.
    pub fn is_folded(&self) -> bool {
        self.directed && self.layout != Layout::Default
    }

    /// Whether the graph is directed, and yet its edges are stored as undirected ones.
    ///
    /// A symmetric file of an earlier version is an undirected graph whose rows have directions.
    #[inline]
    pub fn is_stored_once(&self) -> bool {
        self.symmetric && self.version >= Version::V3
    }

    /// Whether the graph that queries see is directed.
    #[inline]
    pub fn is_directed(&self) -> bool {
        self.directed || self.is_stored_once()
    }

    /// Whether a row is distinct from its reverse.
    pub fn has_directed_rows(&self) -> bool {
        self.directed || self.symmetric
    }

    /// Whether rows have directions, and each states its own because its edge does not.
    pub fn has_two_way_rows(&self) -> bool {
        self.symmetric && !self.mirrored
    }

    pub fn has_in_lists(&self) -> bool {
        self.directed && self.layout == Layout::Default
    }

    /// One more than the largest number that a set can hold.
    pub fn set_universe(&self) -> u64 {
        self.relations << u32::from(self.is_folded())
    }

    /// The relation that a number in a set stands for. In a folded file that has a direction too.
    #[inline(always)]
    pub fn relation_of(&self, stored: RelationId) -> RelationId {
        RelationId(stored.0 >> u32::from(self.is_folded()))
    }

    /// The codec that the file's lists must have.
    pub fn list_codec(&self) -> ListCodec {
        match (self.layout, self.version) {
            (Layout::Default, Version::V1) => ListCodec::Format1,
            (Layout::Default, _) => ListCodec::Indexed,
            _ => ListCodec::Sequential,
        }
    }

    /// The error for counts in the header that the rest of the file contradicts.
    pub fn mismatch(rule: &'static str) -> DecodeError {
        DecodeError::damage(COUNTS_AT as u64, Fault::Invalid(rule))
    }

    pub(super) fn parse(file: &[u8], version: Version) -> Result<Self, OpenError> {
        let flags = u32::from_le_bytes(field(file, REQUIRED_FLAGS_AT)?);
        let newer_flags = if version == Version::V1 {
            0
        } else {
            ULTRA | SYMMETRIC
        };
        let unknown = flags & !(DIRECTED | ARCHIVE | MIRRORED | ENDS_MAY_SWAP | newer_flags);
        if unknown != 0 {
            return Err(OpenError::Unsupported(format!(
                "the required flags {unknown:#x}"
            )));
        }
        let is_undirected = flags & DIRECTED == 0;
        let loses_order =
            flags & ENDS_MAY_SWAP != 0 || (version < Version::V3 && flags & MIRRORED != 0);
        let agree = (is_undirected || flags & (MIRRORED | ENDS_MAY_SWAP | SYMMETRIC) == 0)
            && (flags & SYMMETRIC == 0 || !loses_order)
            && flags & (ARCHIVE | ULTRA) != ARCHIVE | ULTRA;
        if !agree {
            let fault = Fault::Invalid("the flags contradict each other");
            return Err(DecodeError::damage(REQUIRED_FLAGS_AT as u64, fault).into());
        }
        let count = |index: usize| field(file, COUNTS_AT + 8 * index).map(u64::from_le_bytes);
        Ok(Self {
            version,
            directed: flags & DIRECTED != 0,
            layout: match flags & (ARCHIVE | ULTRA) {
                0 => Layout::Default,
                ARCHIVE => Layout::Archive,
                _ => Layout::Ultra,
            },
            mirrored: flags & MIRRORED != 0,
            // Before version 3, the flag for mirrored rows implied this one.
            symmetric: flags & SYMMETRIC != 0 || (version < Version::V3 && flags & MIRRORED != 0),
            ends_may_swap: flags & ENDS_MAY_SWAP != 0,
            has_mixed_ends: version >= Version::V3
                && u32::from_le_bytes(field(file, OPTIONAL_FLAGS_AT)?) & MIXED_ENDS != 0,
            nodes: count(0)?,
            relations: count(1)?,
            edges: count(2)?,
            rows: count(3)?,
            supernodes: count(4)?,
            superedges: count(5)?,
            corrections: count(6)?,
            slots: count(7)?,
            sets: count(8)?,
        })
    }

    pub(super) fn write(&self, file: &mut Vec<u8>) {
        let flags = [
            (self.directed, DIRECTED),
            (self.layout == Layout::Archive, ARCHIVE),
            (self.layout == Layout::Ultra, ULTRA),
            (self.mirrored, MIRRORED),
            (self.symmetric, SYMMETRIC),
            (self.ends_may_swap, ENDS_MAY_SWAP),
        ];
        let flags = flags
            .iter()
            .filter(|(is_set, _)| *is_set)
            .map(|(_, flag)| flag)
            .sum();
        file.extend(
            [flags, u32::from(self.has_mixed_ends) * MIXED_ENDS]
                .into_iter()
                .flat_map(u32::to_le_bytes),
        );
        let counts = [
            self.nodes,
            self.relations,
            self.edges,
            self.rows,
            self.supernodes,
            self.superedges,
            self.corrections,
            self.slots,
            self.sets,
        ];
        file.extend(counts.into_iter().flat_map(u64::to_le_bytes));
    }
}
