//! Decodes [`SummaryList`]s from any layout that has lists, and from a loaded graph.

use std::ops::Range;

use super::Side;
use super::loaded::{LoadedGraph, SideCsr};
use crate::codec::region::Decoded;
use crate::format::container::Kind;
use crate::format::lists::{Detail, Entry, Extent, List, ListReader};
use crate::format::mapping::{GROUP_AND_MEMBER, Mapping, Place};
use crate::model::csr::Csr;
use crate::read::relation_sets::{Label, SetReader};
use crate::read::summary_list::{SummaryList, WeightedVec};
use crate::system::parallel::{run_all, thread_count};
use crate::{Layout, MrsFile, NodeId, RelationId, Result, Selector};

/// The lists of some relations of a file, which must be loaded if it is of the ultra layout.
pub(crate) struct Unexpanded {
    file: MrsFile,
    relations: Selector<RelationId>,
    /// Whether the lists count edges, and do not only tell which pairs have any.
    counts_edges: bool,
    /// An archive lists each entry at its lower end, in sequence. This has each at both of its ends.
    archive: Option<Csr<Entry>>,
}

impl Unexpanded {
    /// About the most memory that [`new`](Self::new) takes.
    pub fn held_bytes(file: &MrsFile) -> u64 {
        let header = file.header();
        let entries = header.superedges.saturating_add(header.corrections);
        match is_sequential(file) {
            true => entries.saturating_mul(24).saturating_add(16 * header.slots),
            false => 0,
        }
    }

    pub fn new(
        file: &MrsFile,
        relations: &Selector<RelationId>,
        counts_edges: bool,
    ) -> Result<Self> {
        Ok(Self {
            file: file.clone(),
            relations: relations.clone(),
            counts_edges,
            archive: is_sequential(file)
                .then(|| entries_at_both_ends(file))
                .transpose()?,
        })
    }

    /// Whether both sides have the same lists.
    pub fn is_symmetric(&self) -> bool {
        self.file
            .loaded_graph()
            .map_or(!self.file.header().directed, LoadedGraph::is_symmetric)
    }

    /// Whether the lists are slices of a loaded graph, so that reading them costs nothing.
    pub fn is_in_place(&self) -> bool {
        let suffices = |graph: &LoadedGraph| !(self.counts_edges && graph.has_parallel_edges());
        self.relations.is_all() && self.file.loaded_graph().is_some_and(suffices)
    }

    /// The members of each group that the lists may claim.
    pub fn groups(&self) -> Result<Vec<Range<u32>>> {
        let list = || {
            let (mapping, mut groups, mut slot) = (self.file.mapping()?, Vec::new(), 0);
            while u64::from(slot) < self.file.header().slots {
                let nodes = mapping.nodes_at(slot)?;
                slot += 1;
                if nodes.len() > 1 {
                    slot = slot.saturating_add(nodes.len() as u32);
                    groups.push(nodes);
                }
            }
            Ok(groups)
        };
        match self.file.is_loaded() {
            true => Ok(Vec::new()),
            false => self.file.with_context(list()),
        }
    }

    pub fn reader(&self, side: Side) -> Result<UnexpandedReader<'_>> {
        Ok(match self.file.loaded_graph() {
            Some(graph) if self.is_in_place() => UnexpandedReader::InPlace(graph.csr(side)),
            Some(graph) => {
                UnexpandedReader::Loaded(self, graph, graph.csr(side), WeightedVec::default())
            }
            None => UnexpandedReader::Stored(Box::new(
                self.file.with_context(StoredReader::new(self, side))?,
            )),
        })
    }

    #[inline]
    fn count(&self, set: &[RelationId]) -> u32 {
        let count = self.relations.count_in(set) as u32;
        if self.counts_edges {
            count
        } else {
            count.min(1)
        }
    }
}

fn is_sequential(file: &MrsFile) -> bool {
    file.header().layout == Layout::Archive && !file.is_loaded()
}

fn entries_at_both_ends(file: &MrsFile) -> Result<Csr<Entry>> {
    let slots = file.header().slots as u32;
    let cuts = file.with_context(file.slot_cuts(Kind::OutLists, 8 * thread_count()))?;
    let cuts = [&[0], &cuts[..], &[slots]].concat();
    let decode = |cut: &&[u32]| -> Result<_> {
        let mut lists = file.with_context(file.lists(Kind::OutLists))?;
        let (mut part, mut list) = (Csr::default(), List::default());
        for slot in cut[0]..cut[1] {
            file.check_cancelled()?;
            file.with_context(lists.read(slot, Extent::Whole, Detail::Sets, &mut list))?;
            part.push(list.iter().copied());
        }
        Ok(part)
    };
    let parts = run_all(&Vec::from_iter(cuts.windows(2)), decode)?;
    let at_both_ends = (0..)
        .zip(parts.iter().flat_map(Csr::iter))
        .flat_map(|(slot, list)| {
            list.iter().flat_map(move |&entry| {
                let reverse = (entry.slot != slot).then_some((entry.slot, Entry { slot, ..entry }));
                std::iter::once((slot, entry)).chain(reverse)
            })
        });
    Ok(Csr::grouped(slots as usize, at_both_ends))
}

/// One thread's reader of one side. It is fastest when nodes ascend.
pub(crate) enum UnexpandedReader<'a> {
    InPlace(&'a SideCsr),
    Loaded(
        &'a Unexpanded,
        &'a LoadedGraph,
        &'a SideCsr,
        WeightedVec<NodeId>,
    ),
    Stored(Box<StoredReader<'a>>),
}

impl UnexpandedReader<'_> {
    /// The list of `node`, which must be the file's.
    #[inline]
    pub fn read(&mut self, node: NodeId) -> Result<SummaryList<'_>> {
        match self {
            Self::InPlace(csr) => Ok(SummaryList::plain(csr.nodes(csr.span(node.0)), &[])),
            Self::Loaded(lists, graph, csr, added) => {
                added.clear();
                let span = csr.span(node.0);
                for (&other, pair) in csr.nodes(span.clone()).iter().zip(span) {
                    if let count @ 1.. = lists.count(graph.relations(csr, pair)) {
                        added.push(other, count);
                    }
                }
                Ok(SummaryList {
                    added: added.all(),
                    ..SummaryList::default()
                })
            }
            Self::Stored(reader) => {
                let file = &reader.counter.lists.file;
                file.with_context(reader.read(node.0))
            }
        }
    }
}

/// Finds how many edges a superedge or a pair has.
struct EdgeCounter<'a> {
    lists: &'a Unexpanded,
    sets: SetReader<'a>,
    side: Side,
    /// Without sets, any entry but a cancellation stands for one edge.
    detail: Detail,
}

impl EdgeCounter<'_> {
    /// The edges between `own` and `other` after an entry has flipped the set `under` it, if any.
    #[inline]
    fn count(&mut self, [own, other]: [u32; 2], under: Option<u32>, entry: Entry) -> Decoded<u32> {
        if self.detail == Detail::Slots {
            return Ok(u32::from(entry.set != Entry::CANCELS));
        }
        let mut label = under.map_or(Label::of(entry.set), |set| {
            Label::of(set).flipped_by(entry.set)
        });
        if self.lists.file.header().is_folded() {
            label = label.half(if self.side == Side::Out {
                own > other
            } else {
                other > own
            });
        }
        Ok(self.lists.count(self.sets.get(label)?))
    }
}

struct Superedge {
    nodes: Range<u32>,
    set: u32,
    edges: u32,
}

pub(crate) struct StoredReader<'a> {
    mapping: Mapping<'a>,
    lists: ListReader<'a>,
    counter: EdgeCounter<'a>,
    entries: List,
    /// The last node, and its place.
    last: Option<(u32, Place)>,
    /// The slot of the group that `superedges` and `claimed` belong to, if they belong to one.
    group: Option<u32>,
    superedges: Vec<Superedge>,
    /// The edges that the group's superedge to itself stands for between two members.
    inner_edges: u32,
    claimed: WeightedVec<[u32; 2]>,
    added: WeightedVec<NodeId>,
    removed: WeightedVec<NodeId>,
}

impl<'a> StoredReader<'a> {
    fn new(lists: &'a Unexpanded, side: Side) -> Decoded<Self> {
        let file = &lists.file;
        let reader = file.lists(match side {
            Side::In if file.header().has_in_lists() => Kind::InLists,
            _ => Kind::OutLists,
        })?;
        let needs_sets = (lists.counts_edges && file.header().relations > 1)
            || !lists.relations.is_all()
            || !reader.marks_cancellations();
        let detail = if needs_sets {
            Detail::Sets
        } else {
            Detail::Slots
        };
        Ok(Self {
            mapping: file.mapping()?,
            lists: reader,
            counter: EdgeCounter {
                lists,
                sets: SetReader::new(file)?,
                side,
                detail,
            },
            entries: List::default(),
            last: None,
            group: None,
            superedges: Vec::new(),
            inner_edges: 0,
            claimed: WeightedVec::default(),
            added: WeightedVec::default(),
            removed: WeightedVec::default(),
        })
    }

    fn read(&mut self, node: u32) -> Decoded<SummaryList<'_>> {
        let place = self.mapping.place_after(self.last, node)?;
        self.last = Some((node, place));
        let first_member = place
            .group()
            .map(|_| node.saturating_sub(place.index_in_group()));
        if place.group().is_none() || self.group != place.group() {
            (self.group, self.inner_edges) = (None, 0);
            self.superedges.clear();
            self.claimed.clear();
            if let Some(first) = first_member {
                self.read_entries(place.supernode_slot)?;
                for index in 0..self.entries.len() {
                    let entry = self.entries[index];
                    self.claim(first, self.mapping.nodes_at(entry.slot)?, entry)?;
                }
                self.group = place.group();
            }
        }
        self.read_own(node, place)?;
        // A superedge joins a member only to the other members, which matters where edges are counted.
        if self.counter.lists.counts_edges && self.inner_edges > 0 {
            self.removed.push(NodeId(node), self.inner_edges);
        }
        Ok(SummaryList {
            added: self.added.all(),
            claimed: self.claimed.all(),
            removed: self.removed.all(),
            group: first_member,
        })
    }

    #[inline]
    fn read_entries(&mut self, slot: u32) -> Decoded<()> {
        let Some(archive) = &self.counter.lists.archive else {
            return self
                .lists
                .read(slot, Extent::Whole, self.counter.detail, &mut self.entries);
        };
        self.lists
            .region
            .require((slot as usize) < archive.len(), 0, "a slot is out of range")?;
        let entries = &archive[slot as usize];
        self.entries.clear();
        self.entries.append(entries.len()).copy_from_slice(entries);
        Ok(())
    }

    /// Takes a superedge from the supernode that starts with the node `own` to `nodes`.
    #[inline]
    fn claim(&mut self, own: u32, nodes: Range<u32>, entry: Entry) -> Decoded<()> {
        let edges = self.counter.count([own, nodes.start], None, entry)?;
        if edges > 0 {
            self.claimed.push([nodes.start, nodes.end], edges);
        }
        if own == nodes.start {
            self.inner_edges = edges;
        }
        self.superedges.push(Superedge {
            nodes,
            set: entry.set,
            edges,
        });
        Ok(())
    }

    /// Takes a node's own entries. Those of a lone node include its superedges, each before its corrections.
    #[inline]
    fn read_own(&mut self, node: u32, place: Place) -> Decoded<()> {
        self.added.clear();
        self.removed.clear();
        self.read_entries(place.slot)?;
        let mut passed = 0;
        for index in 0..self.entries.len() {
            let entry = self.entries[index];
            let (other, count) = self.mapping.run_at(entry.slot)?;
            if count > 1 {
                self.lists
                    .region
                    .require(place.group().is_none(), 0, GROUP_AND_MEMBER)?;
                self.claim(node, other..other + count, entry)?;
                continue;
            }
            while self
                .superedges
                .get(passed)
                .is_some_and(|superedge| superedge.nodes.end <= other)
            {
                passed += 1;
            }
            let under = self
                .superedges
                .get(passed)
                .filter(|superedge| superedge.nodes.start <= other && other != node);
            let before = under.map_or(0, |superedge| superedge.edges);
            let after =
                self.counter
                    .count([node, other], under.map(|superedge| superedge.set), entry)?;
            if after > before {
                self.added.push(NodeId(other), after - before);
            } else if after < before {
                self.removed.push(NodeId(other), before - after);
            }
        }
        Ok(())
    }
}
