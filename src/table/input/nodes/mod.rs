//! The inputs that hold nodes: lists of names, and node tables.
//!
//! [`finding`] tells them from the edges. They are read after those, since the edges settle the
//! types of nodes. [`tables`] reads each type's table as a graph of its own, and [`repeats`] checks
//! that no id comes twice.

mod finding;
mod list;
mod repeats;
mod tables;

pub use finding::NodeInput;
pub use repeats::RowLines;
pub use tables::{Tables, keep_for};

use super::DumpOptions;
use super::sink::RowSink;
use crate::pack::NodeRows;
use crate::{Result, Schema};

/// Reads `inputs` and the tables of the packed inputs, and adds their nodes to the graph of `schema`.
pub fn read(
    inputs: Vec<NodeInput<'_>>,
    schema: &mut Schema,
    options: &DumpOptions,
    sink: &mut RowSink<'_>,
) -> Result<Vec<NodeRows>> {
    let (mut tables, is_typed) = (Tables::default(), !schema.node_types.is_empty());
    sink.packed_inputs
        .iter()
        .try_for_each(|file| tables.add_packed(file))?;
    for input in inputs {
        if input.is_table(schema) {
            tables.add(input, schema)?;
            continue;
        }
        let kind = input.stated_type(schema).filter(|_| is_typed);
        schema.add_node_types(kind.as_slice());
        let prefix = kind.map_or(Vec::new(), |kind| [&kind[..], b":"].concat());
        list::read(
            (input.listed, &prefix),
            schema,
            options.text_encoding()?,
            sink,
        )?;
    }
    if !tables.is_empty() {
        // The names of the edges make room for those of the tables.
        sink.collector.end_named_epoch()?;
    }
    let tables = tables.read(options, is_typed, sink.collector.store(), &mut sink.notes)?;
    for table in &tables {
        if table.rows.recording.is_none() {
            sink.keeper.give_up_exactness();
        }
        if is_typed {
            schema.add_node_types(std::slice::from_ref(&table.kind));
        }
        if table.adds_nodes {
            table.for_each_name(is_typed, |name| sink.collector.add_node(name))?;
        }
    }
    Ok(tables)
}
