//! The values of nodes.
//!
//! A node table is a file of its own within the file, whose rows are self-loops at the nodes that they
//! describe. So it is stored, looked up and given back in the same way as any rows.

use super::{MrsFile, Row};
use crate::codec::region::{DecodeError, Decoded};
use crate::format::container::MAX_HEADER_BYTES;
use crate::format::container::Version;
use crate::format::container::{Header, Kind};
use crate::format::node_tables;
use crate::model::display::excerpt;
use crate::{Error, Fault, NodeId, Result, Schema};

/// The values of the nodes of one type, from [`MrsFile::node_tables`].
///
/// ```
/// use mrs::{Input, MrsFile, PackJob};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("graph.mrs");
/// let (edges, people) = (&b"from,to\nada,bo\n"[..], &b"id,born\nada,1815\n"[..]);
/// let job = PackJob::new([Input::stream("edges", edges)], &path);
/// job.nodes(None, Input::stream("people", people)).read()?.pack()?;
///
/// let file = MrsFile::open(&path)?;
/// assert_eq!(file.node_tables()?[0].titles()?, [b"born"]);
/// let ada = file.node_id("ada")?.expect("ada is in the graph");
/// assert_eq!(file.node_values(ada)?, [(b"born".to_vec(), b"1815".to_vec())]);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NodeTable {
    kind: Vec<u8>,
    pub(crate) file: MrsFile,
}

impl NodeTable {
    /// The type of its nodes. Where nodes have no types, this only tells one table from another.
    pub fn node_type(&self) -> &[u8] {
        &self.kind
    }

    /// The number of nodes that it has a row for.
    pub fn node_count(&self) -> u64 {
        self.file.info().nodes
    }

    /// Its columns. The one with the role of a source names the node.
    pub fn schema(&self) -> Result<&Schema> {
        self.file.schema()
    }

    /// The titles of its [`value_columns`](Schema::value_columns).
    pub fn titles(&self) -> Result<Vec<Vec<u8>>> {
        Ok(self.schema()?.value_titles())
    }

    pub(super) fn parse_all(outer: &MrsFile) -> Decoded<Vec<Self>> {
        if outer.container().section(Kind::NodeTables).is_none() {
            return Ok(Vec::new());
        }
        let (region, types) = (
            outer.section(Kind::NodeTables).0,
            &outer.schema_section()?.0.node_types,
        );
        let open = |(kind, range): (Vec<u8>, std::ops::Range<usize>)| {
            let damage =
                |offset: u64, fault| DecodeError::damage(range.start as u64 + offset, fault);
            let file = outer
                .open_within(range.clone())
                .map_err(|error| match error {
                    Error::Damaged { offset, fault, .. } => damage(offset, fault),
                    Error::Io { source, .. } => DecodeError::fetch(source),
                    _ => damage(0, Fault::Invalid("a table is not a file of this version")),
                })?;
            // The table's own checksums show that its pages belong together, and these that it belongs to this file.
            let start = range.start as u64 - region.file_offset();
            for checked in [
                0..range.len().min(MAX_HEADER_BYTES),
                file.container().checksums.clone(),
            ] {
                region.get(start + checked.start as u64..start + checked.end as u64)?;
            }
            let header = file.header();
            let fits = header.version == outer.header().version
                && !header.has_directed_rows()
                && (header.edges, header.rows) == (header.nodes, header.nodes)
                && file.container().section(Kind::NodeTables).is_none()
                && (file.info().exact || outer.container().section(Kind::Inputs).is_none())
                && (types.is_empty() || types.contains(&kind));
            region.require(fits, 0, "a table does not fit its file")?;
            Ok(Self { kind, file })
        };
        node_tables::parse(&region)?.into_iter().map(open).collect()
    }
}

/// Node tables.
impl MrsFile {
    /// The tables that hold the values of nodes, in the order of their types.
    pub fn node_tables(&self) -> Result<&[NodeTable]> {
        Ok(self.with_context(self.node_tables_section())?)
    }

    /// The table of the nodes of one type, or without a type the only table. It is an error if
    /// there is no such table.
    pub fn node_table(&self, node_type: Option<&[u8]>) -> Result<&NodeTable> {
        let tables = self.node_tables()?;
        let kinds = Vec::from_iter(tables.iter().map(NodeTable::node_type));
        let found = node_type.map_or((kinds.len() == 1).then_some(0), |wanted| {
            crate::model::titles::find_title(&kinds, wanted)
        });
        found.map(|at| &tables[at]).ok_or_else(|| {
            let choices =
                Vec::from_iter(kinds.iter().take(20).map(|kind| excerpt(kind))).join("`, `");
            Error::InvalidArgument(match (&kinds[..], node_type) {
                ([], _) => "the file has no node table; pack one with --nodes".into(),
                ([b""], _) => "the file's one node table has no type; leave the type out".into(),
                (_, Some(wanted)) => format!(
                    "there is no node table `{}`; choose from `{choices}`",
                    excerpt(wanted)
                ),
                (_, None) => format!("the file has several node tables; choose from `{choices}`"),
            })
        })
    }

    /// The title and the cell of each value that `node` has. For many nodes, use [`node_rows`](Self::node_rows).
    pub fn node_values(&self, node: NodeId) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
        let (tables, mut values) = (self.node_tables()?, Vec::new());
        self.node_rows(&[node], |_, table, row| {
            let cells = tables[table].titles()?.into_iter().zip(row.values());
            values.extend(cells.filter_map(|(title, cell)| {
                Some((title, cell.filter(|cell| !cell.is_empty())?.to_vec()))
            }));
            Ok(())
        })?;
        Ok(values)
    }

    /// Calls `visit` with the index of each of `nodes` that has values, the index of its table, and
    /// its row there, of which only the values mean anything. They come in the order that is quickest.
    pub fn node_rows(
        &self,
        nodes: &[NodeId],
        mut visit: impl FnMut(usize, usize, Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let tables = self.node_tables()?;
        let mut wanted = vec![Vec::new(); tables.len()];
        for (index, name) in self
            .names_of(if tables.is_empty() { &[] } else { nodes })?
            .iter()
            .enumerate()
        {
            self.check_cancelled()?;
            if let Some((table, id)) = self.locate_values(name)? {
                wanted[table].push((id, index));
            }
        }
        for (table, mut wanted) in wanted
            .into_iter()
            .enumerate()
            .filter(|(_, wanted)| !wanted.is_empty())
        {
            // In this order, each block of values is decoded once.
            wanted.sort_unstable();
            let mut rows = tables[table].file.row_cursor()?;
            for (id, index) in wanted {
                self.check_cancelled()?;
                rows.rows_between(id, id, None, |row| visit(index, table, row))?;
            }
        }
        Ok(())
    }

    /// For each node, the index of its type among the [`node_types`](Schema::node_types). It is
    /// empty if nodes have no types.
    pub fn node_type_ids(&self) -> Result<Vec<u32>> {
        let types = &self.schema()?.node_types;
        if types.is_empty() {
            return Ok(Vec::new());
        }
        let index = |name: &[u8]| {
            types
                .binary_search_by(|kind| kind[..].cmp(type_of(name)))
                .ok()
        };
        let found = self
            .node_names()?
            .iter()
            .map(|name| Some(index(name)? as u32))
            .collect::<Option<_>>();
        self.with_context(found.ok_or_else(|| Header::mismatch("a node is of no stated type")))
    }

    /// Whether the sources, or the targets, are nodes of several types. Formats 1 and 2 do not state it.
    pub(crate) fn has_mixed_ends(&self) -> Result<bool> {
        if self.header().version >= Version::V3 || self.schema()?.node_types.len() < 2 {
            return Ok(self.header().has_mixed_ends);
        } else if let Some(&known) = self.mixed_ends().get() {
            return Ok(known);
        }
        let (mut first_types, mut name) = ([None, None], Vec::new());
        let mut is_seen = vec![[false; 2]; self.nodes().len()];
        let scanned = self.unfiltered().rows()?.scan(self.nodes(), |row| {
            for (end, node) in [row.source, row.target].into_iter().enumerate() {
                if !std::mem::replace(&mut is_seen[node.index()][end], true) {
                    self.node_name_into(node, &mut name)?;
                    if first_types[end].get_or_insert_with(|| type_of(&name).to_vec())
                        != type_of(&name)
                    {
                        return Err(None);
                    }
                }
            }
            Ok(())
        });
        let is_mixed = scanned.map_or_else(
            |error: Option<Error>| error.map_or(Ok(true), Err),
            |()| Ok(false),
        )?;
        Ok(*self.mixed_ends().get_or_init(|| is_mixed))
    }

    /// The nodes, ascending, that have this type. Where nodes have no types, they are those of this table.
    pub fn nodes_of_type(&self, node_type: &[u8]) -> Result<Vec<NodeId>> {
        let types = &self.schema()?.node_types;
        if let Some(index) = types.iter().position(|kind| kind == node_type) {
            let nodes = self.nodes().zip(self.node_type_ids()?);
            return Ok(nodes
                .filter(|&(_, own)| own as usize == index)
                .map(|(node, _)| node)
                .collect());
        } else if !types.is_empty() {
            let (wanted, choices) = (excerpt(node_type), excerpt(&types.join(&b"`, `"[..])));
            return Err(Error::InvalidArgument(format!(
                "there is no type `{wanted}`; choose from `{choices}`"
            )));
        }
        let names = self.node_table(Some(node_type))?.file.node_names()?;
        let mut nodes = Vec::from_iter(
            self.node_ids(&Vec::from_iter(names.iter()))?
                .into_iter()
                .flatten(),
        );
        nodes.sort_unstable();
        Ok(nodes)
    }

    /// This file, and then the file of each of its tables.
    pub(crate) fn with_node_tables(&self) -> Result<Vec<Self>> {
        let tables = self.node_tables()?.iter().map(|table| table.file.clone());
        Ok(std::iter::once(self.clone()).chain(tables).collect())
    }

    /// The index of the first table that has the node with this name, and the node's id in it.
    fn locate_values(&self, name: &[u8]) -> Result<Option<(usize, NodeId)>> {
        let schema = self.schema()?;
        for (index, table) in self.node_tables()?.iter().enumerate() {
            if (schema.node_types.is_empty() || table.kind == type_of(name))
                && let Some(id) = table.file.exact_node_id(schema.written_name(name))?
            {
                return Ok(Some((index, id)));
            }
        }
        Ok(None)
    }

    pub(super) fn verify_node_tables(&self) -> Result<()> {
        for (index, table) in self.node_tables()?.iter().enumerate() {
            table.file.verify()?;
            let (schema, mut fits) = (table.schema()?, true);
            let prefix = if self.schema()?.node_types.is_empty() {
                Vec::new()
            } else {
                [&table.kind[..], b":"].concat()
            };
            table
                .file
                .scan_pairs(table.file.nodes(), |source, target| -> Result<()> {
                    let name = [&prefix[..], &table.file.node_name(source)?].concat();
                    fits &= source == target
                        && self.exact_node_id(&name)?.is_some()
                        && self.locate_values(&name)? == Some((index, source));
                    Ok(())
                })?;
            let fits = fits && schema.is_node_table() && schema.node_types.is_empty();
            self.with_context(self.section(Kind::NodeTables).0.require(
                fits,
                0,
                "a table's rows are not one for each of some nodes",
            ))?;
        }
        Ok(())
    }
}

fn type_of(name: &[u8]) -> &[u8] {
    name.split(|&byte| byte == b':').next().unwrap_or_default()
}
