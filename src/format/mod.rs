//! The .mrs format: one module for each part of the specification, its writer beside its reader.

pub(crate) mod container;
pub(crate) mod lists;
pub(crate) mod mapping;
pub(crate) mod names;
pub(crate) mod order;
pub(crate) mod relations;
pub(crate) mod schema;
pub(crate) mod sets;
pub(crate) mod v1;
pub(crate) mod values;

/// How a file's edges are laid out. Both layouts give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Each edge is reachable from both of its ends, so lookups are direct.
    #[default]
    Default,
    /// Each edge is stored once. The file is about half the size, and a lookup scans it.
    Archive,
}

/// A section's bytes, and the number of the codec that they are in.
#[cfg(feature = "write")]
pub(crate) struct Coded {
    pub codec: u16,
    pub bytes: crate::spill::Spool<u8>,
}

#[cfg(feature = "write")]
impl Coded {
    pub fn new(codec: u16, bytes: impl Into<crate::spill::Spool<u8>>) -> Self {
        let bytes = bytes.into();
        Self { codec, bytes }
    }

    /// Puts `prefix` before the bytes.
    pub fn after(prefix: Vec<u8>, codec: u16, bytes: crate::spill::Spool<u8>) -> Self {
        let mut coded = Self::new(codec, prefix);
        coded.bytes.append(bytes);
        coded
    }
}

/// What the writers of all sections go by.
#[cfg(feature = "write")]
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub layout: Layout,
    pub zstd_level: i32,
}

#[cfg(feature = "write")]
impl Style {
    /// The size of blocks that a lookup decodes from their start, as a power of two.
    pub fn block_shift(self) -> u32 {
        match self.layout {
            Layout::Default => 6,
            Layout::Archive => 11,
        }
    }
}
