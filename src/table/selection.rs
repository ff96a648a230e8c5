//! The rows of packed files that an output takes, as one table.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashSet;

use super::batches::{RowStream, VisitNamed};
use super::file_batches::{FileBatches, Sequence};
use super::filter::NameFilter;
use super::input::packed;
use super::loose::LooseRows;
use super::merge::{Mapping, Purpose, Rules, Table, merge};
use super::names;
use crate::format::inputs::write::Recording;
use crate::model::cells::present;
use crate::pack::rows::Collector;
use crate::spill::Store;
use crate::{Dump, Error, MrsFile, NodeRange, Note, Orientation, Parts, Pattern, Result, Schema};

#[derive(Clone)]
pub struct Selection {
    pub parts: Parts,
    /// For each part, where it has the table's columns.
    mappings: Vec<Mapping>,
    pub schema: Schema,
    pub orientation: Orientation,
    /// What the table lacks of the parts.
    pub notes: Vec<Note>,
    /// The number of rows in all parts, selected or not.
    pub total_rows: u64,
    pub chosen: Chosen,
    pub sequence: Sequence,
    /// Whether every part that has rows keeps their order.
    pub has_order: bool,
    /// Whether rows that lack an end are selected too.
    pub has_edgeless: bool,
    /// If this is set, a pass over the rows leaves in it the number of nodes that are in none of them.
    pub lone_nodes: Option<Arc<AtomicU64>>,
    pub store: Store,
    /// The memory that names may take at a time.
    pub name_room: usize,
}

/// Which rows are selected.
#[derive(Clone)]
pub enum Chosen {
    Names(NameFilter),
    /// The matches that some nodes hold. Ids mean nothing across parts, so there must be only one.
    Ids(Pattern, NodeRange),
}

impl Selection {
    pub fn new(parts: Parts, chosen: Chosen, purpose: Purpose, store: Store) -> Result<Self> {
        let rules = Rules {
            purpose,
            ..Rules::default()
        };
        let (mut table, mut mappings, mut notes, mut total_rows) =
            (Table::default(), Vec::new(), Vec::new(), 0u64);
        let mut has_order = true;
        for (file, keys) in parts.iter().zip(parts.keys()) {
            let file = file?;
            let mut described = packed::describe(&file)?;
            // A cluster job writes a part without rows under whatever columns it could guess.
            described.is_empty = file.info().rows == 0;
            notes.extend(described.add_path_columns(keys));
            let (merged, mapping) = merge(table, &described, rules)
                .map_err(|mismatch| mismatch.in_file(&described.path))?;
            table = merged;
            mappings.push(mapping);
            has_order &= file.info().ordered || file.info().rows == 0;
            total_rows = total_rows.saturating_add(file.info().rows);
        }
        if mappings.is_empty() {
            return Err(Error::InvalidArgument("there is no file to unpack".into()));
        }
        if let Chosen::Names(filter) = &chosen {
            filter.check(parts.iter())?;
        }
        let (orientation, (schema, lost_lines)) = (table.orientation(), table.finish());
        notes.extend(lost_lines);
        let name_room = names::room(&store);
        Ok(Self {
            parts,
            mappings,
            schema,
            orientation,
            notes,
            total_rows,
            chosen,
            sequence: Sequence::Stored,
            has_order,
            has_edgeless: true,
            lone_nodes: None,
            store,
            name_room,
        })
    }

    pub fn of_file(file: &MrsFile, sequence: Sequence, store: &Store) -> Result<Self> {
        let all = Chosen::Names(NameFilter::default());
        Ok(Self {
            sequence,
            ..Self::new(file.into(), all, Purpose::Unpack, store.clone())?
        })
    }

    /// The same table, with all its rows.
    pub fn whole(&self) -> Result<Self> {
        Self::new(
            self.parts.clone(),
            Chosen::Names(NameFilter::default()),
            Purpose::Unpack,
            self.store.clone(),
        )
    }

    /// The same rows, for a pass that does not care for their order.
    pub fn unordered(&self) -> Self {
        Self {
            sequence: Sequence::Stored,
            ..self.clone()
        }
    }

    /// The only part, if the selection is just its rows in their order.
    pub fn whole_file(&self) -> Result<Option<MrsFile>> {
        let is_whole = self.has_all_rows()
            && self.sequence == Sequence::Kept
            && self.parts.keys().map(<[_]>::len).eq([0]);
        self.parts.iter().next().filter(|_| is_whole).transpose()
    }

    fn filter(&self) -> Option<&NameFilter> {
        match &self.chosen {
            Chosen::Names(filter) => Some(filter),
            Chosen::Ids(..) => None,
        }
    }

    pub fn has_all_rows(&self) -> bool {
        self.filter() == Some(&NameFilter::default())
    }

    /// Whether only the rows at some nodes are selected.
    pub fn names_nodes(&self) -> bool {
        self.filter().is_some_and(NameFilter::names_nodes)
    }

    /// The relations that are selected by name, unless all are.
    pub fn relations(&self) -> Option<&[Vec<u8>]> {
        self.filter()?.relations.as_deref()
    }

    fn pattern(&self, file: &MrsFile) -> Result<(Pattern, Option<&NodeRange>)> {
        match &self.chosen {
            Chosen::Names(filter) => Ok((filter.resolve(file)?, None)),
            Chosen::Ids(pattern, nodes) => Ok((pattern.clone(), Some(nodes))),
        }
    }

    /// Calls `visit` with the batches of each part in turn, which is within the budget meanwhile.
    pub fn for_each_part(
        &self,
        mut visit: impl FnMut(&mut FileBatches<'_>) -> Result<()>,
    ) -> Result<()> {
        for (file, mapping) in self.parts.iter().zip(&self.mappings) {
            let file = file?.with_cancellation(self.store.cancellation().clone());
            let (pattern, nodes) = self.pattern(&file)?;
            file.within(&self.store, || {
                let mut batches = FileBatches::new(&file, &pattern, mapping, nodes)?
                    .in_sequence(self.sequence, &self.store)?;
                batches.wants_edgeless &= self.has_edgeless;
                visit(&mut batches)
            })?;
        }
        Ok(())
    }

    pub fn count(&self) -> Result<u64> {
        let mut count = 0u64;
        self.unordered().for_each_part(|batches| {
            batches
                .count()
                .map(|rows| count = count.saturating_add(rows))
        })?;
        Ok(count)
    }

    /// The number of selected rows that lack an end.
    pub fn count_edgeless(&self) -> Result<u64> {
        let mut count = 0;
        self.unordered().for_each_part(|batches| {
            batches.for_each_edgeless_row(|_, fields| {
                count += u64::from(fields.is_some());
                Ok(())
            })
        })?;
        Ok(count)
    }

    /// The rows, ready to be packed. `report` is told how many have been read.
    pub fn into_graph(self, report: impl Fn(u64)) -> Result<Dump> {
        let mut collector = Collector::new(self.store.clone());
        let sequence = if self.has_order {
            self.sequence
        } else {
            Sequence::Stored
        };
        let recording = self
            .whole_file()?
            .map_or(Ok(None), |file| Recording::of_file(&file, &self.store))?;
        for (file, mapping) in self.parts.iter().zip(&self.mappings) {
            let file = file?;
            packed::add_rows(
                &file,
                (&self.pattern(&file)?.0, sequence),
                mapping,
                &Default::default(),
                &mut collector,
                &report,
            )?;
        }
        let mut graph = collector.finish(self.orientation, |_| self.schema)?;
        graph.sources = self.parts.sources().clone();
        (graph.is_ordered, graph.recording) = (sequence == Sequence::Kept, recording);
        Ok(Dump {
            graph,
            notes: self.notes,
        })
    }

    /// Fails if the rows may have several relations, which `format` has no place for.
    pub fn require_one_relation(&self, format: &str) -> Result<()> {
        let mut names: HashSet<Vec<u8>> = self.relations().into_iter().flatten().cloned().collect();
        for file in self.parts.iter().filter(|_| self.relations().is_none()) {
            names.extend(file?.relation_names()?.iter().take(2).map(<[u8]>::to_vec));
        }
        match names.len() {
            ..=1 => Ok(()),
            _ => Err(Error::InvalidArgument(format!(
                "{format} holds one relation; pick it with --relation"
            ))),
        }
    }
}

impl RowStream for Selection {
    fn store(&self) -> &Store {
        &self.store
    }

    fn for_each_named(&self, visit: VisitNamed<'_>) -> Result<()> {
        let mut lone_nodes = 0;
        self.for_each_part(|batches| {
            if self.lone_nodes.is_some() {
                batches.note_nodes();
            }
            let limits = (batches.file.schema()?, &self.store, self.name_room);
            if batches.wants_edgeless {
                let mut rows = LooseRows::new(visit);
                batches.for_each_with_edgeless(limits, &mut |fields, _| {
                    rows.push(
                        [0, 1, 2].map(|at| fields[at]),
                        present(fields[3..].iter().copied()),
                    )
                })?;
                rows.flush()?;
            } else {
                batches.with_names(limits, visit)?;
            }
            lone_nodes += batches.unmet_nodes();
            Ok(())
        })?;
        self.lone_nodes
            .iter()
            .for_each(|count| count.store(lone_nodes, Relaxed));
        Ok(())
    }
}
