//! Codes a graph in the ultra layout, and keeps its archive instead if that is no larger.

use super::encode::{dump_sections, header_of};
use super::values;
use crate::format::container::{Header, Kind, Sections};
use crate::format::{Coded, Style, order};
use crate::pack::shards::ShardedGraph;
use crate::system::progress::Meter;
use crate::ultra::{SegmentLimits, UltraWriter};
use crate::{Graph, Layout, Result};

const STYLE: Style = Style {
    layout: Layout::Ultra,
    zstd_level: 19,
};

/// An upper bound on the memory for each row that packing an archive takes, when nothing spills.
const BYTES_PER_ROW: u64 = 256;

/// Codes both the ultra layout and the archive, and returns the smaller.
pub fn encode_smallest(
    graph: &Graph,
    sharded: &ShardedGraph,
    limits: SegmentLimits,
    encode_archive: impl FnOnce(Meter<'_>) -> Result<Sections> + Send,
    meter: Meter<'_>,
) -> Result<Sections> {
    let header = header_of(graph, sharded, Layout::Ultra);
    let header = Header {
        supernodes: header.nodes,
        slots: header.nodes,
        corrections: header.edges,
        ..header
    };
    let writer = UltraWriter {
        sharded,
        header: &header,
        limits,
    };
    writer.require_memory()?;
    let all_else = |meter: Meter<'_>| -> Result<_> {
        let archive = encode_archive(meter.part(0.0..0.7))?;
        Ok((
            archive,
            other_sections(graph, &writer, meter.part(0.7..1.0))?,
        ))
    };
    // A single segment keeps only one thread busy. So if the budget has room for both, the other
    // threads code the archive and the remaining sections meanwhile.
    let both_bytes = writer.task_bytes() as u64
        + BYTES_PER_ROW * header.rows
        + 4 * graph.nodes.names.item_count();
    let has_room = 2 * both_bytes <= graph.store.working_bytes() as u64;
    let (segments, all_else) = if writer.is_one_segment() && has_room {
        rayon::join(|| writer.write(meter), || all_else(Meter::NONE))
    } else {
        let all_else = all_else(meter.part(0.0..0.3))?;
        (writer.write(meter.part(0.3..1.0)), Ok(all_else))
    };
    let (archive, mut coded) = all_else?;
    let Some(segments) = segments? else {
        return Ok(archive);
    };
    coded.push((Kind::Segments, segments));
    coded.sort_by_key(|&(kind, _)| kind as u16);
    let ultra = Sections { header, coded };
    Ok(if ultra.bytes() < archive.bytes() {
        ultra
    } else {
        archive
    })
}

/// All sections but the segments. Relations are numbered in the order of their names.
fn other_sections(
    graph: &Graph,
    writer: &UltraWriter<'_>,
    meter: Meter<'_>,
) -> Result<Vec<(Kind, Coded)>> {
    let header = writer.header;
    let relation_ids: Vec<u32> = (0..header.relations as u32).collect();
    let ranks = match writer.is_one_segment() {
        true => (0..header.nodes as u32).collect(),
        false => writer.sharded.ranks()?,
    };
    let mut coded = dump_sections(graph, &relation_ids, STYLE)?;
    coded.push((
        Kind::NodeOrder,
        order::write(&ranks, |_| false, STYLE, &graph.store)?,
    ));
    if values::are_needed(graph, header, writer.sharded.stored_edge_count()) {
        coded.extend(values::write(
            graph,
            (ranks, &relation_ids),
            header,
            STYLE,
            meter,
        )?);
    }
    Ok(coded)
}
