//! Keeps rows in batches while their names are fetched, since those may not all fit in memory.

use super::comparison::{Cells, Surplus};
use crate::Result;
use crate::model::Names;
use crate::rows::{Dictionary, FetchedNames, NameRequests, RawEdge};
use crate::spill::{Spool, SpoolWriter, Store, split_record};

/// About what a row takes in memory beside the text of its two ends.
const BYTES_PER_ROW: usize = 64;
/// A record is the edge, then twice the count plus 1 for the second table, and then the cells.
const EDGE_BYTES: usize = size_of::<RawEdge>();

pub(super) struct BatchWriter<'a> {
    store: &'a Store,
    /// The dictionaries of the nodes and of the relations.
    dictionaries: [&'a Dictionary; 2],
    requests: [NameRequests; 2],
    rows_per_batch: usize,
    batches: Vec<Spool<u8>>,
    open: SpoolWriter<u8>,
    open_ranks: [Vec<u32>; 2],
}

impl<'a> BatchWriter<'a> {
    pub fn new(store: &'a Store, dictionaries: [&'a Dictionary; 2]) -> Self {
        let name_bytes = dictionaries[0].names.item_count() as usize / dictionaries[0].len().max(1);
        Self {
            store,
            dictionaries,
            requests: [(); 2].map(|()| NameRequests::new(store)),
            rows_per_batch: store.working_bytes() / 4 / (BYTES_PER_ROW + 2 * name_bytes),
            batches: Vec::new(),
            open: SpoolWriter::new(store),
            open_ranks: Default::default(),
        }
    }

    pub fn push(&mut self, row: &Surplus<'_>) -> Result<()> {
        let count = (2 * row.count + u64::from(row.is_of_second)).to_le_bytes();
        (self.open).push_record([bytemuck::bytes_of(&row.edge), &count, row.cells.0])?;
        let [nodes, relations] = &mut self.open_ranks;
        nodes.extend([row.edge.source, row.edge.target]);
        relations.push(row.edge.relation);
        if relations.len() >= self.rows_per_batch {
            self.end_batch()?;
        }
        Ok(())
    }

    fn end_batch(&mut self) -> Result<()> {
        let rows = std::mem::replace(&mut self.open, SpoolWriter::new(self.store));
        self.batches.push(rows.finish()?);
        for (requests, ranks) in self.requests.iter_mut().zip(&mut self.open_ranks) {
            ranks.sort_unstable();
            ranks.dedup();
            requests.add_batch(&Vec::from_iter(ranks.drain(..).map(|rank| (rank, rank))))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<impl Iterator<Item = Result<ChangeBatch>> + use<>> {
        self.end_batch()?;
        let [nodes, relations] = self.requests;
        let nodes = nodes.fetch(self.dictionaries[0])?.into_iter();
        let names = nodes.zip(relations.fetch(self.dictionaries[1])?);
        let load = |(rows, (nodes, relations))| {
            Ok(ChangeBatch {
                rows,
                nodes: NamesByRank::load(nodes)?,
                relations: NamesByRank::load(relations)?,
            })
        };
        Ok(self.batches.into_iter().zip(names).map(load))
    }
}

pub(super) struct ChangeBatch {
    rows: Spool<u8>,
    nodes: NamesByRank,
    relations: NamesByRank,
}

impl ChangeBatch {
    /// Calls `visit` with each row, and the names of its source, target and relation.
    pub fn for_each<E: From<crate::Error>>(
        self,
        mut visit: impl FnMut(Surplus<'_>, [&[u8]; 3]) -> Result<(), E>,
    ) -> Result<(), E> {
        for block in self.rows {
            let block = block.read()?;
            let mut rest = &block[..];
            while let Some(row) = split_row(&mut rest) {
                let [source, target] =
                    [row.edge.source, row.edge.target].map(|end| self.nodes.get(end));
                let relation = self.relations.get(row.edge.relation);
                visit(row, [source, target, relation])?;
            }
        }
        Ok(())
    }
}

fn split_row<'a>(records: &mut &'a [u8]) -> Option<Surplus<'a>> {
    let record;
    (record, *records) = split_record(records)?;
    let (edge, rest) = record.split_at_checked(EDGE_BYTES)?;
    let (count, cells) = rest.split_first_chunk()?;
    let count = u64::from_le_bytes(*count);
    Some(Surplus {
        is_of_second: count % 2 == 1,
        edge: bytemuck::pod_read_unaligned(edge),
        cells: Cells(cells),
        count: count / 2,
    })
}

struct NamesByRank {
    ranks: Vec<u32>,
    names: Names,
}

impl NamesByRank {
    fn load(fetched: FetchedNames) -> Result<Self> {
        let mut ranks = Vec::new();
        let names = fetched.load(|rank, _, name| {
            ranks.push(rank);
            name
        })?;
        Ok(Self { ranks, names })
    }

    #[inline]
    fn get(&self, rank: u32) -> &[u8] {
        &self.names[self.ranks.partition_point(|&other| other < rank)]
    }
}
