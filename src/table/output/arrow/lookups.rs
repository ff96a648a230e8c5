//! The rows of some edges, and the values of some nodes, as Arrow batches.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::{BatchOptions, Columns, NameColumns, select, types};
use crate::model::cells::present;
use crate::pack::rows::{Batch, RawEdge, StoredBatch};
use crate::spill::Store;
use crate::table::batches::NamedBatches;
use crate::table::file_batches::name_ends;
use crate::table::node_columns::NodeColumns;
use crate::table::selection::Chosen;
use crate::{
    Column, MrsFile, Names, NodeId, NodeTable, Pattern, RelationId, Result, Role, Schema,
    require_memory,
};

type Table = (SchemaRef, Vec<RecordBatch>);

impl BatchOptions {
    /// The rows of each of `edges`, and in a last column the index of their edge.
    pub fn of_edges(
        &self,
        file: &MrsFile,
        edges: &[(NodeId, NodeId, Option<RelationId>)],
    ) -> Result<Table> {
        let rows = select(file.into(), Chosen::Ids(Pattern::new()))?;
        let index_column = rows.schema.value_columns().count();
        let (mut cursor, mut batch, mut digits) =
            (file.row_cursor()?, Batch::default(), itoa::Buffer::new());
        for (index, &(source, target, relation)) in edges.iter().enumerate() {
            file.check_cancelled()?;
            cursor.rows_between(source, target, relation, |row| {
                let edge = RawEdge {
                    source: row.source.0,
                    target: row.target.0,
                    relation: row.relation.0,
                };
                batch.push(
                    edge,
                    present(row.values()).chain([(index_column, digits.format(index).as_bytes())]),
                );
                if batch.edges.len().is_power_of_two() {
                    require_memory(8 * batch.bytes() as u64)
                } else {
                    Ok(())
                }
            })?;
        }
        let (batches, nodes) =
            name_ends(file, &rows.schema, vec![batch], usize::MAX)?.unwrap_or_default();
        collect(
            &self.columns(&rows, Some("index"), false)?,
            batches,
            [&nodes, &file.relation_names()?],
        )
    }

    /// The name and the values of each of `nodes`, with the columns of one node table or of all.
    pub fn of_nodes(
        &self,
        file: &MrsFile,
        nodes: &[NodeId],
        node_type: Option<&[u8]>,
    ) -> Result<Table> {
        let is_wanted = |table: &NodeTable| node_type.is_none_or(|kind| kind == table.node_type());
        let mut joined = NodeColumns::default();
        file.node_tables()?
            .iter()
            .filter(|table| is_wanted(table))
            .try_for_each(|table| joined.add(table))?;
        let mut batch = Batch::default();
        for (cells, at) in joined.rows(file, nodes, is_wanted)?.iter().zip(0..) {
            batch.push_encoded(
                RawEdge {
                    source: at,
                    target: at,
                    relation: 0,
                },
                cells,
            );
        }
        let mut schema = Schema::table(joined.columns);
        schema
            .columns
            .insert(0, Column::new(Role::Source, Some(b"node".into())));
        for (title, column) in schema
            .distinct_titles()
            .into_iter()
            .zip(&mut schema.columns)
        {
            column.name = Some(title);
        }
        let kinds = if self.typed { &joined.kinds[..] } else { &[] };
        let columns = Columns::new(
            &schema,
            types::declared(&schema, NameColumns::Plain)?,
            false,
            kinds,
        );
        collect(
            &columns,
            vec![batch.into()],
            [&file.names_of(nodes)?, &Names::default()],
        )
    }
}

fn collect(
    columns: &Columns,
    batches: Vec<StoredBatch>,
    [nodes, relations]: [&Names; 2],
) -> Result<Table> {
    let (named, mut found) = (
        NamedBatches {
            nodes,
            relations,
            batches: &batches,
            has_nulls: false,
        },
        Vec::new(),
    );
    columns.for_each_named_batch(named, &Store::of_default_budget(), |batch| {
        found.push(batch);
        Ok(())
    })?;
    Ok((columns.schema.clone(), found))
}
