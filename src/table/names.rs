//! Gives batches of ids their names, within the memory budget.
//!
//! If all names fit, they are loaded once. Otherwise the rows are stored in *runs*, each of which
//! has as many distinct names as fit. One pass over the sorted names then [fetches](super::fetch)
//! those of all runs, and the runs are loaded in turn.

use super::batches::{BatchSource, Changed, NamedBatches, VisitNamed, for_each_batch};
use super::fetch::{FetchedNames, NameRequests};
use crate::codec::token::{token_of, value_of};
use crate::pack::rows::{Batch, RawEdge, SortedNames, StoredBatch};
use crate::spill::{BYTES_PER_NODE, Store};
use crate::{Names, Result, Schema};

/// What a name takes in memory beside its text.
pub const BYTES_PER_NAME: usize = 16;

/// The memory that the names may take at a time. Writers make copies of them, so it is a fraction
/// of the working memory.
pub fn room(store: &Store) -> usize {
    store.working_bytes() / 4
}

/// Calls `visit` with `batches`, whose edges hold the ids of these dictionaries of nodes and of
/// relations. If the names fit in `room`, it is called once and the ids stay as they are.
pub fn with_names(
    batches: &dyn BatchSource,
    dictionaries: [&dyn SortedNames; 2],
    (schema, store, room): (&Schema, &Store, usize),
    visit: VisitNamed<'_>,
) -> Result<()> {
    // A name has a rank, a position in its run, a length, and the rank that a scan of undirected
    // rows keeps.
    store.require(BYTES_PER_NODE * dictionaries[0].count(), "this many nodes")?;
    let mut room_left = Some(room);
    let nodes = Measured::new(dictionaries[0], Some(schema), &mut room_left)?;
    let relations = Measured::new(dictionaries[1], None, &mut room_left)?;
    if room_left.is_some() {
        let (nodes, relations) = (nodes.by_id(), relations.by_id());
        return visit(NamedBatches {
            has_nulls: false,
            nodes: &nodes,
            relations: &relations,
            batches,
        });
    }

    let mut cutter = RunCutter::new(
        [nodes.into_run_names(store), relations.into_run_names(store)],
        store,
        room / 2,
    );
    for_each_batch(batches, store, |batch| cutter.add(&batch))?;
    for (batches, [nodes, relations]) in cutter.finish(dictionaries)? {
        let (nodes, node_positions) = nodes.load(|name| schema.written_name(name))?;
        let (relations, relation_positions) = relations.load(|name| name)?;
        let batches = Changed(&batches, |batch: &mut Batch| {
            batch.renumber(&node_positions, &relation_positions)
        });
        visit(NamedBatches {
            has_nulls: false,
            nodes: &nodes,
            relations: &relations,
            batches: &batches,
        })?;
    }
    Ok(())
}

/// What one pass over a dictionary has found.
struct Measured {
    /// The names by rank, if there was room for them.
    names: Names,
    /// The rank of each id.
    ranks: Vec<u32>,
    /// The length of each name by rank, coded in a byte by [`token_of`].
    lengths: Vec<u8>,
}

impl Measured {
    /// The names are taken out of `room`, which becomes `None` if they do not fit.
    fn new(
        dictionary: &dyn SortedNames,
        schema: Option<&Schema>,
        room: &mut Option<usize>,
    ) -> Result<Self> {
        let (mut names, mut lengths) = (Names::default(), Vec::with_capacity(dictionary.count()));
        let mut keep = |name: &[u8]| {
            lengths.push(token_of(name.len() as u64) as u8);
            *room = room.and_then(|room| room.checked_sub(name.len() + BYTES_PER_NAME));
            match room {
                Some(_) => names.push(schema.map_or(name, |schema| schema.written_name(name))),
                None => names = Names::default(),
            }
            Ok(())
        };
        let (kept, ranks) = rayon::join(|| dictionary.for_each(&mut keep), || dictionary.ranks());
        kept?;
        Ok(Self {
            names,
            ranks: ranks?,
            lengths,
        })
    }

    /// Neighbours have close ids, so in the order of ids most rows find their names in the cache.
    fn by_id(self) -> Names {
        self.names.pick(&self.ranks)
    }

    fn into_run_names(self, store: &Store) -> RunNames {
        RunNames {
            ranks: self.ranks,
            labels: vec![0; self.lengths.len()],
            lengths: self.lengths,
            open: Vec::new(),
            requests: NameRequests::new(store),
        }
    }
}

/// The names of one dictionary that the runs need. A run labels its names in the order of their
/// first use.
struct RunNames {
    ranks: Vec<u32>,
    lengths: Vec<u8>,
    /// Each id's label in the last run that used it.
    labels: Vec<u32>,
    /// The ids of the open run, by label.
    open: Vec<u32>,
    requests: NameRequests,
}

impl RunNames {
    /// The label of `id` in the open run. If it is new there, the name's size is added to `bytes`.
    #[inline]
    fn label(&mut self, id: u32, bytes: &mut usize) -> u32 {
        let label = &mut self.labels[id as usize];
        if self.open.get(*label as usize) != Some(&id) {
            *label = self.open.len() as u32;
            self.open.push(id);
            let token = self.lengths[self.ranks[id as usize] as usize];
            *bytes += value_of(u32::from(token) + 1, 0) as usize + BYTES_PER_NAME;
        }
        *label
    }

    fn end_run(&mut self) -> Result<()> {
        let ranks = self.open.drain(..).map(|id| self.ranks[id as usize]);
        self.requests.add_run(ranks.zip(0..).collect())
    }
}

/// Stores rows, and ends a run whenever its names fill their room.
struct RunCutter<'a> {
    store: &'a Store,
    room: usize,
    names: [RunNames; 2],
    name_bytes: usize,
    batch: Batch,
    open: Vec<StoredBatch>,
    runs: Vec<Vec<StoredBatch>>,
}

impl<'a> RunCutter<'a> {
    fn new(names: [RunNames; 2], store: &'a Store, room: usize) -> Self {
        Self {
            store,
            room,
            names,
            name_bytes: 0,
            batch: Batch::default(),
            open: Vec::new(),
            runs: Vec::new(),
        }
    }

    fn add(&mut self, batch: &Batch) -> Result<()> {
        for (edge, cells) in batch.rows() {
            let ([nodes, relations], bytes) = (&mut self.names, &mut self.name_bytes);
            let edge = RawEdge {
                source: nodes.label(edge.source, bytes),
                target: nodes.label(edge.target, bytes),
                relation: relations.label(edge.relation, bytes),
            };
            self.batch.push_encoded(edge, cells);
            if self.name_bytes >= self.room {
                self.end_run()?;
            } else if self.batch.is_full() {
                self.open.push(self.batch.take().store(self.store)?);
            }
        }
        Ok(())
    }

    fn end_run(&mut self) -> Result<()> {
        self.open.push(self.batch.take().store(self.store)?);
        self.runs.push(std::mem::take(&mut self.open));
        self.name_bytes = 0;
        self.names.iter_mut().try_for_each(RunNames::end_run)
    }

    /// The batches of each run, and its names of nodes and of relations.
    fn finish(
        mut self,
        dictionaries: [&dyn SortedNames; 2],
    ) -> Result<Vec<(Vec<StoredBatch>, [FetchedNames; 2])>> {
        self.end_run()?;
        let [nodes, relations] = self.names.map(|names| names.requests);
        let names = nodes
            .fetch(dictionaries[0])?
            .into_iter()
            .zip(relations.fetch(dictionaries[1])?);
        Ok(self.runs.into_iter().zip(names.map(Into::into)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::batches::for_each_row;
    use crate::{GraphBuilder, Orientation};

    #[test]
    fn names_that_do_not_fit_come_in_runs_that_do() {
        let row = |at: usize| {
            [
                format!("node {at}"),
                format!("node {}", at * 7 % 2000),
                format!("r{}", at % 9),
            ]
        };
        let mut builder = GraphBuilder::new(Orientation::Directed);
        for [source, target, relation] in (0..2000).map(row) {
            builder.add_edge(source, target, relation).unwrap();
        }
        let (graph, store) = (builder.build().unwrap(), Store::tiny());
        let (mut run_count, mut rows) = (0, Vec::new());
        let mut collect = |named: NamedBatches<'_>| {
            run_count += 1;
            assert!(named.nodes.len() < 100);
            for_each_row(named, &store, &mut |names, _| {
                rows.push(names.map(|name| String::from_utf8(name.into()).unwrap()));
                Ok(())
            })
        };
        let limits = (&graph.schema, &store, room(&store));
        with_names(
            &graph.batches,
            [&graph.nodes, &graph.relations],
            limits,
            &mut collect,
        )
        .unwrap();
        assert!(run_count > 10 && rows.into_iter().eq((0..2000).map(row)));
    }
}
