//! Gathers the inputs of each node table, and reads them as a graph of self-loops.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::{NodeInput, repeats};
use crate::dump::problem::Problem;
use crate::model::Fingerprint;
use crate::model::display::excerpt;
use crate::pack::NodeRows;
use crate::pack::rows::SortedNames;
use crate::spill::Store;
use crate::table::input::listing::{Listed, add_keys};
use crate::table::input::{DumpOptions, reader};
use crate::{Format, Graph, Input, MrsFile, Note, Result, Schema};

/// The node tables that are still to be read.
#[derive(Default)]
pub struct Tables<'a>(Vec<Table<'a>>);

struct Table<'a> {
    /// Where nodes have no types, a table gets a label only if there are several.
    kind: Option<Vec<u8>>,
    label: Vec<u8>,
    titles: Vec<Vec<u8>>,
    inputs: Vec<Listed<'a>>,
    is_beside_edges: bool,
    adds_nodes: bool,
}

impl<'a> Tables<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds the tables of `file`. They must all come before any other input.
    pub fn add_packed(&mut self, file: &MrsFile) -> Result<()> {
        for table in file.node_tables()? {
            let input = Input::from(&table.file);
            let named = input.name.clone();
            self.join(Table {
                kind: Some(table.node_type().into()),
                label: Vec::new(),
                titles: table.schema()?.titles(),
                inputs: vec![Listed::new(input, &named)],
                is_beside_edges: false,
                adds_nodes: false,
            });
        }
        Ok(())
    }

    pub(super) fn add(&mut self, input: NodeInput<'a>, edges: &Schema) -> Result<()> {
        let untyped = || {
            Problem::UntypedTable(excerpt(&edges.node_types.join(&b"`, `"[..])))
                .in_file(&input.listed.input.name)
        };
        let kind = match edges.node_types.is_empty() {
            true => input.stated_type(edges),
            false => Some(input.node_type(edges).ok_or_else(untyped)?),
        };
        let label = input.type_in_header().unwrap_or_else(|| {
            input
                .listed
                .input
                .stem()
                .as_os_str()
                .as_encoded_bytes()
                .into()
        });
        let NodeInput {
            listed,
            is_beside_edges,
            start,
            ..
        } = input;
        self.join(Table {
            kind,
            label,
            titles: start.titles,
            inputs: vec![listed],
            is_beside_edges,
            adds_nodes: true,
        });
        Ok(())
    }

    /// Makes `new` part of the table of its type, or if it has none, of one with the same titles.
    fn join(&mut self, new: Table<'a>) {
        let is_same = |table: &&mut Table<'a>| {
            if new.kind.is_some() {
                table.kind == new.kind
            } else {
                HashSet::<_>::from_iter(&table.titles) == HashSet::from_iter(&new.titles)
            }
        };
        match self.0.iter_mut().find(is_same) {
            Some(table) => {
                table.inputs.extend(new.inputs);
                table.adds_nodes |= new.adds_nodes;
            }
            None => self.0.push(new),
        }
    }

    /// The rows of all tables, in the order of their types.
    pub fn read(
        self,
        options: &DumpOptions,
        is_typed: bool,
        store: &Store,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<NodeRows>> {
        let (has_several, mut by_kind) = (self.0.len() > 1, BTreeMap::new());
        for table in self.0 {
            let mut kind = table.kind.clone().unwrap_or_else(|| {
                if has_several {
                    table.label.clone()
                } else {
                    Vec::new()
                }
            });
            while by_kind.contains_key(&kind) {
                kind.push(b'_');
            }
            by_kind.insert(kind, table);
        }
        let mut tables = Vec::new();
        for (kind, mut table) in by_kind {
            // The `key=value` folder of a packed file describes its edges. Its nodes may be in other parts too.
            let packed = table
                .inputs
                .iter()
                .take_while(|listed| listed.input.is_packed())
                .count();
            add_keys(&mut table.inputs[packed..]);
            let (dump, lines) = reader::read_node_table(
                &table.options(&kind, options)?,
                store.clone(),
                table.inputs,
            )?;
            notes.extend(dump.notes);
            let rows = repeats::refuse_within(dump.graph, &lines)?;
            tables.push((
                NodeRows {
                    kind,
                    rows,
                    adds_nodes: table.adds_nodes,
                },
                lines,
            ));
        }
        if !is_typed && has_several {
            repeats::refuse_across(&tables)?;
        }
        Ok(tables.into_iter().map(|(table, _)| table).collect())
    }
}

impl Table<'_> {
    fn options(&self, kind: &[u8], edges: &DumpOptions) -> Result<DumpOptions> {
        let mut options = edges.of_node_table(kind)?;
        if self.is_beside_edges {
            (options.format, options.separator) = (edges.format, edges.separator);
        } else if self.titles.len() == 1 {
            // One column shows no separator, and spaces within its names are none.
            let is_csv = Format::of_path(&self.inputs[0].input.name) == Some(Format::Csv);
            options.separator = Some(if is_csv { b',' } else { b'\t' });
        }
        Ok(options)
    }
}

/// Gives `graph` these `tables`, less the rows of the nodes that it does not have.
pub fn keep_for(graph: &mut Graph, mut tables: Vec<NodeRows>) -> Result<()> {
    if tables.iter().any(|table| !table.adds_nodes) {
        graph
            .store
            .require(24 * graph.nodes.len(), "this many nodes")?;
        let mut hashes = HashSet::with_capacity(graph.nodes.len());
        graph.nodes.for_each(&mut |name| {
            hashes.insert(Fingerprint::hash(name));
            Ok(())
        })?;
        for table in &mut tables {
            let mut is_kept = Vec::new();
            table.for_each_name(!graph.schema.node_types.is_empty(), |name| {
                is_kept.push(hashes.contains(&Fingerprint::hash(name)));
                Ok(())
            })?;
            if is_kept.contains(&false) {
                table.rows = table
                    .rows
                    .retaining(|_, edge| edge.is_some_and(|edge| is_kept[edge.source as usize]))?;
            }
        }
    }
    graph.node_tables = tables;
    Ok(())
}
