//! The rows of packed files that an output takes, as one table.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashSet;

use super::batches::{RowStream, VisitNamed};
use super::description::{CellSource, change_columns};
use super::file_batches::{FileBatches, Sequence, own_values};
use super::filter::NameFilter;
use super::input::nodes::{Tables, keep_for};
use super::input::packed;
use super::loose::LooseRows;
use super::merge::{Mapping, Purpose, Rules, Table, merge};
use super::names;
use crate::format::inputs::write::Recording;
use crate::model::RowField;
use crate::model::cells::present;
use crate::pack::rows::Collector;
use crate::read::Predicate;
use crate::spill::Store;
use crate::{
    Column, Condition, Dump, DumpOptions, Error, MrsFile, NodeRange, Note, Orientation, Parts,
    Pattern, Result, Role, Schema, ValueKind,
};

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
    /// The ids of the chosen names, if there is only one part.
    resolved: Option<Pattern>,
    /// The conditions of `chosen`, each after the field that it tests.
    conditions: Vec<(RowField, Condition)>,
    /// If this is set, only the rows that these nodes hold are selected. There must be only one part.
    pub holders: Option<NodeRange>,
    /// The fields that are read, if not all are.
    pub fields: Option<Vec<RowField>>,
    /// Whether any part is a view that leaves rows out, and whether such views count.
    has_views: bool,
    heeds_views: bool,
    /// Whether the sources, or the targets, are nodes of several types.
    pub has_mixed_ends: bool,
    /// Whether nodes are named `TYPE:NAME`.
    keeps_types: bool,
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
    /// Ids mean nothing across parts, so there must be only one.
    Ids(Pattern),
}

impl Selection {
    pub fn new(parts: Parts, chosen: Chosen, purpose: Purpose, store: Store) -> Result<Self> {
        let rules = Rules {
            purpose,
            ..Rules::default()
        };
        let (mut table, mut mappings, mut notes, mut total_rows) =
            (Table::default(), Vec::new(), Vec::new(), 0u64);
        let (mut has_order, mut has_views, mut has_mixed_ends, mut types) =
            (true, false, false, None);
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
            has_views |= file.is_filtered();
            if !described.is_empty {
                let own = &described.schema.node_types;
                has_mixed_ends |=
                    file.has_mixed_ends()? || types.get_or_insert_with(|| own.clone()) != own;
            }
            has_order &= file.info().ordered || file.info().rows == 0;
            total_rows = total_rows.saturating_add(file.info().rows);
        }
        if mappings.is_empty() {
            return Err(Error::InvalidArgument("there is no file to unpack".into()));
        }
        let resolved = match &chosen {
            Chosen::Names(filter) => filter.resolve_in(&parts)?,
            Chosen::Ids(_) => None,
        };
        let (mut orientation, (schema, lost_lines)) = (table.orientation(), table.finish());
        if schema.is_node_table() {
            // Its rows are no edges, so there is no direction to lose.
            orientation = Orientation::Directed;
        }
        notes.extend(lost_lines);
        let name_room = names::room(&store);
        let mut rows = Self {
            parts,
            mappings,
            schema,
            orientation,
            notes,
            total_rows,
            chosen,
            resolved,
            conditions: Vec::new(),
            holders: None,
            fields: None,
            has_views,
            heeds_views: true,
            has_mixed_ends,
            keeps_types: false,
            sequence: Sequence::Stored,
            has_order,
            has_edgeless: true,
            lone_nodes: None,
            store,
            name_room,
        };
        rows.conditions = rows
            .filter()
            .iter()
            .flat_map(|filter| &filter.conditions)
            .map(|condition| rows.check(condition))
            .collect::<Result<_>>()?;
        Ok(rows)
    }

    /// The field that `condition` tests. It is an error if no part has cells there that it can be compared with.
    fn check(&self, condition: &Condition) -> Result<(RowField, Condition)> {
        let (field, mut outcome) = (
            RowField::all(&self.schema)[condition.position(&self.schema)?],
            Ok(()),
        );
        for (file, mapping) in self.parts.iter().zip(&self.mappings) {
            if let (file, Some(position)) = (file?, mapping.source(field).field())
                && file.info().rows > 0
            {
                outcome = file.check_condition(position, condition);
                if outcome.is_ok() {
                    break;
                }
            }
        }
        outcome.map(|()| (field, condition.clone()))
    }

    /// The same rows, with their ends named `TYPE:NAME` under the titles `source` and `target`.
    pub fn with_types(&self) -> Self {
        let mut rows = Self {
            keeps_types: true,
            ..self.clone()
        };
        rows.schema.node_types.clear();
        change_columns(&mut rows.schema, |schema| {
            for (role, title) in [(Role::Source, "source"), (Role::Target, "target")] {
                // The dump's own title names one type, and would add it again if the rows were packed.
                if let Some(at) = schema.position(role) {
                    let was_named = schema.columns[at].name.take().is_some();
                    schema.columns[at] =
                        Column::new(role, was_named.then(|| schema.unused_title(title)));
                }
            }
        });
        rows
    }

    /// Each part as a view of the rows that meet the conditions, and where it has the table's columns.
    pub fn views(&self) -> impl Iterator<Item = Result<(MrsFile, &Mapping)>> {
        self.parts
            .iter()
            .zip(&self.mappings)
            .map(|(file, mapping)| {
                let mut file = if self.heeds_views {
                    file?
                } else {
                    file?.unfiltered()
                };
                for (field, condition) in &self.conditions {
                    let passes = |cell| {
                        Predicate::new(condition, ValueKind::of(cell), false)
                            .is_none_or(|predicate| predicate.accepts(cell))
                    };
                    file = match mapping.source(*field) {
                        CellSource::Field(position) => file.with_condition(position, condition)?,
                        CellSource::Constant(cell) if passes(cell.as_deref()) => file,
                        CellSource::Constant(_) => file.without_rows(),
                    };
                }
                Ok((file, mapping))
            })
    }

    /// The kind of each of the table's values, over all rows of all parts.
    pub fn value_kinds(&self) -> Result<Vec<ValueKind>> {
        let mut kinds = vec![ValueKind::Empty; self.schema.value_columns().count()];
        for (file, mapping) in self.parts.iter().zip(&self.mappings) {
            let file = file?;
            let own = file.value_kinds()?;
            for (index, source) in own_values(&file, mapping)? {
                kinds[index] = kinds[index].join(
                    source
                        .field()
                        .map_or_else(|| ValueKind::of(source.cell(|_| None)), |at| own[at]),
                );
            }
        }
        Ok(kinds)
    }

    /// The only part, if there is just one.
    pub fn only_part(&self) -> Result<Option<MrsFile>> {
        self.parts
            .iter()
            .next()
            .filter(|_| self.parts.iter().len() == 1)
            .transpose()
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
        let rows = Self::new(
            self.parts.clone(),
            Chosen::Names(NameFilter::default()),
            Purpose::Unpack,
            self.store.clone(),
        )?;
        Ok(Self {
            heeds_views: false,
            ..rows
        })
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
        let is_all = match &self.chosen {
            Chosen::Names(filter) => {
                *filter
                    == NameFilter {
                        as_written: filter.as_written,
                        ..NameFilter::default()
                    }
            }
            Chosen::Ids(pattern) => pattern.matches_all(),
        };
        is_all && !self.has_views
    }

    /// Whether only the rows at some nodes are selected.
    pub fn names_nodes(&self) -> bool {
        self.filter().is_some_and(NameFilter::names_nodes)
    }

    /// The relations that are selected by name, unless all are.
    pub fn relations(&self) -> Option<&[Vec<u8>]> {
        self.filter()?.relations.as_deref()
    }

    pub fn pattern(&self, file: &MrsFile) -> Result<Pattern> {
        match (&self.chosen, &self.resolved) {
            (Chosen::Ids(pattern), _) | (_, Some(pattern)) => Ok(pattern.clone()),
            (Chosen::Names(filter), None) => filter.resolve(file),
        }
    }

    /// Calls `visit` with the batches of each part in turn, which is within the budget meanwhile.
    pub fn for_each_part(
        &self,
        mut visit: impl FnMut(&mut FileBatches<'_>) -> Result<()>,
    ) -> Result<()> {
        let is_wanted = |field| {
            self.fields
                .as_ref()
                .is_none_or(|fields| fields.contains(&field))
        };
        for view in self.views() {
            let (mut file, mut mapping) = view.map(|(file, mapping)| {
                (
                    file.with_cancellation(self.store.cancellation().clone()),
                    mapping.clone(),
                )
            })?;
            if self.fields.is_some() {
                mapping
                    .values
                    .retain(|&(index, _)| is_wanted(RowField::Value(index)));
                file = file.with_columns(
                    own_values(&file, &mapping)?
                        .iter()
                        .filter_map(|(_, source)| source.field())
                        .collect(),
                );
            }
            let pattern = self.pattern(&file)?;
            file.within(&self.store, || {
                let mut batches =
                    FileBatches::new(&file, &pattern, &mapping, self.holders.as_ref())?
                        .in_sequence(self.sequence, &self.store)?;
                batches.wants_edgeless &= self.has_edgeless;
                batches.wants_nodes = is_wanted(RowField::Source)
                    || is_wanted(RowField::Target)
                    || batches.wants_edgeless;
                visit(&mut batches)
            })?;
        }
        Ok(())
    }

    pub fn count(&self) -> Result<u64> {
        let mut count = 0u64;
        Self {
            fields: Some(Vec::new()),
            ..self.unordered()
        }
        .for_each_part(|batches| {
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
        let (mut tables, mut notes) = (Tables::default(), self.notes.clone());
        for view in self.views() {
            let (file, mapping) = view?;
            tables.add_packed(&file)?;
            packed::add_rows(
                &file,
                (&self.pattern(&file)?, sequence),
                mapping,
                &Default::default(),
                &mut collector,
                &report,
            )?;
        }
        let mut graph = collector.finish(self.orientation, |_| self.schema)?;
        let options = DumpOptions::new().ordered(sequence == Sequence::Kept);
        let tables = tables.read(
            &options,
            !graph.schema.node_types.is_empty(),
            &self.store,
            &mut notes,
        )?;
        keep_for(&mut graph, tables)?;
        graph.sources = self.parts.sources().clone();
        (graph.is_ordered, graph.recording) = (sequence == Sequence::Kept, recording);
        Ok(Dump { graph, notes })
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
            let limits = (
                if self.keeps_types {
                    &self.schema
                } else {
                    batches.file.schema()?
                },
                &self.store,
                self.name_room,
            );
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
