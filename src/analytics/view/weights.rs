//! Weights: the sum of a value column over the rows of an edge.

use super::GraphView;

use crate::model::display::{escape_name, shorten};
use crate::model::titles::find_title;
use crate::{Error, MrsFile, NodeId, NodeRange, RelationId, Result, Role, Value};

/// The most characters of a name or a cell that a message shows.
const MAX_QUOTED_LEN: usize = 100;

#[derive(Clone, Debug)]
pub(super) struct WeightColumn {
    /// The column's position among the value columns.
    pub index: usize,
    /// Whether an undirected row weighs the opposite from its target to its source.
    pub is_skew: bool,

    has_decimal_commas: bool,
    name: String,
}

impl WeightColumn {
    pub fn find(file: &MrsFile, name: &[u8]) -> Result<Self> {
        let schema = file.schema()?;
        let columns = schema.columns().iter().zip(schema.titles());
        let titles = Vec::from_iter(
            columns
                .filter(|(column, _)| column.role() == Role::Value)
                .map(|(_, title)| title),
        );
        if let Some(index) = find_title(&titles, name) {
            let name = quote(name);
            return Ok(Self {
                index,
                name,
                has_decimal_commas: schema.has_decimal_commas(),
                is_skew: schema.is_skew_symmetric() && !file.header().has_directed_rows(),
            });
        }
        let choices = match Vec::from_iter(titles.iter().map(|title| quote(title))) {
            titles if titles.is_empty() => "the rows have no values".into(),
            titles => format!("choose from {}", titles.join(", ")),
        };
        let message = format!("there is no value column {}; {choices}", quote(name));
        Err(Error::InvalidArgument(message))
    }

    /// The number in a cell of this column, which belongs to a row of the given edge.
    #[inline]
    pub fn weight(
        &self,
        file: &MrsFile,
        ends: [NodeId; 2],
        relation: RelationId,
        cell: Value<'_>,
    ) -> Result<f64> {
        match cell {
            Value::Integer(weight) => Ok(weight as f64),
            Value::Float(weight) if weight.is_finite() => Ok(weight),
            Value::Text(_)
                if self.has_decimal_commas
                    && let Value::Float(weight) = cell.with_decimal_comma()
                    && weight.is_finite() =>
            {
                Ok(weight)
            }
            _ => Err(self.not_a_number(describe(file, ends, relation)?, cell)),
        }
    }

    #[cold]
    fn not_a_number(&self, row: String, cell: Value<'_>) -> Error {
        let held = match cell {
            Value::Absent => "nothing".into(),
            Value::Text(text) => quote(text),
            Value::Timestamp { .. } => "a time".into(),
            _ => "no finite number".into(),
        };
        let name = &self.name;
        Error::InvalidArgument(format!(
            "a weight must be a number, and the row {row} has {held} in column {name}; leave such rows out with a condition or a relation"
        ))
    }
}

/// The weights of the rows between two nodes in one relation.
struct EdgeSums {
    /// The two nodes, the lower id first.
    ends: [NodeId; 2],
    relation: RelationId,
    /// The sums from the first end to the second, and back. Undirected rows all add to the first.
    sums: [Option<f64>; 2],
}

impl EdgeSums {
    fn emit<E>(
        self,
        visit: &mut impl FnMut(NodeId, NodeId, RelationId, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let ([low, high], [up, down]) = (self.ends, self.sums);
        up.map_or(Ok(()), |sum| visit(low, high, self.relation, sum))?;
        down.map_or(Ok(()), |sum| visit(high, low, self.relation, sum))
    }
}

impl GraphView {
    /// Calls `visit` with the source, target, relation and weight of each edge that `nodes` hold,
    /// whatever the view's direction. Without weights, each edge
    /// weighs 1. If the view [is directed](Self::is_directed), an edge and its reverse are two
    /// edges. It stops at the first error that `visit` returns.
    pub fn scan<E: From<Error>>(
        &self,
        nodes: NodeRange,
        mut visit: impl FnMut(NodeId, NodeId, RelationId, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let (file, header) = (&self.file, self.file.header());
        let Some(column) = &self.weight else {
            return file.scan(nodes, |source, target, set| {
                let mut wanted = set.iter().filter(|&&id| self.relations.contains(id));
                wanted.try_for_each(|&relation| visit(source, target, relation, 1.0))
            });
        };
        // The rows of an edge are consecutive, so only one edge's sums are open at a time.
        let (is_directed, mut open) = (self.is_directed(), None::<EdgeSums>);
        file.rows()?.scan(nodes, |row| {
            // A symmetric file of format 1 or 2 is undirected, and has each row in both directions.
            let descends = row.source > row.target;
            if (header.symmetric && !is_directed && descends)
                || !self.relations.contains(row.relation)
            {
                return Ok(());
            }
            let mut ends = [row.source, row.target];
            let weight = column.weight(file, ends, row.relation, row.value(column.index))?;
            ends.sort_unstable();
            if let Some(done) = open.take_if(|it| (it.ends, it.relation) != (ends, row.relation)) {
                done.emit(&mut visit)?;
            }
            let edge = open.get_or_insert(EdgeSums {
                ends,
                relation: row.relation,
                sums: [None; 2],
            });
            let sum = &mut edge.sums[usize::from(is_directed && descends)];
            *sum = Some(sum.map_or(weight, |sum| sum + weight));
            if column.is_skew && row.source != row.target {
                *edge.sums[usize::from(!descends)].get_or_insert(0.0) -= weight;
            }
            Ok::<(), E>(())
        })?;
        open.map_or(Ok(()), |last| last.emit(&mut visit))
    }

    /// Refuses a weight that sampling and centralities cannot use, and names its edge.
    #[inline]
    pub(in crate::analytics) fn check_weight(
        &self,
        ends: [NodeId; 2],
        relation: RelationId,
        weight: f64,
    ) -> Result<()> {
        // The upper limit keeps the sum over any number of edges finite.
        if (0.0..=1e280).contains(&weight) {
            return Ok(());
        }
        let edge = describe(&self.file, ends, relation)?;
        Err(Error::InvalidArgument(format!(
            "the edge {edge} weighs {weight:?}; this needs weights from 0 to 1e280"
        )))
    }
}

/// Names an edge for a message, such as ``between `ada` and `bo` in `follows` ``.
#[cold]
fn describe(file: &MrsFile, [source, target]: [NodeId; 2], relation: RelationId) -> Result<String> {
    let (source, target) = (file.node_name(source)?, file.node_name(target)?);
    let mut text = format!("between {} and {}", quote(&source), quote(&target));
    if file.schema()?.has_relation() {
        text += &format!(" in {}", quote(&file.relation_name(relation)?));
    }
    Ok(text)
}

fn quote(text: &[u8]) -> String {
    format!("`{}`", shorten(&escape_name(text), MAX_QUOTED_LEN))
}
