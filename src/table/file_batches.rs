//! The matching rows of one packed file, as batches of its ids.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::batches::{BatchSource, NamedBatches, VisitNamed, for_each_batch};
use super::description::CellSource;
use super::merge::Mapping;
use super::names::{BYTES_PER_NAME, with_names};
use crate::model::cells::Cells;
use crate::pack::rows::{Batch, RawEdge, SortedNames, StoredBatch};
use crate::read::ordered::OrderedRows;
use crate::spill::Store;
use crate::system::parallel::Emit;
use crate::{
    Matches, MrsFile, Names, NodeId, NodeRange, Pattern, RelationId, Result, Role, Schema,
};

/// Larger tasks make threads wait for each other, and smaller ones waste time on starting.
const ROWS_PER_TASK: u64 = 1 << 16;
const MAX_TASKS: u64 = 1 << 16;
/// If a file has more than this many nodes for each matching row, looking their names up one by one
/// is faster than decoding all names.
const NODES_PER_ROW: u64 = 32;

/// The order in which rows come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sequence {
    /// Whichever is quickest.
    #[default]
    Stored,
    /// That of the dump, if the file keeps it. This reads all rows, however few match.
    Kept,
    /// That of the dump, with each row's position as the value that has this index.
    Numbered(usize),
}

pub struct FileBatches<'a> {
    pub file: &'a MrsFile,
    pub(super) matches: Matches<'a>,
    /// They do not depend on the number of threads, and so neither does the output.
    tasks: Vec<NodeRange>,
    /// The table's values that the file has. A field is an index among the file's own values.
    pub(super) values: Vec<(usize, CellSource)>,
    /// The relation of all rows, if it does not come from the file.
    pub(super) relation: Option<Vec<u8>>,
    /// All rows in the order of the dump, if that is wanted. They then take the place of `tasks`.
    ordered: Option<OrderedRows>,
    pub(super) number_column: Option<usize>,
    /// Whether the rows that lack an end are among those that are wanted.
    pub(super) wants_edgeless: bool,
    /// Whether the names of the ends are needed.
    pub(super) wants_nodes: bool,
    /// For each node, whether a scan has met it in a row. It is empty unless that is to be counted.
    is_met: Vec<AtomicBool>,
}

impl<'a> FileBatches<'a> {
    /// The rows that match `pattern` and that `nodes` hold, with the columns that `mapping` gives.
    pub fn new(
        file: &'a MrsFile,
        pattern: &Pattern,
        mapping: &Mapping,
        nodes: Option<&NodeRange>,
    ) -> Result<Self> {
        let matches = file.find(pattern)?;
        // Rows without an edge belong to no node, so they go with the range that starts at the first.
        let wants_edgeless = file.has_edgeless_rows()
            && !matches.restricts_nodes()
            && nodes.is_none_or(|nodes| nodes.0.start == 0);
        let NodeRange(nodes) = nodes.cloned().unwrap_or(file.nodes());
        let clip = |NodeRange(task)| {
            Some(nodes.start.max(task.start)..nodes.end.min(task.end)).filter(|it| !it.is_empty())
        };
        let task_count = matches
            .expected_rows()
            .div_ceil(ROWS_PER_TASK)
            .clamp(1, MAX_TASKS);
        let tasks = matches
            .split(task_count as usize)?
            .into_iter()
            .filter_map(clip)
            .map(NodeRange);

        Ok(Self {
            file,
            ordered: None,
            number_column: None,
            wants_edgeless,
            is_met: Vec::new(),
            tasks: tasks.collect(),
            matches,
            values: own_values(file, mapping)?,
            wants_nodes: true,
            relation: match &mapping.names[2] {
                CellSource::Constant(name) => Some(name.clone().unwrap_or_default()),
                CellSource::Field(_) => None,
            },
        })
    }

    pub fn in_sequence(mut self, sequence: Sequence, store: &Store) -> Result<Self> {
        if sequence != Sequence::Stored && self.file.info().ordered {
            self.ordered = Some(self.file.ordered_rows(store)?);
        }
        if let Sequence::Numbered(column) = sequence {
            self.number_column = Some(column);
        }
        Ok(self)
    }

    pub fn is_ordered(&self) -> bool {
        self.ordered.is_some()
    }

    pub fn count(&self) -> Result<u64> {
        let mut count = self.matches.count()?;
        self.for_each_edgeless_row(|_, fields| {
            count += u64::from(fields.is_some());
            Ok(())
        })?;
        Ok(count)
    }

    /// Has scans note which nodes they meet, for [`unmet_nodes`](Self::unmet_nodes).
    pub fn note_nodes(&mut self) {
        self.is_met
            .resize_with(self.file.nodes().len(), AtomicBool::default);
    }

    #[inline]
    pub(super) fn meet(&self, node: u32) {
        // Reading first keeps the threads from fighting over the flags' cache lines.
        if let Some(flag) = self
            .is_met
            .get(node as usize)
            .filter(|flag| !flag.load(Relaxed))
        {
            flag.store(true, Relaxed);
        }
    }

    pub fn met_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.file
            .nodes()
            .filter(|node| self.is_met[node.index()].load(Relaxed))
    }

    pub fn unmet_nodes(&self) -> u64 {
        self.is_met
            .iter()
            .filter(|flag| !flag.load(Relaxed))
            .count() as u64
    }

    /// The names of the nodes and of the relations.
    pub fn dictionaries(&self) -> Result<[Box<dyn SortedNames + 'a>; 2]> {
        let relations: Box<dyn SortedNames> = match &self.relation {
            Some(name) => Box::new(name.clone()),
            None => Box::new(self.file.sorted_relation_names()?),
        };
        Ok([Box::new(self.file.sorted_node_names()?), relations])
    }

    /// Calls `visit` with the batches and their names, which take up to `room` at a time. The names
    /// lose the types that `schema` has.
    pub fn with_names(
        &self,
        (schema, store, room): (&Schema, &Store, usize),
        visit: VisitNamed<'_>,
    ) -> Result<()> {
        let relations = || {
            self.relation.as_ref().map_or_else(
                || self.file.relation_names(),
                |name| Ok(Names::from_iter([name])),
            )
        };
        if !self.wants_nodes {
            return visit(NamedBatches {
                has_nulls: false,
                nodes: &Names::default(),
                relations: &relations()?,
                batches: self,
            });
        }
        if let Some(batches) = self.few_rows(store, room)?
            && let Some((batches, nodes)) = name_ends(self.file, schema, batches, room)?
        {
            return visit(NamedBatches {
                has_nulls: false,
                nodes: &nodes,
                relations: &relations()?,
                batches: &batches,
            });
        }
        let [nodes, relations] = self.dictionaries()?;
        with_names(self, [&*nodes, &*relations], (schema, store, room), visit)
    }

    fn scan_in_order(&self, rows: &OrderedRows, task: usize, emit: Emit<'_, Batch>) -> Result<()> {
        let is_own = |(at, (index, source)): (usize, &(usize, CellSource))| {
            *index == at && *source == CellSource::Field(at)
        };
        let keeps_cells = self.number_column.is_none()
            && self.values.len() == self.file.schema()?.value_columns().count()
            && self.values.iter().enumerate().all(is_own);
        let (mut batch, is_everything, mut digits) = (
            Batch::default(),
            self.matches.is_everything(),
            itoa::Buffer::new(),
        );
        rows.scan(task, |position, mut edge, cells| {
            let mut own = Vec::new();
            if !keeps_cells || self.file.is_filtered() {
                Cells::new(cells).spread(&mut own);
            }
            if !is_everything
                && !self.matches.contains_row(
                    [edge.source, edge.target].map(NodeId),
                    RelationId(edge.relation),
                    &own,
                )
            {
                return Ok(());
            }
            edge.relation *= u32::from(self.relation.is_none());
            if keeps_cells {
                batch.push_encoded(edge, cells);
            } else {
                let values = self
                    .values
                    .iter()
                    .filter_map(|(index, source)| Some((*index, source.cell(|at| *own.get(at)?)?)));
                let number = self
                    .number_column
                    .map(|column| (column, digits.format(position).as_bytes()));
                batch.push(edge, values.chain(number));
            }
            if batch.is_full() {
                emit(batch.take())
            } else {
                Ok(())
            }
        })?;
        if batch.edges.is_empty() {
            Ok(())
        } else {
            emit(batch)
        }
    }

    /// All rows, if they are so few that their names are best looked up one by one, and fit in `room`.
    fn few_rows(&self, store: &Store, room: usize) -> Result<Option<Vec<Batch>>> {
        let most_rows =
            (self.file.info().nodes / NODES_PER_ROW).min((room / BYTES_PER_NAME / 2) as u64);
        if self.matches.is_everything() || self.matches.expected_rows() >= most_rows {
            return Ok(None);
        }
        let (mut batches, mut bytes) = (Vec::new(), 0);
        for_each_batch(self, store, |batch| {
            bytes += batch.bytes();
            batches.extend((bytes <= room).then_some(batch));
            Ok(())
        })?;
        Ok((bytes <= room).then_some(batches))
    }
}

impl BatchSource for FileBatches<'_> {
    fn task_count(&self) -> usize {
        self.ordered
            .as_ref()
            .map_or(self.tasks.len(), OrderedRows::task_count)
    }

    fn start(&self, task: usize) -> Option<u64> {
        self.ordered
            .as_ref()
            .filter(|_| self.matches.is_everything())
            .map(|rows| rows.start(task))
    }

    fn scan(&self, task: usize, emit: Emit<'_, Batch>) -> Result<()> {
        let emit = &mut |batch: Batch| {
            if !self.is_met.is_empty() {
                batch
                    .edges
                    .iter()
                    .flat_map(|edge| [edge.source, edge.target])
                    .for_each(|node| self.meet(node));
            }
            emit(batch)
        };
        if let Some(rows) = &self.ordered {
            return self.scan_in_order(rows, task, emit);
        }
        let (mut batch, has_relations) = (Batch::default(), self.relation.is_none());
        self.matches.scan(self.tasks[task].clone(), |row| {
            let relation = if has_relations { row.relation.0 } else { 0 };
            let edge = RawEdge {
                source: row.source.0,
                target: row.target.0,
                relation,
            };
            let cells = self
                .values
                .iter()
                .filter_map(|(index, source)| Some((*index, source.cell(|at| row.cell(at))?)));
            batch.push(edge, cells);
            if batch.is_full() {
                emit(batch.take())
            } else {
                Ok(())
            }
        })?;
        if batch.edges.is_empty() {
            Ok(())
        } else {
            emit(batch)
        }
    }
}

/// The values of `mapping`, with each field as an index among the values of `file`.
pub fn own_values(file: &MrsFile, mapping: &Mapping) -> Result<Vec<(usize, CellSource)>> {
    let columns = file.schema()?.columns.iter().enumerate();
    let named = Vec::from_iter(
        columns
            .filter(|(_, column)| column.role != Role::Value)
            .map(|(at, _)| at),
    );
    let among_values = |(index, source): &(usize, CellSource)| match source {
        CellSource::Field(at) => (
            *index,
            CellSource::Field(at - named.partition_point(|other| other < at)),
        ),
        constant => (*index, constant.clone()),
    };
    Ok(mapping.values.iter().map(among_values).collect())
}

/// Looks up the names of the ends of `batches`, unless they take more than `room`, and makes the ends
/// positions among those. The names lose the types that `schema` has.
pub fn name_ends(
    file: &MrsFile,
    schema: &Schema,
    batches: Vec<Batch>,
    room: usize,
) -> Result<Option<(Vec<StoredBatch>, Names)>> {
    let mut ids = Vec::from_iter(
        batches
            .iter()
            .flat_map(|batch| &batch.edges)
            .flat_map(|edge| [edge.source, edge.target]),
    );
    ids.sort_unstable();
    ids.dedup();
    let (mut names, mut name) = (Names::default(), Vec::new());
    for &id in &ids {
        file.node_name_into(NodeId(id), &mut name)?;
        names.push(schema.written_name(&name));
        if names.total_bytes() > room {
            return Ok(None);
        }
    }
    let position = |id| ids.partition_point(|&other| other < id) as u32;
    let renumber = |mut batch: Batch| {
        batch.edges.iter_mut().for_each(|edge| {
            (edge.source, edge.target) = (position(edge.source), position(edge.target))
        });
        batch.into()
    };
    Ok(Some((batches.into_iter().map(renumber).collect(), names)))
}
