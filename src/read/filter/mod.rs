//! Views of a file that have only the rows which meet some conditions.
//!
//! A [`condition`] becomes a [`predicate`] on cells, or a choice of ids if its column holds names.
//! Together they are a [`RowFilter`], which every reader of rows applies. [`view`] puts one on a
//! file, and loads the edges that are left, so that every reader of edges follows it too.

mod condition;
mod predicate;
mod view;

pub use condition::{Condition, Operator};
pub(crate) use predicate::Predicate;
pub(super) use view::View;

use std::ops::Range;

use self::condition::Author;
use super::{MrsFile, Selector};
use crate::model::display::excerpt;
use crate::model::{Cell, RowField};
use crate::{Error, Names, NodeId, RelationId, Result, Value, ValueKind};

/// The rows and the columns that a reader wants.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowFilter {
    /// The nodes that a row may have as its source and as its target, as it is written.
    pub ends: [Selector<NodeId>; 2],
    pub relations: Selector<RelationId>,
    /// Each predicate, after the index of its column among the values.
    pub predicates: Vec<(usize, Predicate)>,
    /// The ascending ranges of nodes that may hold a row which passes, if some cannot.
    pub holders: Option<Vec<Range<u32>>>,
    /// The values that are read, if not all are.
    pub columns: Option<Vec<usize>>,
}

impl RowFilter {
    pub fn restricts_ends(&self) -> bool {
        self.ends.iter().any(|nodes| !nodes.is_all())
    }

    pub fn restricts_rows(&self) -> bool {
        self.restricts_ends() || !self.relations.is_all() || !self.predicates.is_empty()
    }

    #[inline]
    pub fn accepts_edge(&self, [source, target]: [NodeId; 2], relation: RelationId) -> bool {
        self.ends[0].contains(source)
            && self.ends[1].contains(target)
            && self.relations.contains(relation)
    }

    #[inline]
    pub fn accepts_values(&self, values: &[Cell<'_>]) -> bool {
        self.predicates
            .iter()
            .all(|(column, predicate)| predicate.accepts(values.get(*column).copied().flatten()))
    }

    /// Whether a row of `file` that lacks an end passes. Its `fields` are three names and its values.
    pub fn accepts_edgeless(&self, file: &MrsFile, fields: &[Cell<'_>]) -> Result<bool> {
        let has_relation = self.relations.is_all()
            || file
                .relation_id(fields[2].unwrap_or_default())?
                .is_some_and(|id| self.relations.contains(id));
        Ok(has_relation && !self.restricts_ends() && self.accepts_values(&fields[3..]))
    }

    /// Keeps only the rows of `file` whose `field` also passes `predicate`.
    fn add(&mut self, file: &MrsFile, field: RowField, predicate: Predicate) -> Result<()> {
        let schema = file.schema()?;
        match field {
            RowField::Value(column) => {
                if let Some(holders) =
                    file.holders_within_bounds(column, |bounds| predicate.may_accept(bounds))?
                {
                    self.holders = Some(match &self.holders {
                        Some(earlier) => earlier
                            .iter()
                            .flat_map(|range| clip(&holders, range.clone()))
                            .collect(),
                        None => holders,
                    });
                }
                self.predicates.push((column, predicate));
            }
            RowField::Relation => narrow(&mut self.relations, &file.relation_names()?, |name| {
                predicate.accepts(Some(name))
            }),
            end => {
                let keeps_types = file.has_mixed_ends()?;
                narrow(
                    &mut self.ends[usize::from(end == RowField::Target)],
                    &file.node_names()?,
                    |name| {
                        predicate.accepts(Some(if keeps_types {
                            name
                        } else {
                            schema.written_name(name)
                        }))
                    },
                );
            }
        }
        Ok(())
    }
}

/// The parts of the ascending `ranges` that lie within `bounds`.
pub(super) fn clip(ranges: &[Range<u32>], bounds: Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let from = &ranges[ranges.partition_point(|range| range.end <= bounds.start)..];
    let clipped = from
        .iter()
        .map(move |range| range.start.max(bounds.start)..range.end.min(bounds.end));
    clipped.take_while(|range| !range.is_empty())
}

fn narrow<Id: Copy + Ord + From<u32>>(
    ids: &mut Selector<Id>,
    names: &Names,
    accepts: impl Fn(&[u8]) -> bool,
) {
    let accepted = names
        .iter()
        .zip(0..)
        .filter(|&(name, id)| ids.contains(Id::from(id)) && accepts(name));
    *ids = Selector::only(Vec::from_iter(accepted.map(|(_, id)| Id::from(id))));
}

impl MrsFile {
    /// Fails if the value of `condition` cannot be compared with the cells of the column at `position`.
    pub(crate) fn check_condition(&self, position: usize, condition: &Condition) -> Result<()> {
        let schema = self.schema()?;
        let value = condition.operand(schema.has_decimal_commas());
        let (field, needs_order) = (
            RowField::all(schema)[position],
            condition.operator.needs_order(),
        );
        let held = match (self.kind_of(field)?, value) {
            _ if condition.author != Author::User => return Ok(()),
            (_, Value::Absent) if needs_order => {
                return Err(Error::Usage(format!(
                    "the condition on `{}` has no value to compare with",
                    excerpt(&condition.column)
                )));
            }
            (ValueKind::Text, _) if needs_order && condition.has_local_date() => {
                return Err(Error::InvalidArgument(format!(
                    "`{}` would be compared as text, and not by date; only dates such as 2024-01-31 have an order, so convert the column",
                    excerpt(&condition.value)
                )));
            }
            (ValueKind::Empty, _)
            | (_, Value::Absent)
            | (ValueKind::Text, Value::Text(_))
            | (ValueKind::Integer | ValueKind::Float, Value::Integer(_) | Value::Float(_))
            | (ValueKind::Timestamp, Value::Timestamp { .. }) => return Ok(()),
            (ValueKind::Text, _)
                if !needs_order
                    || self.has_row(
                        field,
                        Predicate::of_same_kind(value, schema.has_decimal_commas()),
                    )? =>
            {
                return Ok(());
            }
            (ValueKind::Text, Value::Timestamp { .. }) => {
                "text and no dates in the form of ISO 8601"
            }
            (ValueKind::Text, _) => "text",
            (ValueKind::Timestamp, _) => "times such as 2024-01-31 or 2024-01-31T12:00:00Z",
            _ => "numbers",
        };
        let [column, value] =
            [&schema.titles()[position], &condition.value].map(|text| excerpt(text));
        Err(Error::InvalidArgument(format!(
            "the column `{column}` holds {held}, which cannot be compared with `{value}`"
        )))
    }

    fn kind_of(&self, field: RowField) -> Result<ValueKind> {
        field
            .value_index()
            .map_or(Ok(ValueKind::Text), |index| Ok(self.value_kinds()?[index]))
    }

    /// Whether any row of the whole file has a `field` that passes `predicate`.
    fn has_row(&self, field: RowField, predicate: Predicate) -> Result<bool> {
        let (file, mut filter) = (self.unfiltered(), RowFilter::default());
        filter.add(&file, field, predicate)?;
        match file
            .with_filter(filter)
            .rows()?
            .scan(file.nodes(), |_| Err(None))
        {
            Ok(()) => Ok(false),
            Err(error) => error.map_or(Ok(true), Err),
        }
    }
}
