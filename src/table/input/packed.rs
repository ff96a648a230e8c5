//! An `.mrs` file as an input. Its rows are taken by the ranks of their names, so no name is hashed.

use super::RowInput;
use super::blank_nodes::{self, Labels};
use super::mapping::RowRules;
use super::sink::RowSink;
use crate::dump::guess::shape::Hints;
use crate::model::cells::present;
use crate::pack::rows::{Batch, Collector, RankedEpoch, SortedNames};
use crate::system::parallel::Emit;
use crate::table::batches::{BatchSource, stream_tasks};
use crate::table::description::{Description, InputKind};
use crate::table::file_batches::{FileBatches, Sequence};
use crate::table::merge::Mapping;
use crate::table::names;
use crate::table::roles::Evidence;
use crate::{MrsFile, Names, NoteKind, Orientation, Pattern, Result, Role, Schema};

/// Each node takes four bytes for its rank here, and four more in the scan of an undirected file.
const BYTES_PER_NODE: usize = 8;

pub struct PackedInput(pub MrsFile);

impl RowInput for PackedInput {
    fn describe(&mut self, hints: Hints<'_>) -> Result<(Description, Evidence<'_>)> {
        Ok((
            Description {
                path: hints.path.into(),
                ..describe(&self.0)?
            },
            Evidence::default(),
        ))
    }

    fn read(
        self: Box<Self>,
        described: &Description,
        rules: &RowRules<'_>,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        let (info, labels) = (self.0.info(), &rules.cleaning.labels);
        if *labels == Labels::Logged {
            self.0.sorted_node_names()?.for_each(&mut |name| {
                let mut labels = Names::default();
                blank_nodes::collect(name, &mut labels);
                sink.blank_nodes.add(&labels)
            })?;
        }
        if sink.keeper.is_ordered() && !info.ordered && info.rows > 0 {
            sink.keeper.give_up_order();
            if !sink.has_one_input {
                sink.note(
                    &described.path,
                    NoteKind::NotKept,
                    "not kept: the order of all rows, since this file has none",
                );
            }
        }
        match sink.has_one_input
            && described.relation.is_none()
            && described.sources.len() == described.field_count
        {
            true => sink.keeper.copy(&self.0)?,
            false => sink.keeper.give_up_exactness(),
        }
        if !self.0.node_tables()?.is_empty() {
            sink.packed_inputs.push(self.0.clone());
        }
        let sequence = if sink.keeper.is_ordered() {
            Sequence::Kept
        } else {
            Sequence::Stored
        };
        let RowSink {
            collector,
            progress,
            ..
        } = sink;
        add_rows(
            &self.0,
            (&Pattern::new(), sequence),
            rules.mapping,
            labels,
            collector,
            |rows| progress.report(rows),
        )
    }
}

pub fn describe(file: &MrsFile) -> Result<Description> {
    let (schema, mut constants) = (file.schema()?, file.constants()?.iter());
    let is_all_null = |column: &crate::Column| {
        column.role == Role::Value
            && constants.next() == Some(&Some(None))
            && !file.has_edgeless_rows()
    };
    let path = file.path().unwrap_or("a part".as_ref());
    Ok(Description {
        is_all_null: schema.columns.iter().map(is_all_null).collect(),
        orientation: orientation(file),
        is_empty: file.info().nodes == 0 && file.info().rows == 0,
        ..Description::new(path.into(), schema.clone(), InputKind::Packed)
    })
}

pub fn orientation(file: &MrsFile) -> Orientation {
    let header = file.header();
    match (
        header.directed,
        header.ends_may_swap,
        header.has_directed_rows(),
    ) {
        (true, ..) => Orientation::Directed,
        (_, true, _) => Orientation::Undirected,
        (.., true) => Orientation::Detect,
        _ => Orientation::UndirectedAsWritten,
    }
}

/// Adds the rows of `file` that match `pattern`, and if those are all, its isolated nodes too.
/// `report` is told the number of rows in the collector now and then.
pub fn add_rows(
    file: &MrsFile,
    (pattern, sequence): (&Pattern, Sequence),
    mapping: &Mapping,
    labels: &Labels,
    collector: &mut Collector,
    report: impl Fn(u64),
) -> Result<()> {
    let store = collector.store().clone();
    collector.end_named_epoch()?;
    store.expect_graph(
        file.info().nodes,
        file.info().relations,
        RankedEpoch::BYTES_PER_NAME + BYTES_PER_NODE,
    );
    file.within(&store, || {
        let mut batches =
            FileBatches::new(file, pattern, mapping, None)?.in_sequence(sequence, &store)?;
        if batches.wants_edgeless || matches!(labels, Labels::Prefixed(_)) {
            return add_by_name(&mut batches, labels, collector, report);
        }
        let [nodes, relations] = batches.dictionaries()?;
        let epoch = RankedEpoch::new(&store, &*nodes, &*relations, BYTES_PER_NODE)?;
        let (node_ranks, relation_ranks) = (nodes.ranks()?, relations.ranks()?);
        let prepare = |task, emit: Emit<'_, _>| {
            batches.scan(task, &mut |mut batch: Batch| {
                batch.renumber(&node_ranks, &relation_ranks);
                emit(epoch.prepare(batch)?)
            })
        };
        stream_tasks(
            &batches,
            &store,
            prepare,
            |_| 0,
            |rows| {
                collector.add_ranked(rows);
                report(collector.row_count());
                Ok(())
            },
        )?;
        if batches.matches.is_everything() {
            (0..nodes.count() as u32).for_each(|rank| epoch.keep_node(rank));
        }
        collector.end_ranked_epoch(epoch)
    })
}

/// The slower way, for rows that lack an end and for names that change.
fn add_by_name(
    batches: &mut FileBatches<'_>,
    labels: &Labels,
    collector: &mut Collector,
    report: impl Fn(u64),
) -> Result<()> {
    let (file, store, untyped) = (
        batches.file,
        collector.store().clone(),
        Schema::table(Vec::new()),
    );
    batches.for_each_with_edgeless(
        (&untyped, &store, names::room(&store) / 2),
        &mut |fields, has_edge| {
            let renamed = Vec::from_iter(fields.iter().map(|field| labels.renamed((*field)?)));
            let fields = Vec::from_iter(
                fields
                    .iter()
                    .zip(&renamed)
                    .map(|(field, renamed)| renamed.as_deref().or(*field)),
            );
            if collector.row_count().is_multiple_of(1 << 12) {
                report(collector.row_count());
            }
            if has_edge {
                return collector.add_row(
                    [0, 1, 2].map(|at| fields[at].unwrap_or_default()),
                    present(fields[3..].iter().copied()),
                );
            }
            for end in fields[..2].iter().flatten() {
                if file.exact_node_id(end)?.is_some() {
                    collector.add_node(end)?;
                }
            }
            collector.add_edgeless_row(collector.edge_row_count(), &fields)
        },
    )?;
    if batches.matches.is_everything() {
        file.sorted_node_names()?.for_each(&mut |name| {
            collector.add_node(labels.renamed(name).as_deref().unwrap_or(name))
        })?;
    }
    collector.end_named_epoch()
}
