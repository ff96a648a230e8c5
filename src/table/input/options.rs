//! How to read dumps.

use std::io::Write;
use std::path::PathBuf;

use super::listing::{Listing, Wanted};
use super::source::Input;
use super::{BlankNodes, packed, read};
use crate::dump::open::encoding_by_label;
use crate::dump::text::Dialect;
use crate::spill::Store;
use crate::system::progress::ProgressCallback;
use crate::table::merge::Table;
use crate::{Budget, Error, Format, Graph, MrsFile, Note, Orientation, Progress, Result, Sources};

/// Reads dumps into a [`Graph`]. Whatever is not set here is worked out from the dump.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let text = "source,type,target,since\nada,follows,bo,2019\nbo,blocks,ada,2021\n";
/// let dump = DumpOptions::new().read([Input::stream("people", text.as_bytes())])?;
/// assert_eq!(dump.graph.edge_count()?, 2);
/// assert_eq!(dump.graph.relation_names()?.len(), 2);
/// for note in &dump.notes {
///     eprintln!("{note}");
/// }
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DumpOptions {
    pub(in crate::table) columns: Vec<String>,
    pub(in crate::table) header: Option<bool>,
    pub(in crate::table) orientation: Orientation,
    pub(in crate::table) format: Option<Format>,
    pub(in crate::table) separator: Option<u8>,
    pub(in crate::table) encoding: Option<String>,
    pub(in crate::table) relation_per_file: bool,
    pub(in crate::table) has_node_types: Option<bool>,
    pub(in crate::table) blank_nodes: Option<BlankNodes>,
    pub(in crate::table) is_lenient: bool,
    pub(in crate::table) base_iri: Option<String>,
    pub(in crate::table) is_distinct: bool,
    pub(in crate::table) dropped: Vec<String>,
    /// The lists and tables of nodes, each after its type if that is given.
    nodes: Vec<(Option<Vec<u8>>, PathBuf)>,
    /// If the inputs are a node table, its type.
    pub(in crate::table) node_table: Option<Vec<u8>>,
    pub(in crate::table) is_unordered: bool,
    /// Whether rows are to be removed afterwards, so that the graph will not be exact.
    pub(in crate::table) takes_other_rows: bool,
    pub(in crate::table) like: Option<Like>,
    pub(in crate::table) budget: Budget,
    pub(in crate::table) on_progress: ProgressCallback,
}

/// The rows that [`DumpOptions::like`] takes: a `&MrsFile` or a `&Graph`.
///
/// ```
/// use mrs::{DumpOptions, Input, MrsFile, PackOptions};
///
/// let input = |text: &'static str| [Input::stream("rows", text.as_bytes())];
/// let graph = DumpOptions::new().read(input("to,from\nbo,ada\n"))?.graph;
/// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&graph)?)?;
/// let headless = DumpOptions::new().like(&file).read(input("bo,ada\n"))?;
/// assert!(file.holds(&headless.graph)?);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Like(Rows);

#[derive(Clone, Debug)]
enum Rows {
    File(MrsFile),
    Graph(Box<Graph>),
}

impl From<&MrsFile> for Like {
    fn from(file: &MrsFile) -> Self {
        Self(Rows::File(file.clone()))
    }
}

impl From<&Graph> for Like {
    fn from(graph: &Graph) -> Self {
        Self(Rows::Graph(graph.clone().into()))
    }
}

impl Like {
    /// Whether there is an order to compare with, and whether there are inputs too.
    pub(super) fn keeps(&self) -> (bool, bool) {
        match &self.0 {
            Rows::File(file) => (file.info().ordered, file.info().exact),
            Rows::Graph(_) => (false, false),
        }
    }

    pub(super) fn table(&self) -> Result<Table> {
        Ok(match &self.0 {
            Rows::File(file) => Table::to_compare_with(file.schema()?, packed::orientation(file)),
            Rows::Graph(graph) => Table::to_compare_with(&graph.schema, graph.orientation),
        })
    }
}

/// What was read.
///
/// ```
/// use mrs::{Dump, DumpOptions, Input};
///
/// let input = Input::stream("people", &b"ada bo\nada bo\n"[..]);
/// let Dump { graph, .. } = DumpOptions::new().read([input])?;
/// assert_eq!((graph.row_count(), graph.edge_count()?), (2, 1));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dump {
    /// The rows.
    pub graph: Graph,
    /// What was chosen, what was odd, and what was not kept. Show them to the user.
    pub notes: Vec<Note>,
}

impl DumpOptions {
    /// Options that work everything out.
    pub fn new() -> Self {
        Self::default()
    }

    /// The columns of the source, the target and, if there is a third, the relation.
    ///
    /// Each is a position from 1 or a name in the header. All other columns are kept as values.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        self.columns = columns
            .into_iter()
            .map(|column| column.to_string())
            .collect();
        self
    }

    /// Whether the first row names the columns.
    pub fn header(mut self, has_header: bool) -> Self {
        self.header = Some(has_header);
        self
    }

    /// Whether edges have a direction. By default, a dump that calls itself symmetric is
    /// undirected.
    pub fn orientation(mut self, orientation: Orientation) -> Self {
        self.orientation = orientation;
        self
    }

    /// Whether to keep the order of the rows, as by default. With it, a packed file also keeps all
    /// else that it takes to give the dumps back, unless the options ask for other rows than theirs.
    pub fn ordered(mut self, is_ordered: bool) -> Self {
        self.is_unordered = !is_ordered;
        self
    }

    /// The format of text dumps. Parquet is always known by its content.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// The byte between fields. Spaces beside it are then part of the fields.
    ///
    /// Quotes work as in CSV, unless the separator is a tab or a space, or [`format`](Self::format)
    /// is set to another format than CSV.
    pub fn separator(mut self, separator: u8) -> Self {
        self.separator = Some(separator);
        self
    }

    /// The encoding of text that has no byte-order mark, by its WHATWG label, such as `shift_jis`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Whether each dump is one relation, named after its file. Their columns may then differ.
    pub fn relation_per_file(mut self, relation_per_file: bool) -> Self {
        self.relation_per_file = relation_per_file;
        self
    }

    /// Whether each end has a type, and each type is an id space of its own. By default that is so
    /// if the dump says so, or if the titles of its ends name two known kinds of thing.
    ///
    /// A column's type is its title without the id part, or `source` or `target` if it has none.
    /// Nodes are then named `TYPE:NAME`, and rows still unpack as they were written.
    ///
    /// ```
    /// use mrs::{DumpOptions, Input};
    ///
    /// let ratings = Input::stream("ratings", &b"lake_id,boat_id\n1,1\n"[..]);
    /// let dump = DumpOptions::new().node_types(true).read([ratings])?;
    /// assert!(dump.graph.node_names()?.iter().eq([&b"boat:1"[..], b"lake:1"]));
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn node_types(mut self, has_node_types: bool) -> Self {
        self.has_node_types = Some(has_node_types);
        self
    }

    /// Whether the label of a blank node means one node in all RDF inputs. Without this, it is an error
    /// if two of them use the same label.
    pub fn blank_nodes(mut self, scope: BlankNodes) -> Self {
        self.blank_nodes = Some(scope);
        self
    }

    /// Keeps the RDF terms that the grammar forbids but published dumps hold, as they are written.
    pub fn lenient(mut self, is_lenient: bool) -> Self {
        self.is_lenient = is_lenient;
        self
    }

    /// What the relative IRIs in Turtle, TriG, RDF/XML and JSON-LD are relative to. Without it, they are an error.
    pub fn base_iri(mut self, iri: impl Into<String>) -> Self {
        self.base_iri = Some(iri.into());
        self
    }

    /// Keeps only the first copy of each repeated row. In RDF, that goes by the terms and not by their spellings.
    pub fn distinct(mut self, is_distinct: bool) -> Self {
        self.is_distinct = is_distinct;
        self
    }

    /// Columns of values to leave out, each a position from 1 or a name in the header.
    ///
    /// Positions, here and in [`columns`](Self::columns), count the dump's columns as it has them.
    pub fn drop_columns(mut self, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        self.dropped = (columns.into_iter().map(|column| column.to_string())).collect();
        self
    }

    /// Also reads the nodes in this file or folder, which may be a list with a name on each line,
    /// or a node table. Each row of a table has a node's id and its values. Later calls add more.
    ///
    /// Where nodes have types, a table's is in the title of its ids or at the start of its name.
    pub fn nodes(mut self, path: impl Into<PathBuf>) -> Self {
        self.nodes.push((None, path.into()));
        self
    }

    /// Like [`nodes`](Self::nodes), for nodes of this type.
    pub fn nodes_of_type(mut self, node_type: impl AsRef<[u8]>, path: impl Into<PathBuf>) -> Self {
        self.nodes
            .push((Some(node_type.as_ref().into()), path.into()));
        self
    }

    /// Reads the dumps with the columns, header and orientation of other rows, to compare the two.
    /// Those are a file for [`MrsFile::holds`], or a graph for [`Graph::without`], whose budget
    /// then holds too. The dumps may be in another format.
    pub fn like(mut self, rows: impl Into<Like>) -> Self {
        self.like = Some(rows.into());
        self
    }

    /// The memory for reading the rows and for packing them. The default is [`Budget::new`].
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Has `report` called now and then.
    pub fn on_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = ProgressCallback::new(report);
        self
    }

    /// Reads paths or [`Input`]s into one graph, and stops at the first bad row.
    ///
    /// An input may also be an `.mrs` file, a folder, or a zip or tar archive. Packed files settle the columns and the
    /// orientation of the dumps beside them.
    pub fn read<'a>(&self, inputs: impl IntoIterator<Item = impl Into<Input<'a>>>) -> Result<Dump> {
        self.list_and_read(inputs.into_iter().map(Into::into).collect(), None)
    }

    /// Like [`read`](Self::read), but writes each bad row to `rejects` and goes on.
    pub fn read_skipping_bad_rows<'a>(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input<'a>>>,
        mut rejects: impl Write,
    ) -> Result<Dump> {
        self.list_and_read(
            inputs.into_iter().map(Into::into).collect(),
            Some(&mut rejects),
        )
    }

    fn list_and_read<'a>(
        &'a self,
        inputs: Vec<Input<'_>>,
        rejects: Option<&'a mut dyn Write>,
    ) -> Result<Dump> {
        let (store, mut sources) = (self.store()?, Sources::default());
        let listing = self.list(inputs, Vec::new(), &store, &mut sources)?;
        read(self, store, listing, sources, rejects)
    }

    /// Lists `inputs`, and these options' nodes with some more `nodes`.
    pub(in crate::table) fn list<'a>(
        &self,
        inputs: Vec<Input<'a>>,
        mut nodes: Vec<(Option<Vec<u8>>, Input<'a>)>,
        store: &Store,
        sources: &mut Sources,
    ) -> Result<Listing<'a>> {
        let mut listing = Listing::new(inputs, Wanted::Dumps(store), sources)?;
        nodes.splice(
            ..0,
            self.nodes
                .iter()
                .map(|(kind, path)| (kind.clone(), path.into())),
        );
        listing.add_nodes(nodes, self, store, sources)?;
        Ok(listing)
    }

    /// Whether nothing but the rows of the inputs will be used.
    pub(super) fn ignores_nodes(&self) -> bool {
        matches!(&self.like, Some(Like(Rows::Graph(graph))) if graph.node_tables.is_empty())
    }

    /// The options for the node table of this `kind` beside these inputs.
    pub(super) fn of_node_table(&self, kind: &[u8]) -> Result<Self> {
        let like = match &self.like {
            Some(Like(Rows::File(file))) => file
                .node_tables()?
                .iter()
                .find(|table| table.node_type() == kind),
            _ => None,
        };
        Ok(Self {
            node_table: Some(kind.into()),
            orientation: Orientation::UndirectedAsWritten,
            has_node_types: Some(false),
            encoding: self.encoding.clone(),
            is_unordered: self.is_unordered,
            like: like.map(|table| (&table.file).into()),
            ..Self::default()
        })
    }

    pub(in crate::table) fn store(&self) -> Result<Store> {
        match &self.like {
            Some(Like(Rows::Graph(graph))) => Ok(graph.store.clone()),
            _ => Store::new(&self.budget),
        }
    }

    pub(super) fn text_encoding(&self) -> Result<Option<&'static encoding_rs::Encoding>> {
        self.encoding.as_deref().map(encoding_by_label).transpose()
    }

    /// Whether the options make sense, whatever the dump. Reading checks that too.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.text_encoding()?;
        let message = match (&self.columns, self.separator) {
            (columns, _) if !matches!(columns.len(), 0 | 2 | 3) => {
                "the columns are a source, a target and perhaps a relation; give two or three"
            }
            (_, Some(separator)) if !Dialect::can_separate(separator) => {
                "a separator is an ASCII character other than a line end, `\"`, `#` or `%`"
            }
            _ => return Ok(()),
        };
        Err(Error::Usage(message.into()))
    }
}
