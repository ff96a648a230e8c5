//! Codes every section of a file.

use rayon::prelude::*;

use super::entries::Entries;
use super::layout::{self, Arranged};
use super::ordering;
use super::slots::Slots;
use crate::csr::Csr;
use crate::format::container::{self, Header, Kind};
use crate::format::relations::Zones;
use crate::format::values::{
    DESCENDS, Keys, Plan, REPEATS, RowChunk, SAMPLE_CHUNKS, SectionWriter, StoredRow,
};
use crate::format::{Coded, Style, lists, mapping, names, order, schema, sets};
use crate::graph::{Edge, RowList, invert};
use crate::summarize::Partition;
use crate::{Effort, Graph, Layout, Result};

struct Facts<'a> {
    members: Vec<u32>,
    relation_count: u32,
    sets: &'a Csr<u32>,
}

impl lists::ListFacts for Facts<'_> {
    fn slots(&self) -> u32 {
        self.members.len() as u32
    }

    fn relation_count(&self) -> u32 {
        self.relation_count
    }

    fn members(&self, slot: u32) -> u32 {
        self.members[slot as usize]
    }

    fn relations(&self, set: u32) -> &[u32] {
        &self.sets[set as usize]
    }
}

pub(super) fn encode(
    graph: &Graph,
    partition: &Partition,
    layout: Layout,
    effort: Effort,
) -> Result<Vec<u8>> {
    let zstd_level = match (effort, layout) {
        (Effort::Fast, _) => 3,
        (Effort::Default, Layout::Default) => 9,
        _ => 19,
    };
    let style = Style { layout, zstd_level };
    // A supernode's members stand in the order of their names.
    let by_name = invert(&graph.name_ranks);
    let members = Csr::grouped(
        partition.len(),
        by_name.iter().map(|&node| (partition.label(node), node)),
    );
    let given = Slots::new(&members, 0..members.len() as u32);
    let entries = Entries::new(&graph.adjacency, partition, &members, &given);
    let mut header = Header {
        version: container::Version::default(),
        directed: graph.is_directed(),
        layout,
        mirrored: graph.rows.mirrored,
        ends_may_swap: graph.rows.ends_may_swap,
        nodes: graph.nodes.len() as u64,
        relations: graph.relations.len() as u64,
        edges: graph.edge_count(),
        rows: graph.row_count(),
        supernodes: members.len() as u64,
        superedges: entries.cost.superedges,
        corrections: entries.cost.corrections,
        slots: given.len() as u64,
        sets: 0,
    };

    let supernodes = ordering::choose(
        &entries,
        &members,
        &graph.name_ranks,
        &given,
        &header,
        effort,
    );
    let groups = || {
        supernodes
            .iter()
            .map(|&supernode| &members[supernode as usize])
    };
    let moves = given.moves_to(&Slots::new(&members, supernodes.iter().copied()));
    let is_group: Vec<bool> = groups()
        .flat_map(|group| {
            (group.len() > 1)
                .then_some(true)
                .into_iter()
                .chain(group.iter().map(|_| false))
        })
        .collect();
    let Arranged {
        out_lists,
        sets,
        relation_ranks,
    } = layout::arrange(entries, &moves, |slot| is_group[slot as usize], &header)?;
    header.sets = sets.len() as u64;
    let node_ranks: Vec<u32> = groups()
        .flatten()
        .map(|&node| graph.name_ranks[node as usize])
        .collect();
    let is_later_member: Vec<bool> = groups()
        .flat_map(|group| (0..group.len()).map(|at| at > 0))
        .collect();

    let facts = Facts {
        members: groups()
            .flat_map(|group| {
                let size = (group.len() > 1).then_some(group.len() as u32);
                size.into_iter().chain(group.iter().map(|_| 0))
            })
            .collect(),
        relation_count: header.relations as u32,
        sets: &sets,
    };
    let relations = (header.relations > 1).then(|| {
        let zones = Zones::new(&header);
        (0..out_lists.len())
            .into_par_iter()
            .for_each(|own| zones.mark(own as u32, &out_lists[own], &facts));
        let mut counts = vec![0; relation_ranks.len()];
        for node in 0..graph.nodes.len() as u32 {
            let links = graph.adjacency.row(node).iter().filter(|link| {
                !link.channel().is_incoming() && (header.directed || link.node() > node)
            });
            links.for_each(|link| counts[link.channel().relation() as usize] += 1);
            for &(_, relation) in graph.adjacency.loops_at(node) {
                counts[relation as usize] += 1;
            }
        }
        let counts: Vec<u64> = relation_ranks
            .iter()
            .map(|&rank| counts[rank as usize])
            .collect();
        (Kind::Relations, zones.write(&counts))
    });

    // One at a time, to bound the memory. The large sections use all threads by themselves.
    let sorted_names = || {
        by_name
            .iter()
            .map(|&node| &graph.nodes[node as usize])
            .collect()
    };
    let mut sections = vec![
        (
            Kind::Schema,
            schema::write(&graph.schema, &graph.rows.constants, style)?,
        ),
        (Kind::NodeNames, names::write(&sorted_names(), style)),
        (
            Kind::NodeOrder,
            order::write(&node_ranks, |id| is_later_member[id], style),
        ),
        (Kind::RelationNames, names::write(&graph.relations, style)),
        (
            Kind::RelationOrder,
            order::write(&relation_ranks, |_| false, style),
        ),
        (
            Kind::Mapping,
            mapping::write(groups().map(<[u32]>::len), &header, style),
        ),
        (Kind::Sets, sets::write(&sets)),
        (Kind::OutLists, lists::write(&out_lists, &facts, style)),
    ];
    let in_lists = header.has_in_lists().then(|| layout::transpose(&out_lists));
    drop(out_lists);
    sections
        .extend(in_lists.map(|in_lists| (Kind::InLists, lists::write(&in_lists, &facts, style))));
    sections.extend(relations);
    if let Some(list) = &graph.rows.list {
        sections.push((
            Kind::Values,
            code_values(list, &node_ranks, &relation_ranks, &header, style),
        ));
    }
    Ok(container::write(&header, sections))
}

/// Puts the rows in the order in which a scan meets their edges, and codes them.
fn code_values(
    list: &RowList,
    node_ranks: &[u32],
    relation_ranks: &[u32],
    header: &Header,
    style: Style,
) -> Coded {
    let (node_ids, relation_ids) = (invert(node_ranks), invert(relation_ranks));
    let store = |(index, edge): (usize, &Edge)| {
        let (source, target) = (
            node_ids[edge.source as usize],
            node_ids[edge.target as usize],
        );
        let (source, target) = if header.directed {
            (source, target)
        } else {
            (source.min(target), source.max(target))
        };
        let descends = !header.directed && !header.ends_may_swap && edge.source > edge.target;
        let keys = [source, target, relation_ids[edge.relation as usize]];
        let shape = if descends { DESCENDS } else { 0 };
        (StoredRow { keys, shape }, index as u32)
    };
    let mut rows: Vec<(StoredRow, u32)> = list.edges.par_iter().enumerate().map(store).collect();

    let is_folded = header.is_folded();
    let place = |[source, target, relation]: Keys| match is_folded && source > target {
        true => (target, source, relation, true),
        false => (source, target, relation, false),
    };
    rows.par_sort_unstable_by(|(left, left_index), (right, right_index)| {
        let by_values = || list.compare_values(*left_index as usize, *right_index as usize);
        place(left.keys)
            .cmp(&place(right.keys))
            .then_with(by_values)
            .then(left.shape.cmp(&right.shape))
    });
    for at in 1..rows.len() {
        if rows[at - 1].0.keys == rows[at].0.keys {
            rows[at - 1].0.shape |= REPEATS;
        }
    }
    let varying: Vec<_> = list
        .columns
        .iter()
        .filter(|column| column.constant().is_none())
        .collect();
    let mut chunks: Vec<RowChunk> = Vec::new();
    for (row, index) in rows {
        if chunks.last().is_none_or(RowChunk::is_full) {
            chunks.push(RowChunk::new(varying.len()));
        }
        let last = chunks.len() - 1;
        chunks[last].push(row, varying.iter().map(|column| column.get(index as usize)));
    }
    let step = chunks.len().div_ceil(SAMPLE_CHUNKS).max(1);
    let sample: Vec<&RowChunk> = chunks.iter().step_by(step).collect();
    let plan = Plan::fit(&sample, varying.len(), header, style);
    let encoded: Vec<_> = chunks.par_iter().map(|chunk| plan.encode(chunk)).collect();
    let mut writer = SectionWriter::new(&plan, Vec::new());
    let written = encoded
        .into_iter()
        .try_for_each(|chunk| writer.append(chunk));
    let bytes = written.and_then(|()| writer.finish());
    Coded {
        codec: 0,
        bytes: bytes.expect("a vector takes any bytes"),
    }
}
