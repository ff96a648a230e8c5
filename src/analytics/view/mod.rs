//! Batched lookups, samples and walks, on some of a file's edges.

mod neighbors;
mod reader;
mod sample;
mod sampler;
mod walks;
mod weights;

pub use neighbors::EdgeBatch;
pub(super) use reader::EdgeReader;
pub use sample::SampleOptions;
pub use walks::{WalkOptions, Walks};

use self::weights::WeightColumn;
use crate::system::progress::ProgressCallback;
use crate::{Direction, MrsFile, Progress, RelationId, Result, Selector};

/// A view of a file's edges: in one direction or both, in some relations, and perhaps weighted.
///
/// A call that takes a batch of nodes runs on the current rayon pool, and needs memory in
/// proportion to the batch. On an archive, each call with more than a few nodes first
/// [loads](MrsFile::load) the file, so load it once yourself if you make many calls.
///
/// ```
/// # use mrs::{Direction, GraphBuilder, GraphView, MrsFile, Orientation, PackOptions};
/// # let mut builder = GraphBuilder::new(Orientation::Directed);
/// # builder.add_edge("ada", "bo", "follows")?;
/// # builder.add_edge("bo", "cy", "follows")?;
/// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
/// # let [ada, bo, cy] = ["ada", "bo", "cy"].map(|name| file.node_id(name).unwrap().unwrap());
/// let follows = GraphView::new(&file, Direction::Out).relations(file.relation_id("follows")?)?;
/// assert_eq!(follows.neighbor_edges(&[ada, bo])?.neighbors, [bo, cy]);
/// assert_eq!(follows.traversal()?.distances(ada)?[cy.index()], Some(2));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct GraphView {
    pub(super) file: MrsFile,
    /// The direction of the lists that are read.
    pub(super) direction: Direction,
    /// The direction of the rows that give the weights, which is the one that was asked for.
    pub(super) row_direction: Direction,
    pub(super) relations: Selector<RelationId>,
    weight: Option<WeightColumn>,
    pub(super) memory: Option<u64>,
    pub(super) on_progress: ProgressCallback,
}

impl GraphView {
    /// All edges of `file`, without weights.
    pub fn new(file: &MrsFile, direction: Direction) -> Self {
        Self {
            file: file.clone(),
            // In an undirected graph, a node's outgoing edges are all of its edges.
            direction: match file.info().directed {
                true => direction,
                false => Direction::Out,
            },
            row_direction: direction,
            relations: Selector::default(),
            weight: None,
            memory: None,
            on_progress: ProgressCallback::default(),
        }
    }

    /// Follows only the edges of these relations.
    pub fn relations(self, relations: impl IntoIterator<Item = RelationId>) -> Result<Self> {
        let relations = Selector::only(relations);
        if let Some(greatest) = relations.greatest() {
            self.file.check_relation(greatest)?;
        }
        Ok(Self { relations, ..self })
    }

    /// Weighs each edge by the sum, over its rows, of the value column with this name. A column
    /// that the dump did not name is `column1`, `column2` and so on, by its position in the row.
    ///
    /// A call that meets a cell which is not a finite number fails, and names the row.
    pub fn weight(self, column: impl AsRef<[u8]>) -> Result<Self> {
        let weight = Some(WeightColumn::find(&self.file, column.as_ref())?);
        Ok(Self { weight, ..self })
    }

    /// Bounds the memory of the algorithms on the whole graph, which is otherwise half of the machine's or the container's.
    ///
    /// The bound decides how much of the file stays decoded between passes, and never the result. If it cannot hold
    /// what an algorithm needs for each node, or the lists of an archive or an ultra file, that fails with
    /// [`Error::BudgetTooSmall`](crate::Error::BudgetTooSmall).
    pub fn memory(self, bytes: u64) -> Self {
        Self {
            memory: Some(bytes),
            ..self
        }
    }

    /// Has the algorithms on the whole graph call `report` now and then, on any thread.
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            on_progress: ProgressCallback::new(report),
            ..self
        }
    }

    pub(super) fn has_weights(&self) -> bool {
        self.weight.is_some()
    }

    /// The same edges in another direction.
    pub(super) fn towards(&self, direction: Direction) -> Self {
        let Self {
            direction,
            row_direction,
            ..
        } = Self::new(&self.file, direction);
        Self {
            direction,
            row_direction,
            ..self.clone()
        }
    }

    /// The same view of `file`, which must be this view's file or a loaded or cancellable copy.
    #[doc(hidden)]
    pub fn on(&self, file: &MrsFile) -> Self {
        Self {
            file: file.clone(),
            ..self.clone()
        }
    }

    /// Whether [`scan`](Self::scan) gives directed edges. It does in a directed graph. It also does
    /// if the view has weights that depend on the direction, as those of a skew-symmetric matrix do.
    pub fn is_directed(&self) -> bool {
        let header = self.file.header();
        header.is_directed()
            || self
                .weight
                .as_ref()
                .is_some_and(|column| header.has_two_way_rows() || column.is_skew)
    }

    /// Whether the view has all relations, and no weights.
    fn is_plain(&self) -> bool {
        self.weight.is_none() && self.relations.is_all()
    }

    /// The same view, on a loaded copy of the file if that makes so many `lookups` faster.
    fn loaded_if_faster(&self, lookups: usize) -> Result<Self> {
        Ok(self.on(&super::batch::loaded_if_faster(&self.file, lookups)?))
    }
}
