//! The formats of dumps, and what a file's name says about it.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::compression::Compression;
use crate::Error;

/// A file format for rows.
///
/// ```
/// use mrs::Format;
///
/// assert_eq!("nt".parse::<Format>()?, Format::NTriples);
/// assert_eq!(Format::MatrixMarket.name(), "mtx");
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Fields split by tabs, without quotes.
    Tsv,
    /// Fields split by commas, with double quotes as in RFC 4180.
    Csv,
    /// Fields split by runs of spaces.
    Spaces,
    /// RDF N-Triples.
    NTriples,
    /// The coordinate form of Matrix Market.
    MatrixMarket,
    /// Apache Parquet. Needs the `parquet` feature.
    Parquet,
    /// RDF N-Quads, in which a statement may name its graph.
    NQuads,
    /// A node and all its targets on each line.
    AdjacencyList,
    /// Cytoscape's simple interaction format: a node, a relation and its targets on each line.
    Sif,
    /// The graphs of the DIMACS challenges, as in `.gr` and `.col` files.
    Dimacs,
    /// JSON Lines, with one object for each row.
    JsonLines,
    /// GraphML, with the values of rows and of nodes. It is written, and not read.
    GraphMl,
    /// RDF Turtle. This and the next three need the `rdf` feature.
    Turtle,
    /// RDF TriG, which is Turtle with named graphs.
    TriG,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD.
    JsonLd,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Tsv,
        Self::Csv,
        Self::Spaces,
        Self::NTriples,
        Self::MatrixMarket,
        Self::Parquet,
        Self::NQuads,
        Self::AdjacencyList,
        Self::Sif,
        Self::Dimacs,
        Self::JsonLines,
        Self::GraphMl,
        Self::Turtle,
        Self::TriG,
        Self::RdfXml,
        Self::JsonLd,
    ];

    /// The format's short name, which [`str::parse`] takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tsv => "tsv",
            Self::Csv => "csv",
            Self::Spaces => "spaces",
            Self::NTriples => "nt",
            Self::MatrixMarket => "mtx",
            Self::Parquet => "parquet",
            Self::NQuads => "nq",
            Self::AdjacencyList => "adjlist",
            Self::Sif => "sif",
            Self::Dimacs => "dimacs",
            Self::JsonLines => "jsonl",
            Self::GraphMl => "graphml",
            Self::Turtle => "turtle",
            Self::TriG => "trig",
            Self::RdfXml => "rdfxml",
            Self::JsonLd => "jsonld",
        }
    }

    /// Whether it holds any columns, whatever their roles.
    pub(crate) fn is_table(self) -> bool {
        matches!(
            self,
            Self::Tsv | Self::Csv | Self::Spaces | Self::JsonLines | Self::Parquet
        )
    }

    /// Whether it is a syntax of RDF whose statements are not lines.
    pub(crate) fn is_rdf_document(self) -> bool {
        matches!(
            self,
            Self::Turtle | Self::TriG | Self::RdfXml | Self::JsonLd
        )
    }

    /// Whether a statement may name its graph.
    pub(crate) fn has_graphs(self) -> bool {
        matches!(self, Self::NQuads | Self::TriG | Self::JsonLd)
    }

    /// The format that a name such as `edges.csv.gz` suggests.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        match &extension(path)?[..] {
            "ndjson" => Some(Self::JsonLines),
            "pq" => Some(Self::Parquet),
            "ttl" => Some(Self::Turtle),
            "rdf" | "owl" => Some(Self::RdfXml),
            other => other.parse().ok(),
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut formats = Self::ALL.iter().copied();
        formats
            .find(|format| format.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::InvalidArgument(format!("there is no format `{name}`")))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// The file's name without the extensions of its compression and format: `x` for `a/x.tsv.gz`.
///
/// Other endings stay, since they tell `out.enron` from `out.dblp`, and `day.1` from `day.2`.
pub(crate) fn stem(path: &Path) -> &Path {
    const EXTENSIONS: [&str; 27] = [
        "tsv", "csv", "spaces", "nt", "nq", "mtx", "parquet", "txt", "tab", "dat", "edges",
        "edgelist", "el", "ncol", "sif", "pq", "mrs", "jsonl", "ndjson", "zip", "tar", "tgz",
        "ttl", "trig", "rdf", "owl", "jsonld",
    ];
    let name = without_compression(path);
    let extension = name.extension().unwrap_or_default();
    let is_format = |known: &&str| extension.eq_ignore_ascii_case(known);
    match name.file_stem() {
        Some(stem) if EXTENSIONS.iter().any(is_format) => stem.as_ref(),
        _ => name,
    }
}

pub(crate) fn without_compression(path: &Path) -> &Path {
    let name = match Compression::of_path(path) {
        Some(_) => path.file_stem(),
        None => path.file_name(),
    };
    name.map_or(path, Path::new)
}

/// The extension before any suffix of compression, in lower case.
pub(crate) fn extension(path: &Path) -> Option<String> {
    Some(
        without_compression(path)
            .extension()?
            .to_str()?
            .to_ascii_lowercase(),
    )
}

/// Whether the name promises a format that is not written.
pub(crate) fn names_foreign_format(path: &Path) -> bool {
    const EXTENSIONS: &str = "7z arrow avro br db dot duckdb feather gdf gexf gml h5 hdt json lz4 lzma mat net npy npz ods orc pickle pkl rar sqlite tar tgz xls xlsx xml zip";
    extension(path).is_some_and(|own| EXTENSIONS.split(' ').any(|known| known == own))
}
