//! Triple patterns.

use crate::{NodeId, RelationId};

/// A triple pattern: the sources, relations and targets that a row may have.
///
/// A part that is not set matches everything, and one that is set to no ids matches nothing. In an
/// undirected graph a row matches either way round.
///
/// ```
/// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("cy", "bo", "follows")?;
/// # builder.add_edge("cy", "bo", "blocks")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// use mrs::Pattern;
///
/// let (follows, bo) = (file.relation_id("follows")?, file.node_id("bo")?);
/// let followers_of_bo = Pattern::new().relations(follows).targets(bo);
/// assert_eq!(file.find(&followers_of_bo)?.count()?, 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Pattern {
    pub(super) sources: Selector<NodeId>,
    pub(super) relations: Selector<RelationId>,
    pub(super) targets: Selector<NodeId>,
    pub(super) as_written: bool,
}

impl Pattern {
    /// How many ids it lists.
    #[cfg(feature = "dump")]
    pub(crate) fn id_count(&self) -> usize {
        let nodes = [&self.sources, &self.targets].map(|nodes| nodes.ids().map_or(0, <[_]>::len));
        nodes[0] + nodes[1] + self.relations.ids().map_or(0, <[_]>::len)
    }

    /// The pattern that every row matches.
    pub fn new() -> Self {
        Self::default()
    }

    /// Matches only the rows whose source is one of these. A later call replaces this one.
    pub fn sources(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let sources = Selector::only(nodes);
        Self { sources, ..self }
    }

    /// Matches only the rows whose relation is one of these. A later call replaces this one.
    pub fn relations(self, relations: impl IntoIterator<Item = RelationId>) -> Self {
        let relations = Selector::only(relations);
        Self { relations, ..self }
    }

    /// Matches only the rows whose target is one of these. A later call replaces this one.
    pub fn targets(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let targets = Selector::only(nodes);
        Self { targets, ..self }
    }

    /// Matches an undirected row only in the order in which it gives its ends, as a filter on the
    /// columns of a table would.
    pub fn as_written(self, as_written: bool) -> Self {
        Self { as_written, ..self }
    }

    /// Whether it has only a few sources or only a few targets.
    pub(crate) fn names_few_nodes(&self) -> bool {
        [&self.sources, &self.targets]
            .iter()
            .any(|nodes| nodes.ids().is_some_and(|ids| ids.len() <= 256))
    }

    pub(crate) fn matches_all(&self) -> bool {
        self.sources.is_all() && self.relations.is_all() && self.targets.is_all()
    }
}

/// Either all ids of a kind, or some of them, ascending and distinct.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector<T>(Option<Vec<T>>);

impl<T> Default for Selector<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + Ord> Selector<T> {
    pub fn only(ids: impl IntoIterator<Item = T>) -> Self {
        let mut ids = Vec::from_iter(ids);
        ids.sort_unstable();
        ids.dedup();
        Self(Some(ids))
    }

    pub fn is_all(&self) -> bool {
        self.0.is_none()
    }

    /// The ids, unless all are selected.
    pub fn ids(&self) -> Option<&[T]> {
        self.0.as_deref()
    }

    /// The id, if exactly one is selected.
    pub fn single(&self) -> Option<T> {
        self.greatest()
            .filter(|_| self.ids().is_some_and(|ids| ids.len() == 1))
    }

    /// The greatest of the [`ids`](Self::ids). If it is valid in a file, all are.
    pub fn greatest(&self) -> Option<T> {
        self.ids()?.last().copied()
    }

    #[inline]
    pub fn contains(&self, id: T) -> bool {
        self.ids().is_none_or(|ids| ids.binary_search(&id).is_ok())
    }

    /// How many of `ids` are selected.
    #[inline]
    pub fn count_in(&self, ids: &[T]) -> usize {
        match self.0 {
            None => ids.len(),
            Some(_) => ids.iter().filter(|&&id| self.contains(id)).count(),
        }
    }
}
