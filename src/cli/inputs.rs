//! The options that say how to read dumps, which every command that reads them shares.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mrs::{BlankNodes, DumpOptions, Format, Orientation};

use crate::cli::budget::BudgetArgs;
use crate::cli::location::Location;

#[derive(clap::Args)]
pub struct DirectionArgs {
    /// Edges have no direction
    #[arg(long, conflicts_with = "directed")]
    undirected: bool,

    /// Edges have a direction, even if the dump says that they have none
    #[arg(long)]
    directed: bool,
}

impl DirectionArgs {
    pub fn orientation(&self) -> Orientation {
        match (self.undirected, self.directed) {
            (true, _) => Orientation::Undirected,
            (_, true) => Orientation::Directed,
            _ => Orientation::Detect,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading dumps")]
pub struct DumpArgs {
    /// The columns of the edge, by position from 1 or by header name; the rest are kept as values
    #[arg(long, value_name = "SOURCE,TARGET[,RELATION]", value_parser = columns)]
    columns: Option<Columns>,

    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,

    /// The first row is data
    #[arg(long)]
    no_header: bool,

    /// The dumps' format [default: detected from the content]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    from: Option<Format>,

    /// The character between fields, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = separator)]
    separator: Option<u8>,

    /// The encoding of text that has no byte-order mark, such as windows-1252 or utf-16le [default: utf-8]
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<String>,

    /// Make each dump one relation, named after its file
    #[arg(long)]
    relation_per_file: bool,

    /// The two ends are different kinds of node, each named TYPE:NAME [default: if the dump shows it]
    #[arg(long, conflicts_with = "no_node_types")]
    node_types: bool,
    /// An id is one node at both ends
    #[arg(long)]
    no_node_types: bool,
    /// Whether a blank node's label means one node in all RDF inputs; needed only if two use the same
    #[arg(long, value_name = "SCOPE")]
    blank_nodes: Option<Scope>,
    /// Keep the RDF terms that the grammar forbids, as they are written
    #[arg(long)]
    lenient: bool,

    /// What the relative IRIs in Turtle, TriG, RDF/XML and JSON-LD are relative to
    #[arg(long, value_name = "IRI")]
    base_iri: Option<String>,

    /// Keep only the first copy of each repeated row
    #[arg(long)]
    distinct: bool,

    /// Leave out these columns of values, by position from 1 or by header name
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drop_columns: Vec<String>,

    /// A node table, with an id and values in each row, or a list with a name on each line; may be repeated
    #[arg(long, value_name = "[TYPE=]FILE")]
    nodes: Vec<PathBuf>,

    #[command(flatten)]
    pub memory: BudgetArgs,
}

#[derive(Clone)]
struct Columns(Vec<String>);

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scope {
    Shared,
    Separate,
}

impl DumpArgs {
    pub fn options(&self) -> DumpOptions {
        let mut options = DumpOptions::new()
            .relation_per_file(self.relation_per_file)
            .budget(self.memory.budget())
            .lenient(self.lenient)
            .distinct(self.distinct)
            .drop_columns(self.drop_columns.iter().map(|column| column.trim()));
        if let Some(Columns(columns)) = &self.columns {
            options = options.columns(columns);
        }
        if self.header || self.no_header {
            options = options.header(self.header);
        }
        if self.node_types || self.no_node_types {
            options = options.node_types(self.node_types);
        }
        if let Some(scope) = self.blank_nodes {
            options = options.blank_nodes(match scope {
                Scope::Shared => BlankNodes::Shared,
                Scope::Separate => BlankNodes::Separate,
            });
        }
        if let Some(iri) = &self.base_iri {
            options = options.base_iri(iri);
        }
        if let Some(format) = self.from {
            options = options.format(format);
        }
        if let Some(separator) = self.separator {
            options = options.separator(separator);
        }
        if let Some(label) = &self.encoding {
            options = options.encoding(label);
        }
        for argument in &self.nodes {
            // A URL is not fetched here, and the error for it must not show its credentials.
            let shown = |path: &std::ffi::OsStr| Location::from(path.to_owned()).to_path_buf();
            let typed = argument.to_str().and_then(|text| text.split_once('='));
            options = match typed
                .filter(|(node_type, _)| !argument.exists() && !node_type.contains("://"))
            {
                Some((node_type, path)) => options.nodes_of_type(node_type, shown(path.as_ref())),
                None => options.nodes(shown(argument.as_ref())),
            };
        }
        options
    }
}

pub fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| name.parse::<Format>())
}

fn columns(list: &str) -> mrs::Result<Columns> {
    let columns: Vec<_> = list
        .split(',')
        .map(|column| column.trim().to_owned())
        .collect();
    DumpOptions::new().columns(&columns).check()?;
    Ok(Columns(columns))
}

fn separator(name: &str) -> Result<u8, String> {
    let separator = match name.as_bytes() {
        b"tab" | b"\\t" => b'\t',
        b"space" => b' ',
        &[byte] => byte,
        _ => return Err("give one ASCII character, `tab` or `space`".into()),
    };
    let checked = DumpOptions::new().separator(separator).check();
    checked
        .map(|()| separator)
        .map_err(|error| error.to_string())
}

fn encoding(label: &str) -> mrs::Result<String> {
    DumpOptions::new().encoding(label).check()?;
    Ok(label.into())
}
