//! Tells which inputs describe nodes, and of which type.

use std::io::Read;
use std::path::Path;

use crate::dump::guess::shape::{Hints, Shape, is_named_as_header};
use crate::dump::guess::{node_table, node_types};
use crate::dump::open::Content;
use crate::dump::text::{Dialect, Grammar, lines};
use crate::dump::witness::Witness;
use crate::model::titles::find_title;
use crate::spill::Store;
use crate::table::input::listing::{Listed, Listing, Wanted, add_keys};
use crate::table::input::{DumpOptions, Input};
use crate::{Format, Result, Schema, Sources};

/// So much of a text shows its titles, and whether its ids repeat.
const START_BYTES: u64 = 64 << 10;

/// A list or a table of nodes.
pub struct NodeInput<'a> {
    pub listed: Listed<'a>,
    /// The type that the user gives it.
    kind: Option<Vec<u8>>,
    /// Whether it was found among the edges, so that the options for their text hold for it too.
    pub(super) is_beside_edges: bool,
    pub(super) start: Start,
}

/// What the start of an input shows, if its first row is taken for a header.
#[derive(Clone, Default)]
pub(super) struct Start {
    pub titles: Vec<Vec<u8>>,
    /// The first row, if the input is delimited text.
    line: Option<Vec<u8>>,
    describes_nodes: bool,
    /// Whether it is a header in a file of its own.
    is_header_file: bool,
}

impl Start {
    /// Any fault is left to whoever reads the input whole.
    fn of(
        input: &Input<'_>,
        options: &DumpOptions,
        hints: Hints<'_>,
        store: &Store,
    ) -> Option<Self> {
        #[cfg(feature = "arrow")]
        if let crate::table::input::source::Handle::Table(batches, _) = &input.handle {
            return Some(Self::of_table(&batches.schema()));
        }
        let mut text = Vec::new();
        match input
            .duplicate()?
            .open(
                options.text_encoding().ok()?,
                store,
                Default::default(),
                &Witness::default(),
            )
            .ok()?
        {
            Content::Text(stream) => stream.take(START_BYTES).read_to_end(&mut text).ok()?,
            #[cfg(feature = "parquet")]
            Content::Parquet(file) => {
                return Self::of_parquet(&input.name, file);
            }
            _ => return None,
        };
        let is_whole = (text.len() as u64) < START_BYTES;
        let text = if is_whole {
            &text[..]
        } else {
            lines::complete(&text)
        };
        let shape = Shape::of(
            text,
            is_whole,
            Hints {
                header: Some(true),
                ..hints
            },
        )
        .ok()?;
        let titles = Vec::from_iter(shape.preamble.names.iter().map(|name| &name[..]));
        Some(Self {
            describes_nodes: node_table::describes_nodes(&titles, &shape.sample),
            titles: titles.into_iter().map(Vec::from).collect(),
            line: shape
                .preamble
                .lines()
                .last()
                .filter(|_| shape.grammar != Grammar::JsonLines)
                .map(Vec::from),
            is_header_file: is_named_as_header(&input.name)
                && lines::non_blank(text).nth(1).is_none(),
        })
    }

    #[cfg(feature = "arrow")]
    fn of_table(schema: &arrow_schema::Schema) -> Self {
        let titles = Vec::from_iter(schema.fields().iter().map(|field| field.name().as_bytes()));
        Self {
            describes_nodes: node_table::own_id(&titles).is_some()
                && node_table::describes_nodes(&titles, &Default::default()),
            titles: titles.into_iter().map(Vec::from).collect(),
            ..Self::default()
        }
    }

    #[cfg(feature = "parquet")]
    fn of_parquet(path: &Path, file: std::fs::File) -> Option<Self> {
        use crate::table::input::{RowInput, arrow::TableInput};

        let mut table = TableInput::of_parquet(path, file).ok()?;
        let mut start = Self::of_table(table.schema());
        let titles = Vec::from_iter(start.titles.iter().map(Vec::as_slice));
        // Rows take long to decode, so they are sampled only where the titles leave a doubt.
        if !start.describes_nodes && node_table::describes_nodes(&titles, &Default::default()) {
            start.describes_nodes = table
                .describe(Hints::of_path(path))
                .is_ok_and(|(_, evidence)| node_table::describes_nodes(&titles, &evidence.sample));
        }
        Some(start)
    }
}

/// The start of each input. The parts that follow a header file and are named like it have its titles.
fn starts<'i, 'a: 'i>(
    inputs: impl Iterator<Item = &'i Input<'a>>,
    options: &DumpOptions,
    is_beside_edges: bool,
    store: &Store,
) -> Vec<Start> {
    let mut header = None::<(Vec<u8>, Start)>;
    let start = |input: &Input<'_>| {
        let (format, separator) = if is_beside_edges {
            (options.format, options.separator)
        } else {
            (None, None)
        };
        let own = Start::of(
            input,
            options,
            Hints {
                format,
                separator,
                ..Hints::of_path(&input.name)
            },
            store,
        )
        .unwrap_or_default();
        let path = input
            .name
            .as_os_str()
            .as_encoded_bytes()
            .to_ascii_lowercase();
        if let Some(at) = memchr::memmem::rfind(&path, b"header").filter(|_| own.is_header_file) {
            header = Some((path[..at.saturating_sub(1)].to_vec(), own.clone()));
        }
        let lent = header
            .as_ref()
            .filter(|(prefix, _)| path.starts_with(prefix));
        lent.map_or(own, |(_, start)| start.clone())
    };
    inputs.map(start).collect()
}

impl<'a> Listing<'a> {
    /// Adds the lists and tables of nodes that the user names, each with its type if that is given.
    pub fn add_nodes(
        &mut self,
        named: Vec<(Option<Vec<u8>>, Input<'a>)>,
        options: &DumpOptions,
        store: &Store,
        sources: &mut Sources,
    ) -> Result<()> {
        if named.is_empty() {
            return Ok(());
        }
        let real_path = |listed: &Listed<'_>| listed.input.file()?.canonicalize().ok();
        let (mut found, mut edge_paths) = (
            Vec::new(),
            Vec::from_iter(self.inputs.iter().map(real_path)),
        );
        for (kind, input) in named {
            let Listing {
                inputs,
                attachments,
                notes,
                ..
            } = Self::new(vec![input], Wanted::Dumps(store), sources)?;
            for mut listed in inputs {
                // A file that also lies in a folder of edges is read once, and keeps its name there.
                let path = real_path(&listed).filter(|_| self.inputs.len() > 1);
                if let Some(at) = edge_paths
                    .iter()
                    .position(|other| other.is_some() && *other == path)
                {
                    edge_paths.remove(at);
                    listed = self.inputs.remove(at);
                }
                found.push((
                    kind.clone(),
                    Listed {
                        input: listed.input.spooled(store)?,
                        ..listed
                    },
                ));
            }
            self.attachments.extend(attachments);
            self.notes.extend(notes);
        }
        add_keys(&mut self.inputs);
        let starts = starts(
            found.iter().map(|(_, listed)| &listed.input),
            options,
            false,
            store,
        );
        self.nodes.extend(
            found
                .into_iter()
                .zip(starts)
                .map(|((kind, listed), start)| NodeInput {
                    listed,
                    kind,
                    is_beside_edges: false,
                    start,
                }),
        );
        Ok(())
    }

    /// Moves the node tables among the inputs to [`nodes`](Self::nodes), unless that leaves no edges.
    pub fn set_tables_aside(&mut self, options: &DumpOptions, store: &Store) {
        if self.inputs.len() < 2 || options.header == Some(false) {
            return;
        }
        let mut starts = starts(
            self.inputs.iter().map(|listed| &listed.input),
            options,
            true,
            store,
        );
        let has_packed = self.inputs.iter().any(|listed| listed.input.is_packed());
        for (start, Listed { input, named, .. }) in starts.iter_mut().zip(&self.inputs) {
            let has_columns = options
                .columns
                .first()
                .is_some_and(|source| find_title(&start.titles, source.as_bytes()).is_some())
                && find_title(&start.titles, options.columns[1].as_bytes()).is_some();
            // A dump that is named beside a packed file has that file's columns, whatever their titles.
            let is_beside_packed = has_packed && *named == input.name;
            start.describes_nodes &= !has_columns && !is_beside_packed;
        }
        if starts.iter().all(|start| start.describes_nodes) {
            return;
        }
        for (listed, start) in std::mem::take(&mut self.inputs).into_iter().zip(starts) {
            match start.describes_nodes {
                true => self.nodes.push(NodeInput {
                    listed,
                    kind: None,
                    is_beside_edges: true,
                    start,
                }),
                false => self.inputs.push(listed),
            }
        }
        add_keys(&mut self.inputs);
    }
}

impl NodeInput<'_> {
    /// Whether it is more than a list of names that are written as in the dumps of `edges`.
    pub(super) fn is_table(&self, edges: &Schema) -> bool {
        let Start { titles, line, .. } = &self.start;
        let Some(line) = line else {
            return !titles.is_empty();
        };
        let is_named_as_table = matches!(
            Format::of_path(&self.listed.input.name),
            Some(Format::Csv | Format::Tsv)
        ) && line.iter().any(|byte| b"\t,;|".contains(byte));
        let is_split = Dialect::of(edges.syntax)
            .unwrap_or(Dialect::TSV)
            .fields(line)
            .len()
            > 1;
        self.is_beside_edges
            || node_table::own_id(titles).is_some()
            || (titles.len() > 1 && (is_split || is_named_as_table))
    }

    /// The type that the user gives, as the graph of `edges` spells it.
    pub(super) fn stated_type(&self, edges: &Schema) -> Option<Vec<u8>> {
        let kind = self
            .kind
            .as_ref()?
            .iter()
            .map(|&byte| if byte == b':' { b'_' } else { byte });
        let kind = Vec::from_iter(kind);
        Some(known(edges, &kind).unwrap_or(kind))
    }

    /// The type that the title of its ids names.
    pub(super) fn type_in_header(&self) -> Option<Vec<u8>> {
        let title = self
            .start
            .titles
            .get(node_table::id_column(&self.start.titles))?;
        let is_id = title
            .windows(2)
            .any(|pair| pair.eq_ignore_ascii_case(b"id"));
        node_types::of_title(title).filter(|kind| {
            is_id
                && kind != title
                && kind[0].is_ascii_alphabetic()
                && !kind.eq_ignore_ascii_case(b"node")
        })
    }

    /// The type of its nodes in the graph of `edges`, which has types.
    pub(super) fn node_type(&self, edges: &Schema) -> Option<Vec<u8>> {
        let Listed { input, named, .. } = &self.listed;
        let starts_name = |path: &Path| {
            let name = path.file_name()?.as_encoded_bytes();
            let is_prefix = |kind: &&[u8]| {
                name.get(..kind.len())
                    .is_some_and(|start| start.eq_ignore_ascii_case(kind))
            };
            edges
                .node_types()
                .filter(is_prefix)
                .max_by_key(|kind| kind.len())
                .map(Vec::from)
        };
        let in_path = || {
            input
                .name
                .ancestors()
                .take_while(|path| path.starts_with(named))
                .find_map(starts_name)
        };
        let only = || {
            edges
                .node_types
                .first()
                .filter(|_| edges.node_types.len() == 1)
                .cloned()
        };
        (self.stated_type(edges))
            .or_else(|| known(edges, &self.type_in_header()?))
            .or_else(in_path)
            .or_else(|| self.type_in_header())
            .or_else(only)
    }
}

fn known(edges: &Schema, kind: &[u8]) -> Option<Vec<u8>> {
    find_title(&edges.node_types, kind).map(|at| edges.node_types[at].clone())
}
