//! Typed numbers for nodes, relations and supernodes.

use std::ops::Range;

macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The id as an index into an array.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl From<u32> for $name {
            #[inline]
            fn from(number: u32) -> Self {
                Self(number)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(formatter)
            }
        }
    };
}

id_type! {
    /// A node's number, from 0, in the graph or file that gave it.
    ///
    /// It is not the node's name, even where names are integers, and packing numbers the nodes anew.
    ///
    /// ```
    /// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
    /// # let file = mrs::MrsFile::from_bytes(bytes)?;
    /// let ada = file.node_id("ada")?.unwrap();
    /// assert_eq!(&file.node_names()?[ada.index()], b"ada");
    /// # Ok::<(), mrs::Error>(())
    /// ```
    NodeId
}

id_type! {
    /// A relation's number, from 0, in the graph or file that gave it.
    ///
    /// ```
    /// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
    /// # let file = mrs::MrsFile::from_bytes(bytes)?;
    /// let follows = file.relation_id("follows")?.unwrap();
    /// assert_eq!(file.relation_name(follows)?, b"follows");
    /// # Ok::<(), mrs::Error>(())
    /// ```
    RelationId
}

id_type! {
    /// A supernode's number, from 0, in the summary or file that gave it.
    ///
    /// ```
    /// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
    /// # builder.add_edge("ada", "bo", "follows")?;
    /// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
    /// # let file = mrs::MrsFile::from_bytes(bytes)?;
    /// let first = mrs::SupernodeId::from(0);
    /// assert!(file.members(first)?.len() > 0);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    SupernodeId
}

/// Consecutive nodes, such as a supernode's members or one thread's share of a scan.
///
/// ```
/// use mrs::{NodeId, NodeRange};
///
/// let nodes = NodeRange::from(2..4);
/// assert_eq!(nodes.indices(), 2..4);
/// assert!(nodes.eq([NodeId::from(2), NodeId::from(3)]));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NodeRange(pub(crate) Range<u32>);

impl NodeRange {
    /// The nodes' indices.
    pub fn indices(&self) -> Range<usize> {
        self.0.start as usize..self.0.end as usize
    }
}

impl From<Range<u32>> for NodeRange {
    fn from(numbers: Range<u32>) -> Self {
        Self(numbers)
    }
}

impl Iterator for NodeRange {
    type Item = NodeId;

    #[inline]
    fn next(&mut self) -> Option<NodeId> {
        self.0.next().map(NodeId)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl DoubleEndedIterator for NodeRange {
    fn next_back(&mut self) -> Option<NodeId> {
        self.0.next_back().map(NodeId)
    }
}

impl ExactSizeIterator for NodeRange {}

/// Which of a node's edges to follow. In an undirected graph all three mean the same.
///
/// ```
/// # let mut builder = mrs::GraphBuilder::new(mrs::Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # let bytes = mrs::PackOptions::new().pack_to_vec(&builder.build()?)?;
/// # let file = mrs::MrsFile::from_bytes(bytes)?;
/// use mrs::Direction;
///
/// // The one edge goes from ada to bo.
/// let (bo, mut cursor) = (file.node_id("bo")?.unwrap(), file.cursor()?);
/// assert_eq!(cursor.degree(bo, Direction::In)?, 1);
/// assert_eq!(cursor.degree(bo, Direction::Out)?, 0);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// The edges that leave the node.
    Out,
    /// The edges that reach the node.
    In,
    /// Both kinds.
    Both,
}
