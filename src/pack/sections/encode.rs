//! Codes every section of a file.

use std::cmp::Reverse;

use super::derivation::Derivation;
use super::entries::ListSide;
use super::numbering::Numbering;
use super::values;
use crate::format::container::{Header, Kind, Sections, Version};
use crate::format::relations::Zones;
use crate::format::{Coded, Style, mapping, names, order, schema};
use crate::pack::shards::{ShardedGraph, invert};
use crate::system::progress::Meter;
use crate::{Effort, Graph, Layout, Result};

pub fn encode(
    graph: &Graph,
    sharded: ShardedGraph,
    numbering: Numbering,
    (layout, effort): (Layout, Effort),
    meter: Meter<'_>,
) -> Result<Sections> {
    let (style, store) = (Style::new(layout, effort), &graph.store);
    let mut header = Header {
        supernodes: numbering.supernode_count,
        slots: numbering.groups.slot_count().into(),
        ..header_of(graph, &sharded, layout)
    };
    // Relations are numbered from the one with most edges, so that gaps within sets are small.
    let mut relation_ranks: Vec<u32> = (0..header.relations as u32).collect();
    relation_ranks.sort_by_key(|&rank| Reverse(sharded.relation_edges[rank as usize]));
    let relation_ids = invert(&relation_ranks);

    let edges_of = |&rank: &u32| sharded.relation_edges[rank as usize];
    let relation_edges: Vec<u64> = relation_ranks.iter().map(edges_of).collect();

    let (sides, zones) = (
        ListSide::all(&header),
        (header.relations > 1).then(|| Zones::new(&header)),
    );
    let has_values = values::are_needed(graph, &header, sharded.stored_edge_count());
    let derivation = Derivation {
        numbering: &numbering,
        relation_ids: &relation_ids,
        sides,
        is_symmetric: header.symmetric,
        zones: zones.as_ref(),
    };
    let lists = derivation.run(sharded, meter.part(0.0..0.3))?;
    (header.superedges, header.corrections) = (lists.cost.superedges, lists.cost.corrections);
    header.sets = lists.sets.len() as u64;
    let Numbering {
        node_slots,
        groups,
        ranks,
        ..
    } = numbering;
    drop(node_slots);
    store.end_step();

    // The sections are coded one at a time, to bound the memory, and each uses all threads by itself.
    // The names are the exception, since one thread learns their phrases.
    let write_lists = || -> Result<_> {
        let mut coded = vec![(Kind::Sets, lists.sets.write(store)?)];
        for (side, kind) in (0..sides.len()).zip([Kind::OutLists, Kind::InLists]) {
            let share = 0.3 / sides.len() as f64;
            let meter = meter.part(0.3 + share * side as f64..0.3 + share * (side + 1) as f64);
            coded.push((kind, lists.write(side, &groups, style, store, meter)?));
        }
        drop(lists);
        if let Some(zones) = zones {
            coded.push((Kind::Relations, zones.write(&relation_edges, store)?));
        }
        Ok(coded)
    };
    let write_names = || dump_sections(graph, &relation_ranks, style);
    let (named, listed) = store.join(
        names::parallel_bytes(&graph.nodes.names, layout),
        write_names,
        write_lists,
    );
    let mut coded = listed?;
    coded.extend(named?);
    coded.push((
        Kind::Mapping,
        mapping::write(groups.supernode_sizes(), &header, style),
    ));

    let ranks = ranks.to_vec()?;
    let members = |size| (0..size).map(|member| member > 0);
    let is_later_member: Vec<bool> = groups.supernode_sizes().flat_map(members).collect();
    let node_order = order::write(&ranks, |id| is_later_member[id], style, store)?;
    coded.push((Kind::NodeOrder, node_order));
    drop((groups, is_later_member));
    if has_values {
        let meter = meter.part(0.7..1.0);
        coded.extend(values::write(
            graph,
            (ranks, &relation_ids),
            &header,
            style,
            meter,
        )?);
    }
    coded.sort_by_key(|&(kind, _)| kind as u16);
    Ok(Sections { header, coded })
}

/// The sections that do not depend on how the nodes are numbered.
pub(super) fn dump_sections(
    graph: &Graph,
    relation_ranks: &[u32],
    style: Style,
) -> Result<Vec<(Kind, Coded)>> {
    let (nodes, relations, store) = (&graph.nodes, &graph.relations, &graph.store);
    let sections = [
        (
            Kind::Schema,
            schema::write(&graph.schema, &graph.constants, style)?,
        ),
        (
            Kind::NodeNames,
            names::write(&nodes.names, nodes.padding, style, store)?,
        ),
        (
            Kind::RelationNames,
            names::write(&relations.names, relations.padding, style, store)?,
        ),
        (
            Kind::RelationOrder,
            order::write(relation_ranks, |_| false, style, store)?,
        ),
    ];
    // In the other layouts, names are decoded whole anyway, so a reader finds their spellings itself.
    #[cfg(feature = "rdf")]
    if graph.schema.is_rdf() && style.layout == Layout::Default {
        let spellings = crate::rdf::spellings::Spellings::find(nodes, store)?.into_section();
        return Ok(sections
            .into_iter()
            .chain([(Kind::Spellings, spellings)])
            .collect());
    }
    Ok(sections.into())
}

/// The header, without the counts that come from the summary and the lists.
pub(super) fn header_of(graph: &Graph, sharded: &ShardedGraph, layout: Layout) -> Header {
    let has_pairs = graph.edge_row_count() > graph.counts.loops;
    let mirrored = !sharded.directed && has_pairs && graph.digest.is_mirrored();
    Header {
        version: Version::default(),
        directed: sharded.directed,
        layout,
        mirrored,
        symmetric: sharded.is_symmetric,
        ends_may_swap: graph.ends_may_swap(),
        nodes: graph.node_count(),
        relations: graph.relations.len() as u64,
        edges: sharded.edge_count(),
        rows: graph.edge_row_count(),
        ..Header::default()
    }
}
