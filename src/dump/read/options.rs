//! How to read dumps.

use std::path::PathBuf;

use super::encoding;
use crate::dump::callback::Callback;
use crate::dump::text::Dialect;
use crate::dump::{Format, Note};
use crate::{Budget, Error, Graph, MrsFile, Orientation, Result, RowTable, Schema};

/// Reads dumps into a [`Graph`]. Whatever is not set here is worked out from the dump.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let text = "source,type,target,since\nada,follows,bo,2019\nbo,blocks,ada,2021\n";
/// let dump = DumpOptions::new().read([Input::stream("people", text.as_bytes())])?;
/// assert_eq!(dump.graph.edge_count(), 2);
/// assert_eq!(dump.graph.relation_names().len(), 2);
/// for note in &dump.notes {
///     eprintln!("{note}");
/// }
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct DumpOptions {
    pub(super) columns: Option<Vec<String>>,
    pub(super) header: Option<bool>,
    pub(super) orientation: Orientation,
    pub(super) format: Option<Format>,
    pub(super) separator: Option<u8>,
    pub(super) encoding: Option<String>,
    pub(super) relation_per_file: bool,
    pub(super) has_node_types: bool,
    pub(super) dropped: Vec<String>,
    pub(super) nodes: Option<PathBuf>,
    pub(super) reference: Option<Reference>,
    pub(super) budget: Option<Budget>,
    pub(super) on_progress: Callback,
    pub(super) on_fraction_read: Callback<f64>,
}

/// The rows that the dumps are to be compared with, whose schema they are read by.
#[derive(Clone, Debug)]
pub(super) enum Reference {
    File(MrsFile),
    Rows(Box<RowTable>),
}

impl Reference {
    pub fn schema(&self) -> Result<&Schema> {
        match self {
            Self::File(file) => file.schema(),
            Self::Rows(rows) => Ok(&rows.schema),
        }
    }

    pub fn orientation(&self) -> Orientation {
        match self {
            Self::File(file) if file.header().ends_may_swap => Orientation::Undirected,
            Self::File(_) => Orientation::Directed,
            Self::Rows(rows) => rows.orientation,
        }
    }
}

/// What was read.
///
/// ```
/// use mrs::{Dump, DumpOptions, Input};
///
/// let input = Input::stream("people", &b"ada bo\nada bo\n"[..]);
/// let Dump { graph, .. } = DumpOptions::new().read([input])?;
/// assert_eq!((graph.row_count(), graph.edge_count()), (2, 1));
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

/// What was read, in a form that keeps to a [`Budget`] at any size.
///
/// ```
/// use mrs::{Budget, DumpOptions, Input, PackOptions};
///
/// let options = DumpOptions::new().budget(Budget::new().memory(256 << 20));
/// let dump = options.read_rows([Input::stream("people", &b"ada bo\nbo cy\n"[..])])?;
/// let info = PackOptions::new().pack_rows_to(&dump.rows, std::io::sink())?;
/// assert_eq!(info.rows, 2);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DumpRows {
    /// The rows.
    pub rows: RowTable,
    /// What was chosen, what was odd, and what was not kept. Show them to the user.
    pub notes: Vec<Note>,
    /// The orientation of the last packed input, if there was one.
    pub(crate) packed_orientation: Option<Orientation>,
}

impl DumpRows {
    pub(super) fn into_dump(self) -> Result<Dump> {
        Ok(Dump {
            graph: Graph::new(self.rows)?,
            notes: self.notes,
        })
    }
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
        self.columns = Some(
            columns
                .into_iter()
                .map(|column| column.to_string())
                .collect(),
        );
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

    /// Whether each end has a type, and each type is an id space of its own.
    ///
    /// A column's type is its title without the id part, or `source` or `target` if it has none.
    /// Nodes are then named `TYPE:NAME`, and rows still unpack as they were written.
    ///
    /// ```
    /// use mrs::{DumpOptions, Input};
    ///
    /// let ratings = Input::stream("ratings", &b"userId,movieId\n1,1\n"[..]);
    /// let dump = DumpOptions::new().node_types(true).read([ratings])?;
    /// assert!(dump.graph.node_names().iter().eq([&b"movie:1"[..], b"user:1"]));
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn node_types(mut self, has_node_types: bool) -> Self {
        self.has_node_types = has_node_types;
        self
    }

    /// Columns of values to leave out, each a position from 1 or a name in the header.
    ///
    /// Positions, here and in [`columns`](Self::columns), count the dump's columns as it has them.
    pub fn drop_columns(mut self, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        self.dropped = (columns.into_iter().map(|column| column.to_string())).collect();
        self
    }

    /// A file with a name on each line, of nodes to keep even if they have no edges.
    pub fn nodes(mut self, path: impl Into<PathBuf>) -> Self {
        self.nodes = Some(path.into());
        self
    }

    /// Reads the dumps with the columns, header and orientation that `file` was packed with, so
    /// that [`MrsFile::holds`] can compare the two. They may be in another format than it was.
    pub fn like(mut self, file: &MrsFile) -> Self {
        self.reference = Some(Reference::File(file.clone()));
        self
    }

    /// Reads the dumps with the columns, header, orientation and budget of `rows`, so that the
    /// result can be given to [`RowTable::without`]. The dumps may be in another format.
    pub fn like_rows(mut self, rows: &RowTable) -> Self {
        self.reference = Some(Reference::Rows(rows.clone().into()));
        self
    }

    /// The memory for reading the rows and for packing them. Without one, all stays in memory.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = Some(budget);
        self
    }

    /// A function to call now and then with the number of rows read so far.
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.on_progress = Callback::new(report);
        self
    }

    /// A function to call now and then with the share of the input read so far, from 0 to 1.
    /// It is only called if every dump is a file.
    pub fn on_fraction_read(mut self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        self.on_fraction_read = Callback::new(report);
        self
    }

    pub(super) fn text_encoding(&self) -> Result<Option<&'static encoding_rs::Encoding>> {
        self.encoding.as_deref().map(encoding::by_label).transpose()
    }

    /// Whether the options refer to columns, which implies that each line of text is one row.
    pub(super) fn is_table_implied(&self) -> bool {
        self.columns.is_some() || self.header == Some(true)
    }

    /// Whether the options make sense, whatever the dump. Reading checks that too.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.text_encoding()?;
        let message = match (&self.columns, self.separator) {
            (Some(columns), _) if !(2..=3).contains(&columns.len()) => {
                "the columns are a source, a target and perhaps a relation; give two or three"
            }
            (_, Some(separator)) if !Dialect::can_separate(separator) => {
                "a separator is an ASCII character other than a line end, `\"`, `#` or `%`"
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidArgument(message.into()))
    }
}
