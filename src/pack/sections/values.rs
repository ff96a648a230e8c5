//! Sorts the rows into the order in which a scan meets their edges, and codes their values.

use crate::format::container::{Header, Kind};
use crate::format::values::{
    self, DESCENDS, Keys, Representatives, RowChunk, SAMPLE_CHUNKS, SectionWriter, StoredRow,
    ValueEncoder,
};
use crate::format::{Coded, Style};
use crate::model::cells::split_row;
use crate::model::cells::{Cells, put_row};
use crate::pack::shards::invert;
use crate::spill::Block;
use crate::spill::{Buckets, Ranges, Sorter, Spool, SpoolWriter, Store, split_record};
use crate::system::parallel::map_in_order;
use crate::system::progress::Meter;
use crate::{Graph, Layout, Result};

/// A bucket holds the rows of a run of nodes that are the ends of a number of rows within these two.
/// Small buckets are sorted within a core's cache, but each needs a buffer while rows are scattered.
const BUCKET_ENDS: [u64; 2] = [1 << 17, 1 << 19];
const FEW_BUCKETS: u64 = 512;
/// A larger bucket, which has a hub or long values, is coded alone and as a stream.
const LARGE_BUCKET_BYTES: u64 = 24 << 20;
/// About the most memory that coding any other bucket takes.
const BUCKET_TASK_BYTES: usize = 64 << 20;

/// About the most memory that [`write`] takes, beside its sorter.
pub fn working_bytes(graph: &Graph) -> usize {
    let column_count = graph.constants.iter().filter(|cell| cell.is_none()).count();
    let text_bytes = graph
        .batches
        .iter()
        .map(|batch| batch.cells.len() as u64)
        .sum();
    values::working_bytes(
        column_count,
        graph.edge_row_count().saturating_mul(column_count as u64),
        text_bytes,
    )
}

/// Whether the rows say more than the edges do: by repeats, values or the order of their ends.
pub(super) fn are_needed(graph: &Graph, header: &Header, stored_edges: u64) -> bool {
    let stored_rows = match header.mirrored {
        true => header.rows - graph.counts.descending,
        false => header.rows,
    };
    let keeps_descents = keeps_order_of_ends(header) && graph.counts.descending > 0;
    stored_rows > stored_edges || keeps_descents || graph.constants.iter().any(Option::is_none)
}

/// Whether a row must say which of its ends comes first.
fn keeps_order_of_ends(header: &Header) -> bool {
    !header.directed && !header.ends_may_swap && !header.mirrored
}

/// Codes the values section and its bounds. `ranks` has the rank of each node's name by its id in the file, and
/// `relation_ids` has each relation's id in the file by its rank.
pub(super) fn write(
    graph: &Graph,
    (ranks, relation_ids): (Vec<u32>, &[u32]),
    header: &Header,
    style: Style,
    meter: Meter<'_>,
) -> Result<Vec<(Kind, Coded)>> {
    let store = &graph.store;
    store.require(working_bytes(graph), "the values of the rows")?;
    let rows = SortedRows {
        header,
        store,
        column_count: graph.constants.iter().filter(|cell| cell.is_none()).count(),
    };
    let is_busy = busiest_nodes(graph, &ranks)?;
    let mut buckets = scatter_rows(graph, ranks, relation_ids, header, meter.part(0.0..0.3))?;
    store.end_step();
    buckets.retain(|bucket| bucket.len() > 0);
    let sample = rows.sample(&buckets)?;
    let others = rows.representatives(&Vec::from_iter(&sample), &buckets, &is_busy)?;
    let models_literals = style.layout == Layout::Ultra && graph.schema.is_node_table();
    let encoder = ValueEncoder::fit(
        (&Vec::from_iter(&sample), &others),
        rows.column_count,
        header,
        style,
        models_literals,
    );
    drop((sample, others, is_busy));

    let mut writer = SectionWriter::new(&encoder, SpoolWriter::new(store));
    let mut append = |chunk| {
        writer
            .append(chunk)
            .map_err(|error| store.unwrap_error(error))
    };
    let steps = meter.part(0.3..1.0).steps(buckets.len());
    let is_small = |bucket: &Spool<u8>| bucket.len() < LARGE_BUCKET_BYTES;
    let mut buckets = buckets.into_iter().peekable();
    while buckets.peek().is_some() {
        let encode_all = |bucket| {
            let mut encoded = Vec::new();
            rows.for_each_chunk(bucket, |chunk| {
                encoded.push(encoder.encode(&chunk));
                Ok(())
            })?;
            steps.advance();
            Ok(encoded)
        };
        let small = std::iter::from_fn(|| buckets.next_if(is_small));
        let width = store.parallel_tasks(0, BUCKET_TASK_BYTES);
        map_in_order(small, width, encode_all, |encoded| {
            encoded.into_iter().try_for_each(&mut append)
        })?;
        if let Some(large) = buckets.next() {
            rows.for_each_chunk(large, |chunk| append(encoder.encode(&chunk)))?;
            steps.advance();
        }
    }
    let bounds = writer
        .bounds(style)
        .map(|bytes| (Kind::ValueBounds, Coded::new(0, bytes)));
    let bytes = writer.finish().map_err(|error| store.unwrap_error(error))?;
    Ok(
        [(Kind::Values, Coded::new(encoder.codec(), bytes.finish()?))]
            .into_iter()
            .chain(bounds)
            .collect(),
    )
}

/// For each node by its id, whether it is among those with most rows, which get [`Representatives`].
fn busiest_nodes(graph: &Graph, ranks: &[u32]) -> Result<Vec<bool>> {
    let mut uses = graph.nodes.uses.to_vec()?;
    let surplus = uses.len().checked_sub(Representatives::MAX_NODES + 1);
    let too_few = surplus.map_or(0, |last| *uses.select_nth_unstable(last).1);
    drop(uses);
    let uses = graph.nodes.uses.to_vec()?;
    Ok(ranks
        .iter()
        .map(|&rank| uses[rank as usize] > too_few)
        .collect())
}

/// Scatters each row to the bucket of the node that holds its edge. A record is three numbers (that
/// node, the other end and the label), the cells that vary, and the shape if a row can descend.
fn scatter_rows(
    graph: &Graph,
    ranks: Vec<u32>,
    relation_ids: &[u32],
    header: &Header,
    meter: Meter<'_>,
) -> Result<Vec<Spool<u8>>> {
    let uses = graph.nodes.uses.to_vec()?;
    let ends = ranks.iter().map(|&rank| u64::from(uses[rank as usize]));
    let (ranges, ids) = (
        Ranges::cut(
            ends,
            (2 * graph.edge_row_count() / FEW_BUCKETS).clamp(BUCKET_ENDS[0], BUCKET_ENDS[1]),
        ),
        invert(&ranks),
    );
    drop((uses, ranks));
    // Only the columns that vary are stored, and they are numbered among themselves.
    let mut stored_count = 0..;
    let stored_index = |constant: &Option<_>| {
        constant
            .as_ref()
            .map_or_else(|| stored_count.next(), |_| None)
    };
    let stored_indices = Vec::from_iter(graph.constants.iter().map(stored_index));
    let (stores_all, steps) = (
        !stored_indices.contains(&None),
        meter.steps(graph.batches.len()),
    );
    Buckets::fill(
        &graph.store,
        ranges.len(),
        graph.batches.len(),
        |block, buckets| {
            let (edges, cells) = (
                graph.batches[block].edges.read()?,
                graph.batches[block].cells.read()?,
            );
            let ends = edges.iter().map(|edge| [edge.source, edge.target]);
            let ends: Vec<[u32; 2]> = ends.map(|ends| ends.map(|end| ids[end as usize])).collect();
            let (mut cells, mut payload) = (&cells[..], Vec::new());
            for (edge, [source, target]) in edges.iter().zip(ends) {
                payload.clear();
                let row = split_row(&mut cells);
                if stores_all {
                    payload.extend_from_slice(row);
                } else {
                    put_row(
                        &mut payload,
                        Cells::new(row)
                            .filter_map(|(column, cell)| Some((stored_indices[column]?, cell))),
                    );
                }
                let descends = edge.source > edge.target;
                if header.mirrored && descends {
                    continue;
                } else if keeps_order_of_ends(header) {
                    payload.push(if descends { DESCENDS } else { 0 });
                }
                let is_reversed = source > target && (!header.directed || header.is_folded());
                let (holder, other) = if is_reversed {
                    (target, source)
                } else {
                    (source, target)
                };
                let label = 2 * relation_ids[edge.relation as usize]
                    + u32::from(is_reversed && header.directed);
                let key = [holder, other, label];
                buckets
                    .get(ranges.find(holder))
                    .push_record([bytemuck::bytes_of(&key), &payload])?;
            }
            steps.advance();
            Ok(())
        },
    )
}

/// Turns buckets into chunks of sorted rows.
struct SortedRows<'a> {
    header: &'a Header,
    store: &'a Store,
    column_count: usize,
}

impl SortedRows<'_> {
    /// The first chunks of some buckets that are spread evenly.
    fn sample(&self, buckets: &[Spool<u8>]) -> Result<Vec<RowChunk>> {
        let picked = buckets
            .iter()
            .step_by(buckets.len().div_ceil(SAMPLE_CHUNKS).max(1));
        let wanted = SAMPLE_CHUNKS / picked.len().max(1);
        let first_chunks = |bucket: &Spool<u8>| {
            let mut chunks = Vec::new();
            self.for_each_chunk(bucket.clone(), |chunk| {
                chunks.extend((chunks.len() < wanted).then_some(chunk));
                Ok(())
            })?;
            Ok(chunks)
        };
        let has_large = picked
            .clone()
            .any(|bucket| bucket.len() >= LARGE_BUCKET_BYTES);
        let width = match has_large {
            true => 1,
            false => self.store.parallel_tasks(0, BUCKET_TASK_BYTES),
        };
        let mut sample = Vec::new();
        map_in_order(picked, width, first_chunks, |mut chunks| {
            sample.append(&mut chunks);
            Ok(())
        })?;
        Ok(sample)
    }

    /// Goes through all rows, if the sample shows a column that follows a node.
    fn representatives(
        &self,
        sample: &[&RowChunk],
        buckets: &[Spool<u8>],
        wanted: &[bool],
    ) -> Result<Representatives> {
        let mut found = Representatives::new(sample, self.column_count, self.header);
        let (empty, blocks) = (
            found.clone(),
            Vec::from_iter(
                buckets
                    .iter()
                    .flat_map(Spool::blocks)
                    .filter(|_| found.needs_rows()),
            ),
        );
        let width = self
            .store
            .parallel_tasks(self.store.working_bytes() / 2, Representatives::MAX_BYTES);
        let look = |blocks: &[&Block<u8>]| {
            let mut own = empty.clone();
            for block in blocks {
                records(&block.read()?)
                    .for_each(|(key, cells)| own.add(keys_of(key), cells, wanted));
            }
            Ok(own)
        };
        map_in_order(
            blocks.chunks(blocks.len().div_ceil(width).max(1)),
            width,
            look,
            |own| {
                found.merge(own);
                Ok(())
            },
        )?;
        Ok(found)
    }

    /// Sorts a bucket, which must not be empty, and calls `visit` with each chunk of its rows.
    fn for_each_chunk(
        &self,
        bucket: Spool<u8>,
        mut visit: impl FnMut(RowChunk) -> Result<()>,
    ) -> Result<()> {
        let mut sorter = Sorter::new(self.store, self.store.working_bytes() / 4);
        for block in bucket {
            records(&block.read()?).try_for_each(|(key, payload)| {
                sorter.push(
                    key.iter()
                        .fold(0, |all, &part| all << 32 | u128::from(part)),
                    payload,
                )
            })?;
        }
        let (mut sorted, mut chunk) = (sorter.finish()?, RowChunk::new(self.column_count));
        let mut last_key = None;
        while let Some((key, payload)) = sorted.next()? {
            if last_key.replace(key) == Some(key) {
                chunk.mark_repeat();
            }
            if chunk.is_full() {
                visit(std::mem::replace(
                    &mut chunk,
                    RowChunk::new(self.column_count),
                ))?;
            }
            self.push_row(&mut chunk, key, payload);
        }
        visit(chunk)
    }

    #[inline]
    fn push_row(&self, chunk: &mut RowChunk, key: u128, payload: &[u8]) {
        let keys = keys_of([64, 32, 0].map(|shift| (key >> shift) as u32));
        let descent = payload.last().filter(|_| keeps_order_of_ends(self.header));
        let shape = descent.copied().unwrap_or(0);
        chunk.push(StoredRow { keys, shape }, Cells::new(payload));
    }
}

/// The three numbers and the payload of each record in a block of a bucket.
fn records(mut block: &[u8]) -> impl Iterator<Item = ([u32; 3], &[u8])> {
    std::iter::from_fn(move || {
        let record;
        (record, block) = split_record(block)?;
        let (key, payload) = record.split_at(size_of::<[u32; 3]>());
        Some((bytemuck::pod_read_unaligned(key), payload))
    })
}

#[inline]
fn keys_of([holder, other, label]: [u32; 3]) -> Keys {
    match label % 2 {
        0 => [holder, other, label / 2],
        _ => [other, holder, label / 2],
    }
}
