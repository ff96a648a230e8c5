//! The .mrs format: one module for each part of the specification, its writer beside its reader.

pub(crate) mod container;
pub(crate) mod edgeless;
pub(crate) mod inputs;
pub(crate) mod lists;
pub(crate) mod mapping;
pub(crate) mod names;
pub(crate) mod node_tables;
pub(crate) mod order;
pub(crate) mod relations;
pub(crate) mod row_order;
pub(crate) mod schema;
pub(crate) mod sets;
pub(crate) mod v1;
pub(crate) mod values;

/// How a file's edges are laid out. All layouts give the same answers.
///
/// ```
/// use mrs::{GraphBuilder, Layout, MrsFile, Orientation, PackOptions};
///
/// let mut builder = GraphBuilder::new(Orientation::Directed);
/// builder.add_edge("ada", "bo", "follows")?;
/// let bytes = PackOptions::new().layout(Layout::Archive).pack_to_vec(&builder.build()?)?;
/// assert_eq!(MrsFile::from_bytes(bytes)?.info().layout.name(), "archive");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// Each edge is reachable from both of its ends, so lookups are direct.
    #[default]
    Default,
    /// Each edge is stored once. The file is about half the size, and a lookup scans it.
    Archive,
    /// The smallest file. It has no summary, and codes each edge under a model that predicts it
    /// from those before it. That takes microseconds for each edge, both to write and to read.
    ///
    /// The first lookup decodes all edges into memory. Where an archive is no larger, packing
    /// writes that, and [`Info::layout`](crate::Info::layout) says so.
    ///
    /// ```
    /// use mrs::{GraphBuilder, Layout, MrsFile, Orientation, PackOptions};
    ///
    /// let mut builder = GraphBuilder::new(Orientation::Directed);
    /// for page in 0..500 {
    ///     builder.add_edge(page.to_string(), (page + 1).to_string(), "next")?;
    /// }
    /// let bytes = PackOptions::new().layout(Layout::Ultra).pack_to_vec(&builder.build()?)?;
    /// assert_eq!(MrsFile::from_bytes(bytes)?.info().layout, Layout::Ultra);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    Ultra,
}

impl Layout {
    /// Its name as `mrs info` prints it: `default`, `archive` or `ultra`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Archive => "archive",
            Self::Ultra => "ultra",
        }
    }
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

/// The settings that the writers of all sections share.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    pub layout: Layout,
    pub zstd_level: i32,
}

impl Style {
    #[cfg(feature = "write")]
    pub fn new(layout: Layout, effort: crate::Effort) -> Self {
        let zstd_level = match (effort, layout) {
            (crate::Effort::Fast, _) => 3,
            (crate::Effort::Default, Layout::Default) => 9,
            _ => 19,
        };
        Self { layout, zstd_level }
    }

    /// The size of blocks that a lookup decodes from their start, as a power of two.
    pub fn block_shift(self) -> u32 {
        match self.layout {
            Layout::Default => 6,
            Layout::Archive | Layout::Ultra => 11,
        }
    }
}
