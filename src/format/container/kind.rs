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
}

impl Kind {
    pub const ALL: [Self; 12] = [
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
    ];
}

/// Each kind's name, and how many codecs it has.
const KINDS: [(&str, u16); 12] = [
    ("schema", 1),
    ("node-names", 7),
    ("node-order", 3),
    ("relation-names", 7),
    ("relation-order", 3),
    ("mapping", 2),
    ("sets", 1),
    ("out-lists", 3),
    ("in-lists", 3),
    ("values", 1),
    ("relations", 1),
    ("segments", 1),
];

pub(super) fn known(kind: u16) -> Option<&'static (&'static str, u16)> {
    KINDS.get(usize::from(kind).wrapping_sub(1))
}

pub(super) fn name_of(kind: u16) -> &'static str {
    known(kind).map_or("unknown", |&(name, _)| name)
}
