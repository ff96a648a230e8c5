//! The options that say how to read dumps, which every command that reads them shares.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mrs::{DumpOptions, Format, Input, Orientation};

use crate::budget::BudgetArgs;
use crate::failure::{Failure, Outcome};
use crate::read_ahead::ReadAhead;

/// This is about the text of the rows whose names are interned in one go.
const MAX_READ_AHEAD_BYTES: u64 = 32 << 20;

#[derive(clap::Args)]
pub struct DirectionArgs {
    /// Edges have no direction, and a row's two ends may come back swapped
    #[arg(long, conflicts_with = "directed")]
    undirected: bool,

    /// Edges have a direction, even if the dump is symmetric or says that it is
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

    /// The encoding of text that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "LABEL", value_parser = encoding)]
    encoding: Option<String>,

    /// Make each dump one relation, named after its file
    #[arg(long)]
    relation_per_file: bool,

    /// Keep the ids of differently titled ends apart, and name nodes TYPE:NAME
    #[arg(long)]
    node_types: bool,

    /// Leave out these columns of values, by position from 1 or by header name
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    drop_columns: Vec<String>,

    /// Also keep the nodes that FILE lists, one on each line
    #[arg(long, value_name = "FILE")]
    pub nodes: Option<PathBuf>,

    #[command(flatten)]
    pub memory: BudgetArgs,
}

#[derive(Clone)]
struct Columns(Vec<String>);

impl DumpArgs {
    pub fn options(&self) -> DumpOptions {
        let mut options = DumpOptions::new()
            .relation_per_file(self.relation_per_file)
            .budget(self.memory.budget())
            .node_types(self.node_types)
            .drop_columns(self.drop_columns.iter().map(|column| column.trim()));
        if let Some(Columns(columns)) = &self.columns {
            options = options.columns(columns);
        }
        if self.header || self.no_header {
            options = options.header(self.header);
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
        if let Some(path) = &self.nodes {
            options = options.nodes(path);
        }
        options
    }

    /// The dumps at `paths`, where `-` is standard input.
    pub fn open(&self, paths: &[PathBuf]) -> Outcome<Vec<Input<'static>>> {
        paths.iter().map(|path| self.open_one(path)).collect()
    }

    pub fn open_one(&self, path: &Path) -> Outcome<Input<'static>> {
        match is_standard_stream(path) {
            false => Ok(Input::from(path)),
            true if io::stdin().is_terminal() => Err(Failure::Usage(
                "stdin is a terminal; name a dump, or pipe one in".into(),
            )),
            true => {
                let bytes = (self.memory.budget().memory_bytes() / 64).min(MAX_READ_AHEAD_BYTES);
                let stdin = ReadAhead::new(io::stdin(), bytes as usize);
                Ok(Input::stream("stdin", stdin))
            }
        }
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// `paths`, with the data files of each folder in its place.
pub fn files(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let lists = paths.iter().map(|path| Input::from(path).files());
    Ok(lists.collect::<mrs::Result<Vec<_>>>()?.concat())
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
