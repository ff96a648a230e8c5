//! Codes the order of a graph's rows.
//!
//! Once [keys have been chosen](keys), one pass finds out whether they sort the rows. If not, the
//! rows are sorted with their positions, and the inverse of that order becomes the steps.

mod keys;

use crate::codec::blob::WriteBytes;
use crate::format::Coded;
use crate::format::row_order::keys::Key;
use crate::format::row_order::sort_key::SortKey;
use crate::format::row_order::steps::{MAX_ROWS_WITH_ECHOES, Steps};
use crate::format::row_order::write::StepWriter;
use crate::format::row_order::{self, MAX_CUTS, SORTED, STEPS};
use crate::model::limits::{self, MAX_ORDERED_ROWS};
use crate::pack::rows::StoredBatch;
use crate::read::ordered;
use crate::spill::{Buckets, Sorter, Spool, Windows};
use crate::system::parallel::map_in_order;
use crate::{Effort, Graph, Result};

/// So many rows are sampled for each cut.
const SAMPLES_PER_CUT: u64 = 32;
const POSITION_BYTES: usize = 5;

/// The graph has `edge_count` distinct edges.
pub fn write(graph: &Graph, edge_count: u64, effort: Effort) -> Result<Coded> {
    let rows = graph.edge_row_count();
    limits::check(rows as usize, MAX_ORDERED_ROWS, "rows to keep in order")?;

    let [keys, by_edge] = keys::choose(graph)?;
    let coded = write_with(graph, &keys, false)?;
    // Echoes pay where edges come again and again, and the order is not cheap already.
    let may_echo = effort != Effort::Fast
        && rows <= MAX_ROWS_WITH_ECHOES
        && 2 * rows >= 3 * edge_count
        && 8 * coded.bytes.len() > rows;
    if !may_echo {
        return Ok(coded);
    }
    let with_echoes = write_with(graph, &by_edge, true)?;
    Ok(std::cmp::min_by_key(coded, with_echoes, |coded| {
        coded.bytes.len()
    }))
}

/// The most that [`write`] can need.
pub fn most_working_bytes(graph: &Graph) -> usize {
    working_bytes(graph, graph.edge_row_count() <= MAX_ROWS_WITH_ECHOES)
}

fn working_bytes(graph: &Graph, has_echoes: bool) -> usize {
    let step_bytes = Steps::working_bytes(graph.edge_row_count(), has_echoes);
    ordered::working_bytes(graph.node_count(), step_bytes)
}

/// Fails if the budget is too small for the order.
pub fn require_room(graph: &Graph, has_echoes: bool) -> Result<()> {
    let bytes = working_bytes(graph, has_echoes);
    graph.store.require(bytes, "the order of the rows")
}

fn write_with(graph: &Graph, keys: &[Key], has_echoes: bool) -> Result<Coded> {
    let (store, windows) = (&graph.store, Windows::new(graph.edge_row_count()));
    require_room(graph, has_echoes)?;
    let key = SortKey::new(keys, [&graph.nodes, &graph.relations], store)?;
    let (is_sorted, cuts) = survey(graph, &key)?;
    let mut head = Vec::new();
    row_order::keys::write(keys, &mut head);
    head.put_varint(cuts.len() as u64);
    head.extend(cuts.iter().flat_map(|cut| cut.to_be_bytes()));
    if is_sorted {
        return Ok(Coded::new(SORTED, head));
    }
    let places = places_by_position(graph, key, &cuts)?;
    let mut steps = StepWriter::new(graph.edge_row_count(), has_echoes, store);
    let width = store.parallel_tasks(0, 64 * windows.size() as usize).min(2);
    map_in_order(
        places,
        width,
        |window| windows.load(&window),
        |places| steps.add(&places),
    )?;
    Ok(Coded::after(head, STEPS, steps.finish()?))
}

/// Whether `key` sorts the rows as they are, and cuts that divide them evenly.
fn survey(graph: &Graph, key: &SortKey) -> Result<(bool, Vec<u128>)> {
    let rows = graph.edge_row_count();
    let stride = Windows::new(rows)
        .size()
        .max(rows.div_ceil(MAX_CUTS as u64))
        / SAMPLES_PER_CUT;
    let survey_batch = |(start, batch): (u64, &StoredBatch)| {
        let batch = batch.load()?;
        let cells = Vec::from_iter(batch.rows().map(|(_, cells)| cells));
        let keys = key.of(&batch.edges, &cells);
        let sampled = keys
            .iter()
            .skip((start.next_multiple_of(stride) - start) as usize)
            .step_by(stride as usize);
        let rows = keys.iter().zip(&cells);
        let ends = [rows.clone().next(), rows.clone().next_back()]
            .map(|row| row.map(|(&key, cells)| (key, cells.to_vec())));
        Ok((
            rows.is_sorted(),
            ends,
            Vec::from_iter(sampled.map(|key| key[0])),
        ))
    };
    let (mut is_sorted, mut last, mut sample) = (true, None, Vec::new());
    let width = graph.store.parallel_tasks(0, 16 << 20);
    map_in_order(
        graph.batches_with_positions(),
        width,
        survey_batch,
        |(is_batch_sorted, [first, end], keys)| {
            if first.is_some() {
                is_sorted &= is_batch_sorted && last <= first;
                last = end;
            }
            sample.extend(keys);
            Ok(())
        },
    )?;
    sample.sort_unstable();
    let mut cuts = Vec::from_iter(
        sample
            .into_iter()
            .step_by(SAMPLES_PER_CUT as usize)
            .skip(1)
            .take(MAX_CUTS),
    );
    cuts.dedup();
    Ok((is_sorted, cuts))
}

/// For each [window](Windows) of positions, the places of its rows.
fn places_by_position(graph: &Graph, key: SortKey, cuts: &[u128]) -> Result<Vec<Spool<u64>>> {
    let (store, windows) = (&graph.store, Windows::new(graph.edge_row_count()));
    let batches = Vec::from_iter(graph.batches_with_positions());
    let parts = Buckets::fill(store, cuts.len() + 1, batches.len(), |index, buckets| {
        let (start, batch) = batches[index];
        // Equal rows are sorted by their positions, so each takes the first place that is left.
        let position = |row: usize| -> [u8; POSITION_BYTES] {
            let [_, _, _, bytes @ ..] = (start + row as u64).to_be_bytes();
            bytes
        };
        key.scatter(&batch.load()?, position, cuts, buckets)
    })?;
    let key_bytes = key.bytes().sorted;
    drop(key);
    let starts = ordered::starts(&parts);
    let memory = store.working_bytes() / 4 / rayon::current_num_threads();
    Buckets::fill(store, windows.count(), parts.len(), |part, buckets| {
        let (mut sorted, mut place) = (
            Sorter::sort_spool(&parts[part], key_bytes, store, memory)?,
            starts[part],
        );
        while let Some((_, payload)) = sorted.next()? {
            let bytes = payload[payload.len() - POSITION_BYTES..].iter();
            windows.put(
                buckets,
                bytes.fold(0, |position, &byte| position << 8 | u64::from(byte)),
                place,
            )?;
            place += 1;
        }
        Ok(())
    })
}
