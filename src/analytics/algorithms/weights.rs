//! Lists of weighted edges. No summary holds weights, so these have an item for each edge.

use crate::model::csr::Csr;
use crate::read::{Side, SummaryList};
use crate::system::parallel::{run_all, thread_count};
use crate::system::progress::Meter;
use crate::{Direction, GraphView, NodeId, NodeRange, Result};

/// An edge's source, target and weight.
type WeightedEdge = (NodeId, NodeId, f64);

pub(super) struct WeightedLists {
    /// For each side, the view that looks its edges up in the file.
    pub views: [GraphView; 2],
    /// For each side, all lists, if they were needed and there was room for them.
    pub gathered: [Option<Gathered>; 2],
    pub greatest: f64,
}

pub(super) struct Gathered {
    others: Csr<NodeId>,
    weights: Csr<f64>,
}

impl Gathered {
    #[inline]
    pub fn get(&self, node: NodeId) -> SummaryList<'_> {
        SummaryList::plain(&self.others[node.index()], &self.weights[node.index()])
    }
}

impl WeightedLists {
    /// About the most memory that gathering the lists of `view` takes.
    pub fn gathered_bytes(view: &GraphView) -> u64 {
        let info = view.file.info();
        // An edge is held as it is scanned, and then at both of its ends.
        let per_edge = (size_of::<WeightedEdge>() + 2 * 12)
            * if view.is_directed() && !info.directed {
                2
            } else {
                1
            };
        info.edges
            .saturating_mul(per_edge as u64)
            .saturating_add(32 * info.nodes)
    }

    /// Checks every weight, so that an error does not depend on which edges an algorithm meets.
    pub fn new(view: &GraphView, gathers: bool, meter: Meter<'_>) -> Result<Self> {
        let ranges = view.file.split(16 * thread_count())?;
        let steps = meter.steps(ranges.len());
        let scan = |nodes: &NodeRange| -> Result<_> {
            let (mut edges, mut greatest) = (Vec::new(), 0.0f64);
            view.scan(
                nodes.clone(),
                |source, target, relation, weight| -> Result<()> {
                    view.check_weight([source, target], relation, weight)?;
                    edges.extend(gathers.then_some((source, target, weight)));
                    greatest = greatest.max(weight);
                    Ok(())
                },
            )?;
            steps.advance();
            Ok((edges, greatest))
        };
        let parts = run_all(&ranges, scan)?;
        let edges = parts.iter().flat_map(|(edges, _)| edges).copied();
        let gather = |side: &Side| -> Result<_> {
            let is_needed = match (view.is_directed(), view.row_direction) {
                (false, _) | (true, Direction::Out) => *side == Side::Out,
                (true, Direction::In) => *side == Side::In,
                (true, _) => true,
            };
            Ok((gathers && is_needed).then(|| gather(view, *side, edges.clone())))
        };
        let mut gathered = run_all(&[Side::Out, Side::In], gather)?.into_iter();
        Ok(Self {
            views: [Direction::Out, Direction::In].map(|direction| view.towards(direction)),
            gathered: std::array::from_fn(|_| gathered.next().flatten()),
            greatest: parts
                .iter()
                .fold(0.0, |greatest, part| part.1.max(greatest)),
        })
    }
}

/// The order of a scan gives each node its edges by neighbour and relation, just as a lookup does.
fn gather(
    view: &GraphView,
    side: Side,
    edges: impl Iterator<Item = WeightedEdge> + Clone,
) -> Gathered {
    let is_directed = view.is_directed();
    let arcs = edges.flat_map(move |(source, target, weight)| {
        let forward = (side == Side::Out).then_some((source, target, weight));
        let has_backward = side == Side::In || (!is_directed && source != target);
        forward
            .into_iter()
            .chain(has_backward.then_some((target, source, weight)))
    });
    let node_count = view.file.nodes().len();
    let (starts, others) = Csr::grouped(
        node_count,
        arcs.clone().map(|(node, other, _)| (node.0, other.0)),
    )
    .into_parts();
    Gathered {
        others: Csr::from_parts(starts, others.into_iter().map(NodeId).collect()),
        weights: Csr::grouped(node_count, arcs.map(|(node, _, weight)| (node.0, weight))),
    }
}
