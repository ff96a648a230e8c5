//! The kinds of section.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Schema = 1,
    NodeNames,
    NodeOrder,
    RelationNames,
    RelationOrder,
    Mapping,
    Sets,
    OutLists,
    InLists,
    Values,
    Relations,
    Segments,
    RowOrder,
    Inputs,
    EdgelessRows,
    NodeTables,
    ValueBounds,
    Spellings,
}

impl Kind {
    pub const ALL: [Self; 18] = [
        Self::Schema,
        Self::NodeNames,
        Self::NodeOrder,
        Self::RelationNames,
        Self::RelationOrder,
        Self::Mapping,
        Self::Sets,
        Self::OutLists,
        Self::InLists,
        Self::Values,
        Self::Relations,
        Self::Segments,
        Self::RowOrder,
        Self::Inputs,
        Self::EdgelessRows,
        Self::NodeTables,
        Self::ValueBounds,
        Self::Spellings,
    ];
}

/// Each kind's name, and how many codecs it has in each version.
const KINDS: [(&str, [u16; 3]); 18] = [
    ("schema", [1, 1, 1]),
    ("node-names", [4, 7, 8]),
    ("node-order", [3, 3, 3]),
    ("relation-names", [4, 7, 8]),
    ("relation-order", [3, 3, 3]),
    ("mapping", [2, 2, 2]),
    ("sets", [1, 1, 1]),
    ("out-lists", [2, 3, 3]),
    ("in-lists", [1, 3, 3]),
    ("values", [1, 1, 2]),
    ("relations", [0, 1, 1]),
    ("segments", [0, 1, 1]),
    ("row-order", [0, 0, 2]),
    ("inputs", [0, 0, 1]),
    ("edgeless-rows", [0, 0, 1]),
    ("node-tables", [0, 0, 1]),
    ("value-bounds", [0, 0, 1]),
    ("spellings", [0, 0, 1]),
];

/// Stands for every kind that a file's version does not have.
pub(super) const UNKNOWN: u16 = 0;

/// How many codecs a kind has, if `version` has that kind.
pub(super) fn codec_count(kind: u16, version: super::Version) -> Option<u16> {
    let (_, counts) = KINDS.get(usize::from(kind).wrapping_sub(1))?;
    Some(counts[version as usize - 1]).filter(|&count| count > 0)
}

pub(super) fn name_of(kind: u16) -> &'static str {
    KINDS
        .get(usize::from(kind).wrapping_sub(1))
        .map_or("unknown", |&(name, _)| name)
}
