//! Lookups of single nodes.

use super::MrsFile;
use super::expand::{Expander, Found};
use super::relation_sets::{Label, SetReader, merge, unfold};
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::Extent;
use crate::format::mapping::Mapping;
use crate::{Direction, Layout, NodeId, RelationId, Result};

impl MrsFile {
    /// A cursor for lookups. Make one for each thread, and keep it.
    pub fn cursor(&self) -> Result<Cursor<'_>> {
        self.explain(Cursor::new(self))
    }
}

/// The buffers that lookups in one file need. Once they have grown to the largest answer, a lookup
/// in the default layout allocates nothing.
///
/// In the default layout a lookup takes time in proportion to its answer. In an archive it scans.
pub struct Cursor<'a> {
    mapping: Mapping<'a>,
    outgoing: Expander<'a>,
    incoming: Option<Expander<'a>>,
    /// The two directions, before they are joined.
    sides: [Found; 2],
    answer: Answer<'a>,
}

struct Answer<'a> {
    file: &'a MrsFile,
    sets: SetReader<'a>,
    found: Found,
    reading: Reading,
    /// With [`Reading::Joined`]: the incoming label of each neighbour.
    incoming_labels: Vec<Label>,
    scratch: [Vec<RelationId>; 2],
}

/// How a neighbour's label gives its relations.
#[derive(Clone, Copy)]
enum Reading {
    Plain,
    /// It is the outgoing label, and there is an incoming one too.
    Joined,
    /// It holds both directions, of which these are wanted at this node.
    Folded(NodeId, Direction),
}

impl<'a> Cursor<'a> {
    fn new(file: &'a MrsFile) -> Decoded<Self> {
        let mapping = file.mapping()?;
        let expander = |kind| Ok(Expander::new(file.lists(kind)?, mapping));
        let (found, incoming_labels, scratch, sides) = Default::default();
        Ok(Self {
            mapping,
            outgoing: expander(Kind::OutLists)?,
            incoming: file
                .header()
                .has_in_lists()
                .then(|| expander(Kind::InLists))
                .transpose()?,
            sides,
            answer: Answer {
                file,
                sets: SetReader::new(file)?,
                found,
                reading: Reading::Plain,
                incoming_labels,
                scratch,
            },
        })
    }

    /// The nodes that share an edge with `node`. With a self-loop, it is among them.
    pub fn neighbors(&mut self, node: NodeId, direction: Direction) -> Result<Neighbors<'_, 'a>> {
        let file = self.answer.file;
        file.explain(self.find(file.check_node(node)?, direction))?;
        Ok(Neighbors(&mut self.answer))
    }

    /// The nodes, ascending, that share an edge of one relation with `node`.
    pub fn neighbors_by(
        &mut self,
        node: NodeId,
        direction: Direction,
        relation: RelationId,
    ) -> Result<&[NodeId]> {
        let file = self.answer.file;
        file.check_relation(relation)?;
        file.explain(self.find(file.check_node(node)?, direction))?;
        let (answer, [kept, _]) = (&mut self.answer, &mut self.sides);
        kept.clear();
        for index in 0..answer.found.nodes().len() {
            if file
                .explain(answer.relations(index))?
                .binary_search(&relation)
                .is_ok()
            {
                kept.push(answer.found.nodes()[index], Label::EMPTY);
            }
        }
        Ok(kept.nodes())
    }

    /// The number of edges at `node`, one for each relation. A self-loop counts once.
    pub fn degree(&mut self, node: NodeId, direction: Direction) -> Result<u64> {
        let mut degree = 0;
        self.for_each_edge_set(node, direction, |relations| {
            degree += relations.len() as u64
        })?;
        Ok(degree)
    }

    /// The paper's neighbourhood query: returns the neighbours, and puts in place of what `spread`
    /// holds each relation at `node`, ascending, with its number of edges there.
    pub fn neighborhood(
        &mut self,
        node: NodeId,
        direction: Direction,
        spread: &mut Vec<(RelationId, u64)>,
    ) -> Result<Neighbors<'_, 'a>> {
        spread.clear();
        let mut summed = 0;
        self.for_each_edge_set(node, direction, |relations| {
            spread.extend(relations.iter().map(|&relation| (relation, 1)));
            // Summing now and then keeps the list in proportion to the answer.
            if spread.len() > 2 * summed + 1024 {
                summed = sum_by_relation(spread);
            }
        })?;
        sum_by_relation(spread);
        self.neighbors(node, direction)
    }

    /// The relations, ascending, of the edges from `source` to `target`.
    pub fn relations_between(&mut self, source: NodeId, target: NodeId) -> Result<&[RelationId]> {
        let file = self.answer.file;
        let ends = (file.check_node(source)?, file.check_node(target)?);
        let is_downward = file.header().layout == Layout::Archive && source > target;
        let (holder, other) = if is_downward { (ends.1, ends.0) } else { ends };
        let mut find_label = || {
            self.outgoing
                .label(self.mapping.place(holder)?, self.mapping.place(other)?)
        };
        let set = file.explain(self.answer.sets.get(file.explain(find_label())?))?;
        if !file.header().is_folded() {
            return Ok(set);
        }
        unfold(
            set,
            [!is_downward, is_downward],
            &mut self.answer.scratch[0],
        );
        Ok(&self.answer.scratch[0])
    }

    /// Whether the graph has this edge.
    pub fn has_edge(
        &mut self,
        source: NodeId,
        target: NodeId,
        relation: RelationId,
    ) -> Result<bool> {
        self.answer.file.check_relation(relation)?;
        Ok(self
            .relations_between(source, target)?
            .binary_search(&relation)
            .is_ok())
    }

    /// Gives the relations of each pair at `node`, taking a pair's two directions apart.
    fn for_each_edge_set(
        &mut self,
        node: NodeId,
        direction: Direction,
        mut visit: impl FnMut(&[RelationId]),
    ) -> Result<()> {
        let is_two_sided = direction == Direction::Both && self.answer.file.header().directed;
        let sides = if is_two_sided {
            [Some(Direction::Out), Some(Direction::In)]
        } else {
            [Some(direction), None]
        };
        for side in sides.into_iter().flatten() {
            let has_seen_loop = is_two_sided && side == Direction::In;
            self.neighbors(node, side)?.for_each(|other, relations| {
                if !(has_seen_loop && other == node) {
                    visit(relations);
                }
            })?;
        }
        Ok(())
    }

    #[inline]
    fn find(&mut self, node: u32, direction: Direction) -> Decoded<()> {
        let (place, answer) = (self.mapping.place(node)?, &mut self.answer);
        let header = answer.file.header();
        answer.reading = Reading::Plain;
        if header.layout == Layout::Archive {
            self.outgoing
                .expand_by_scan(node, place, &mut answer.found)?;
            return if header.is_folded() {
                answer.keep_direction(NodeId(node), direction)
            } else {
                Ok(())
            };
        }
        let expander = match (&mut self.incoming, direction) {
            (None, _) | (_, Direction::Out) => &mut self.outgoing,
            (Some(incoming), Direction::In) => incoming,
            (Some(incoming), Direction::Both) => {
                for (expander, side) in [&mut self.outgoing, incoming]
                    .into_iter()
                    .zip(&mut self.sides)
                {
                    expander.expand(node, place, Extent::Whole, side)?;
                }
                answer.join(&self.sides);
                return Ok(());
            }
        };
        expander.expand(node, place, Extent::Whole, &mut answer.found)
    }
}

/// Leaves one item for each relation, and returns how many that is.
fn sum_by_relation(counts: &mut Vec<(RelationId, u64)>) -> usize {
    counts.sort_unstable();
    counts.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    counts.len()
}

/// Which halves of a folded set hold the edges in `direction` between `node` and `other`.
fn halves(node: NodeId, other: NodeId, direction: Direction) -> [bool; 2] {
    match direction {
        Direction::Out => [node <= other, node > other],
        Direction::In => [other <= node, other > node],
        Direction::Both => [true; 2],
    }
}

impl Answer<'_> {
    fn keep_direction(&mut self, node: NodeId, direction: Direction) -> Decoded<()> {
        self.reading = Reading::Folded(node, direction);
        self.found.retain(0, |other, label| {
            let wanted = halves(node, other, direction);
            Ok(self
                .sets
                .get(label)?
                .iter()
                .any(|folded| wanted[folded.index() % 2]))
        })
    }

    fn join(&mut self, sides: &[Found; 2]) {
        self.reading = Reading::Joined;
        self.found.clear();
        self.incoming_labels.clear();
        let mut sides = sides
            .each_ref()
            .map(|side| side.nodes().iter().zip(side.labels()).peekable());
        while let Some(next) = sides
            .iter_mut()
            .filter_map(|side| side.peek().map(|&(&node, _)| node))
            .min()
        {
            let [outgoing, incoming] = sides.each_mut().map(|side| {
                side.next_if(|&(&node, _)| node == next)
                    .map_or(Label::EMPTY, |(_, &label)| label)
            });
            self.found.push(next, outgoing);
            self.incoming_labels.push(incoming);
        }
    }

    #[inline(always)]
    fn relations(&mut self, index: usize) -> Decoded<&[RelationId]> {
        let label = self.found.labels()[index];
        let [relations, outgoing] = &mut self.scratch;
        match self.reading {
            Reading::Plain => return self.sets.get(label),
            Reading::Folded(node, direction) => unfold(
                self.sets.get(label)?,
                halves(node, self.found.nodes()[index], direction),
                relations,
            ),
            Reading::Joined => {
                self.sets.get(label)?.clone_into(outgoing);
                merge(
                    outgoing,
                    self.sets.get(self.incoming_labels[index])?,
                    relations,
                    |_, _| true,
                );
            }
        }
        Ok(relations)
    }
}

/// A node's neighbours, from [`Cursor::neighbors`]. Their relations are decoded only if asked for.
pub struct Neighbors<'c, 'a>(&'c mut Answer<'a>);

impl Neighbors<'_, '_> {
    /// The neighbours, ascending.
    #[inline]
    pub fn nodes(&self) -> &[NodeId] {
        self.0.found.nodes()
    }

    /// Calls `visit` with each neighbour and the relations, ascending, of its edges with the node.
    #[inline]
    pub fn for_each(&mut self, mut visit: impl FnMut(NodeId, &[RelationId])) -> Result<()> {
        self.try_for_each(|node, relations| {
            visit(node, relations);
            Ok(())
        })
    }

    /// Like [`for_each`](Self::for_each), but stops at the first error that `visit` returns.
    #[inline]
    pub fn try_for_each<E: From<crate::Error>>(
        &mut self,
        mut visit: impl FnMut(NodeId, &[RelationId]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, answer) = (self.0.file, &mut *self.0);
        if let Reading::Plain = answer.reading {
            let mut pairs = answer.found.nodes().iter().zip(answer.found.labels());
            return pairs.try_for_each(|(&node, &label)| {
                visit(node, file.explain(answer.sets.get(label))?)
            });
        }
        (0..answer.found.nodes().len()).try_for_each(|index| {
            visit(
                answer.found.nodes()[index],
                file.explain(answer.relations(index))?,
            )
        })
    }
}

impl std::fmt::Debug for Cursor<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Cursor").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for Neighbors<'_, '_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_tuple("Neighbors")
            .field(&self.nodes())
            .finish()
    }
}
