//! One thread's access to the lists of an [`Adjacency`].

use super::adjacency::{Adjacency, Source};
use super::cache::Cache;
use super::weights::Gathered;
use crate::analytics::view::EdgeReader;
use crate::model::sorted::merge;
use crate::read::{Side, SummaryList, UnexpandedReader};
use crate::{Direction, EdgeBatch, NodeId, Result};

pub(super) struct Reader<'a> {
    adjacency: &'a Adjacency,
    sides: [SideReader<'a>; 2],
    /// The buffers of [`neighbors`](Self::neighbors).
    buffers: [Vec<NodeId>; 3],
}

struct SideReader<'a> {
    cache: &'a Cache,
    decoder: Decoder<'a>,
}

enum Decoder<'a> {
    Summary(UnexpandedReader<'a>),
    Gathered(&'a Gathered),
    Rows(Box<(EdgeReader<'a>, EdgeBatch)>),
}

impl<'a> Reader<'a> {
    pub fn new(adjacency: &'a Adjacency) -> Result<Self> {
        let reader = |side| -> Result<_> {
            let side = adjacency.stored_side(side);
            let decoder = match &adjacency.source {
                Source::Summary(lists) => Decoder::Summary(lists.reader(side)?),
                Source::Weights(lists) => match &lists.gathered[side as usize] {
                    Some(gathered) => Decoder::Gathered(gathered),
                    None => Decoder::Rows(Box::new((
                        EdgeReader::new(&lists.views[side as usize])?,
                        EdgeBatch::new(),
                    ))),
                },
            };
            Ok(SideReader {
                cache: &adjacency.caches[side as usize],
                decoder,
            })
        };
        Ok(Self {
            adjacency,
            sides: [reader(Side::Out)?, reader(Side::In)?],
            buffers: Default::default(),
        })
    }

    #[inline]
    pub fn list(&mut self, side: Side, node: NodeId) -> Result<SummaryList<'_>> {
        self.sides[side as usize].list(node)
    }

    /// The other nodes that share an edge with `node` in either direction, ascending.
    pub fn neighbors(&mut self, node: NodeId) -> Result<&[NodeId]> {
        let [all, merged, claimed] = &mut self.buffers;
        all.clear();
        for &side in self.adjacency.sides(Direction::Both) {
            let list = self.sides[side as usize].list(node)?;
            claimed.clear();
            list.claimed_runs()
                .for_each(|run| claimed.extend(run.map(NodeId)));
            for more in [claimed, list.added.items] {
                if all.is_empty() {
                    all.extend_from_slice(more);
                } else if !more.is_empty() {
                    merge(all, more, merged, |_, _| true);
                    std::mem::swap(all, merged);
                }
            }
        }
        if let Ok(own) = all.binary_search(&node) {
            all.remove(own);
        }
        Ok(all)
    }
}

impl SideReader<'_> {
    #[inline]
    fn list(&mut self, node: NodeId) -> Result<SummaryList<'_>> {
        if let Some(list) = self.cache.get(node) {
            return Ok(list);
        }
        match &mut self.decoder {
            Decoder::Summary(reader) => reader.read(node),
            Decoder::Gathered(lists) => Ok(lists.get(node)),
            Decoder::Rows(rows) => {
                let (reader, edges) = &mut **rows;
                edges.clear();
                reader.append(node, edges)?;
                Ok(SummaryList::plain(&edges.neighbors, &edges.weights))
            }
        }
    }
}
