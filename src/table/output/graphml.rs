//! Writes rows and their nodes as GraphML, which Gephi, Cytoscape and NetworkX read.

use std::fmt::Write;

use hashbrown::HashSet;

use super::plan::{lost, lost_text};
use super::sink::CountingOutput;
use crate::dump::text::style::unwritable;
use crate::model::RowField;
use crate::model::cells::{Cells, IndexedCell, present};
use crate::model::display::{Xml, is_xml_text};
use crate::table::batches::{RowStream, for_each_batch};
use crate::table::node_columns::NodeColumns;
use crate::table::selection::Selection;
use crate::table::sort::Sorted;
use crate::{Column, Format, Note, Result, ValueKind};

const BLOCK_BYTES: usize = 256 << 10;
/// The values of this many nodes are in memory at a time.
const NODES_AT_A_TIME: usize = 1 << 14;

pub fn write(
    rows: &Selection,
    is_sorted: bool,
    sink: &mut CountingOutput<'_>,
) -> Result<Vec<Note>> {
    let edgeless = rows.count_edgeless()?;
    // All nodes share one space of ids, so they keep their types.
    let mut rows = rows.with_types();
    rows.has_edgeless = false;
    let mut node_columns = NodeColumns::default();
    for file in rows.parts.iter() {
        file?
            .node_tables()?
            .iter()
            .try_for_each(|table| node_columns.add(table))?;
    }
    let mut document = Document {
        text: String::new(),
        rows: 0,
        sink,
    };
    document.open(&rows, &node_columns)?;
    document.add_nodes(&rows, &node_columns)?;
    let sorted = Sorted {
        rows: &rows,
        fields: &RowField::all(&rows.schema),
        swaps: &|_, _| false,
    };
    let stream: &dyn RowStream = if is_sorted { &sorted } else { &rows };
    let relation_key = rows
        .schema
        .has_relation()
        .then(|| rows.schema.value_columns().count());
    stream.for_each_row(&mut |[source, target, relation], values| {
        let start = format!(
            r#"edge source="{}" target="{}""#,
            xml(source)?,
            xml(target)?
        );
        document.rows += 1;
        document.add_element(
            ("edge", &start),
            present(values.iter().copied()).chain(relation_key.map(|key| (key, relation))),
        )
    })?;
    document.text += "</graph>\n</graphml>\n";
    document.flush()?;
    Ok(lost_text(&rows.schema)
        .into_iter()
        .chain(lost(edgeless as usize, "row", "with a missing end"))
        .collect())
}

struct Document<'a, 'o> {
    text: String,
    /// The number of rows in `text`.
    rows: u64,
    sink: &'a mut CountingOutput<'o>,
}

impl Document<'_, '_> {
    /// Declares a key for each column. That of an edge's relation comes after those of its values.
    fn open(&mut self, rows: &Selection, nodes: &NodeColumns) -> Result<()> {
        self.text += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n";
        for (index, (column, &kind)) in nodes.columns.iter().zip(&nodes.kinds).enumerate() {
            self.add_key(
                ("node", index),
                column.name().unwrap_or_default(),
                type_name(column, kind),
            )?;
        }
        let (schema, kinds) = (&rows.schema, rows.value_kinds()?);
        for ((column, title), field) in schema
            .columns
            .iter()
            .zip(schema.distinct_titles())
            .zip(RowField::all(schema))
        {
            match field {
                RowField::Value(index) => {
                    self.add_key(("edge", index), &title, type_name(column, kinds[index]))?
                }
                RowField::Relation => self.add_key(("edge", kinds.len()), &title, "string")?,
                RowField::Source | RowField::Target => {}
            }
        }
        let direction = if rows.orientation.is_undirected() {
            "undirected"
        } else {
            "directed"
        };
        _ = writeln!(self.text, r#"<graph edgedefault="{direction}">"#);
        Ok(())
    }

    fn add_key(&mut self, (element, index): (&str, usize), title: &[u8], kind: &str) -> Result<()> {
        _ = writeln!(
            self.text,
            r#"<key id="{element}{index}" for="{element}" attr.name="{}" attr.type="{kind}"/>"#,
            xml(title)?
        );
        Ok(())
    }

    /// Adds the nodes of the rows, or if those are all, every node.
    fn add_nodes(&mut self, rows: &Selection, columns: &NodeColumns) -> Result<()> {
        let (has_parts, mut seen, mut ends) = (
            rows.parts.iter().len() > 1,
            HashSet::new(),
            rows.unordered(),
        );
        ends.fields = Some(Vec::new());
        ends.for_each_part(|batches| {
            let nodes: Vec<_> = if rows.has_all_rows() {
                batches.file.nodes().collect()
            } else {
                batches.note_nodes();
                for_each_batch(batches, &rows.store, |_| Ok(()))?;
                batches.met_nodes().collect()
            };
            for nodes in nodes.chunks(NODES_AT_A_TIME) {
                for (name, cells) in batches
                    .file
                    .names_of(nodes)?
                    .iter()
                    .zip(columns.rows(batches.file, nodes, |_| true)?.iter())
                {
                    if !has_parts || seen.insert(name.to_vec()) {
                        self.add_element(
                            ("node", &format!(r#"node id="{}""#, xml(name)?)),
                            Cells::new(cells),
                        )?;
                    }
                }
            }
            Ok(())
        })
    }

    /// `start` is the text of the element's start tag.
    fn add_element<'c>(
        &mut self,
        (element, start): (&str, &str),
        cells: impl Iterator<Item = IndexedCell<'c>>,
    ) -> Result<()> {
        _ = write!(self.text, "<{start}>");
        for (index, cell) in cells.filter(|(_, cell)| !cell.is_empty()) {
            _ = write!(
                self.text,
                r#"<data key="{element}{index}">{}</data>"#,
                xml(cell)?
            );
        }
        _ = writeln!(self.text, "</{element}>");
        if self.text.len() >= BLOCK_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        self.sink.write(
            std::mem::take(&mut self.text).as_bytes(),
            std::mem::take(&mut self.rows),
        )
    }
}

fn type_name(column: &Column, kind: ValueKind) -> &'static str {
    match kind {
        _ if column.kind.nullable().0 == "bool" => "boolean",
        ValueKind::Integer => "long",
        ValueKind::Float => "double",
        _ => "string",
    }
}

fn xml(text: &[u8]) -> Result<Xml<'_>> {
    let allowed = str::from_utf8(text).ok().filter(|text| is_xml_text(text));
    allowed.map(Xml).ok_or_else(|| {
        unwritable(
            Format::GraphMl,
            text,
            "XML is Unicode text without control characters",
        )
    })
}
