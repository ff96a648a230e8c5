//! Supernodes while they are being formed: they can merge, and nodes can move between them.

use rayon::prelude::*;

use super::Partition;
use crate::pack::shards::{Adjacency, Link};

/// A group of this size keeps the sum of its rows. A smaller one reads its members' rows instead,
/// which takes no memory and little more time.
const SUMMED_SIZE: u32 = 3;

/// A group is identified by one of its members, its *leader*.
pub(super) struct Groups<'a> {
    pub adjacency: &'a Adjacency,
    /// The membership of each node. A lone node's group and size share a cache line.
    memberships: Vec<Membership>,
    /// Each node's place in the ring that its group's members form.
    rings: Vec<Ring>,
    /// The summed row of each group that has one, indexed by its leader.
    summed_rows: Vec<Option<Box<SummedRow>>>,
    count: usize,
}

#[derive(Clone, Copy)]
struct Membership {
    leader: u32,
    /// The size of the group. It is kept up to date only at the leader.
    size: u32,
}

#[derive(Clone, Copy)]
struct Ring {
    previous: u32,
    next: u32,
}

/// The sum of a group's rows. Its links name nodes, so no change to another group outdates it.
#[derive(Default)]
pub(super) struct SummedRow {
    links: Vec<Link>,
    counts: Vec<u32>,
}

impl SummedRow {
    fn of_sorted(cells: impl Iterator<Item = (Link, u32)>) -> Box<Self> {
        let mut sum = Self::default();
        for (link, count) in cells {
            match sum.counts.last_mut() {
                Some(last) if sum.links.last() == Some(&link) => *last += count,
                _ => {
                    sum.links.push(link);
                    sum.counts.push(count);
                }
            }
        }
        sum.links.shrink_to_fit();
        sum.counts.shrink_to_fit();
        Box::new(sum)
    }

    fn subtract(&mut self, row: &[Link]) {
        let mut row = row.iter().peekable();
        let mut kept = 0;
        for index in 0..self.links.len() {
            let link = self.links[index];
            let count = self.counts[index] - u32::from(row.next_if_eq(&&link).is_some());
            (self.links[kept], self.counts[kept]) = (link, count);
            kept += usize::from(count > 0);
        }
        self.links.truncate(kept);
        self.counts.truncate(kept);
    }
}

/// A group's links, each with how many members have it. A link may come more than once.
#[derive(Clone, Copy)]
pub(super) enum Cells<'a> {
    Rows([&'a [Link]; 2]),
    Summed(&'a SummedRow),
}

impl<'a> Cells<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Rows([first, second]) => first.len() + second.len(),
            Self::Summed(sum) => sum.links.len(),
        }
    }

    /// The links in two runs, and the counts of the first run unless all are 1.
    #[inline(always)]
    pub fn parts(self) -> ([&'a [Link]; 2], &'a [u32]) {
        match self {
            Self::Rows(rows) => (rows, &[]),
            Self::Summed(sum) => ([&sum.links, &[]], &sum.counts),
        }
    }

    fn for_each(self, mut visit: impl FnMut(Link, u32)) {
        let (parts, counts) = self.parts();
        for links in parts {
            for (at, &link) in links.iter().enumerate() {
                visit(link, counts.get(at).copied().unwrap_or(1));
            }
        }
    }
}

impl<'a> Groups<'a> {
    pub fn new(adjacency: &'a Adjacency, partition: &Partition) -> Self {
        let node_count = adjacency.node_count();
        let mut memberships = vec![Membership { leader: 0, size: 0 }; node_count];
        let mut rings = vec![
            Ring {
                previous: 0,
                next: 0
            };
            node_count
        ];
        let members = partition.members();
        for members in members.iter() {
            let mut previous = members[members.len() - 1];
            for &member in members {
                memberships[member as usize] = Membership {
                    leader: members[0],
                    size: members.len() as u32,
                };
                rings[member as usize].previous = previous;
                rings[previous as usize].next = member;
                previous = member;
            }
        }
        let sum = |links: &mut Vec<Link>, (node, membership): (usize, &Membership)| {
            (membership.leader as usize == node && membership.size >= SUMMED_SIZE).then(|| {
                let members = &members[partition.label(membership.leader) as usize];
                links.clear();
                members
                    .iter()
                    .for_each(|&member| links.extend(adjacency.links(member)));
                links.sort();
                SummedRow::of_sorted(links.iter().map(|&link| (link, 1)))
            })
        };
        let summed_rows = memberships
            .par_iter()
            .enumerate()
            .map_init(Vec::new, sum)
            .collect();
        Self {
            adjacency,
            memberships,
            rings,
            summed_rows,
            count: partition.len(),
        }
    }

    pub fn partition(&self) -> Partition {
        Partition::from_labels(
            self.memberships
                .iter()
                .map(|membership| membership.leader)
                .collect(),
        )
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn node_count(&self) -> u32 {
        self.memberships.len() as u32
    }

    #[inline]
    pub fn of(&self, node: u32) -> u32 {
        self.memberships[node as usize].leader
    }

    #[inline]
    pub fn size(&self, group: u32) -> u32 {
        self.memberships[group as usize].size
    }

    pub fn leaders(&self) -> impl Iterator<Item = u32> {
        (0..self.node_count()).filter(|&node| self.of(node) == node)
    }

    pub fn members(&self, group: u32) -> impl Iterator<Item = u32> {
        let next = |&member: &u32| Some(self.rings[member as usize].next);
        std::iter::successors(Some(group), next).take(self.size(group) as usize)
    }

    /// The group's row.
    #[inline(always)]
    pub fn cells(&self, group: u32) -> Cells<'_> {
        let row = |node| self.adjacency.links(node);
        match self.size(group) {
            1 => Cells::Rows([row(group), &[]]),
            2 => Cells::Rows([row(group), row(self.rings[group as usize].next)]),
            _ => self.summed_rows[group as usize]
                .as_deref()
                .map_or(Cells::Rows([&[]; 2]), Cells::Summed),
        }
    }

    /// The length of the group's row, which is what scoring it costs.
    #[inline(always)]
    pub fn cell_count(&self, group: u32) -> usize {
        self.cells(group).len()
    }

    /// Merges two groups, and returns the merged one.
    pub fn merge(&mut self, first: u32, second: u32) -> u32 {
        let (kept, gone) = if self.size(first) >= self.size(second) {
            (first, second)
        } else {
            (second, first)
        };
        let size = self.size(kept) + self.size(gone);
        if size >= SUMMED_SIZE {
            let mut cells = Vec::with_capacity(self.cell_count(kept) + self.cell_count(gone));
            for group in [kept, gone] {
                self.cells(group)
                    .for_each(|link, count| cells.push((link, count)));
            }
            // A stable sort merges the few sorted runs in linear time.
            cells.sort_by_key(|&(link, _)| link);
            self.summed_rows[gone as usize] = None;
            self.summed_rows[kept as usize] = Some(SummedRow::of_sorted(cells.into_iter()));
        }
        self.relabel(gone, kept);
        let (kept_last, gone_last) = (
            self.rings[kept as usize].previous,
            self.rings[gone as usize].previous,
        );
        self.connect(kept_last, gone);
        self.connect(gone_last, kept);
        self.memberships[kept as usize].size = size;
        self.count -= 1;
        kept
    }

    /// Gives `node` a group of its own.
    pub fn isolate(&mut self, node: u32) {
        let mut group = self.of(node);
        let size = self.size(group) - 1;
        if size == 0 {
            return;
        }
        let Ring { previous, next } = self.rings[node as usize];
        let mut sum = self.summed_rows[group as usize]
            .take()
            .filter(|_| size >= SUMMED_SIZE);
        if let Some(sum) = &mut sum {
            sum.subtract(self.adjacency.links(node));
        }
        if group == node {
            self.relabel(group, previous);
            group = previous;
        }
        self.connect(previous, next);
        self.connect(node, node);
        self.summed_rows[group as usize] = sum;
        self.memberships[group as usize].size = size;
        self.memberships[node as usize] = Membership {
            leader: node,
            size: 1,
        };
        self.count += 1;
    }

    fn relabel(&mut self, group: u32, leader: u32) {
        let mut member = group;
        for _ in 0..self.size(group) {
            self.memberships[member as usize].leader = leader;
            member = self.rings[member as usize].next;
        }
    }

    fn connect(&mut self, previous: u32, next: u32) {
        self.rings[previous as usize].next = next;
        self.rings[next as usize].previous = previous;
    }
}
