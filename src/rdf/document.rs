//! Parses Turtle, TriG, RDF/XML and JSON-LD into statements whose terms are canonical.

use std::fmt::Write;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use foldhash::HashMap;
use memchr::memmem;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Term};
use oxrdfio::{JsonLdProfile, JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::watch::{Watch, Watched};
use crate::dump::open::copy;
use crate::dump::text::{lines, ntriples};
use crate::model::display::{escape_name, shorten};
use crate::model::{Cell, Metadata, RDF_PREFIX};
use crate::spill::Store;
use crate::{Error, Format, Result};

/// A document's syntax is told from this many of its first bytes.
pub const HEAD_BYTES: usize = 1 << 20;
const MAX_PREFIXES: usize = 1 << 12;

/// The syntax of a text that opens with `head`, if it is a document and not lines.
pub fn format_of(path: &Path, given: Option<Format>, head: &[u8]) -> Option<Format> {
    if given.is_some() {
        return given.filter(|format| format.is_rdf_document());
    }
    let whole_lines = if head.len() < HEAD_BYTES {
        head
    } else {
        lines::complete(head)
    };
    let mut statements = lines::non_blank(whole_lines)
        .map(|(_, line)| line.trim_ascii_start())
        .filter(|line| !line.starts_with(b"#"))
        .peekable();
    let first = statements.peek().map_or(Vec::new(), |line| {
        line[..line.len().min(1024)].to_ascii_lowercase()
    });
    let opens = |words: &[&str]| words.iter().any(|word| first.starts_with(word.as_bytes()));
    let is_turtle = opens(&["@prefix ", "@base ", "prefix "]) && first.contains(&b'<');
    match Format::of_path(path) {
        // Many dumps that are named as Turtle are N-Triples, and those can come back byte for byte.
        Some(format)
            if format.is_rdf_document()
                && !first.is_empty()
                && statements.all(|line| ntriples::parse_leniently(line).is_some()) =>
        {
            None
        }
        Some(Format::RdfXml) if is_turtle => Some(Format::Turtle),
        Some(format) if format.is_rdf_document() => Some(format),
        Some(Format::NTriples | Format::NQuads) => None,
        _ if is_turtle => Some(Format::Turtle),
        _ => (opens(&["<?xml", "<rdf:rdf"]) && memmem::find(head, b"<rdf:RDF").is_some())
            .then_some(Format::RdfXml),
    }
}

/// The syntax that Oxigraph has for a format of RDF.
pub(super) fn syntax_of(format: Format) -> Option<RdfFormat> {
    Some(match format {
        Format::NTriples => RdfFormat::NTriples,
        Format::NQuads => RdfFormat::NQuads,
        Format::Turtle => RdfFormat::Turtle,
        Format::TriG => RdfFormat::TriG,
        Format::RdfXml => RdfFormat::RdfXml,
        Format::JsonLd => RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        },
        _ => return None,
    })
}

pub struct Document<'a> {
    pub format: Format,
    pub head: Vec<u8>,
    pub rest: Box<dyn Read + 'a>,
    pub base_iri: Option<String>,
    pub is_lenient: bool,
}

impl Document<'_> {
    /// Calls `visit` with the subject, the predicate, the object and the graph of each statement, and returns the prefixes.
    /// `rows_before` keeps the blank nodes without labels apart from those of earlier inputs.
    pub fn parse(
        mut self,
        path: &Path,
        rows_before: u64,
        store: &Store,
        mut visit: impl FnMut([Cell<'_>; 4]) -> Result<()>,
    ) -> Result<Metadata> {
        let mut syntax = syntax_of(self.format).unwrap_or(RdfFormat::Turtle);
        let mut labels = Labels::new(&self.head, rows_before);
        let is_long = self.head.len() == HEAD_BYTES;
        let mut text: Box<dyn Read> = Box::new(
            Cursor::new(std::mem::take(&mut self.head))
                .chain(std::mem::replace(&mut self.rest, Box::new(io::empty()))),
        );
        if self.format == Format::JsonLd && is_long {
            (text, syntax) = self.try_streaming(path, text, syntax, store)?;
        }
        let (text, watch) = Watched::new(text, self.format == Format::RdfXml, store);
        let (mut quads, mut prefixes) = (self.parser(syntax)?.for_reader(text), Metadata::new());
        let mut terms: [String; 4] = Default::default();
        for count in 0u64.. {
            let quad = quads
                .next()
                .transpose()
                .map_err(|error| self.failure(path, error, &watch))?;
            // The prefixes of XML and JSON-LD end with their elements, so they are also taken at the start.
            if count == 0 || quad.is_none() {
                let usable = quads
                    .prefixes()
                    .filter(|(name, _)| is_prefix_name(name))
                    .take(MAX_PREFIXES);
                prefixes
                    .extend(usable.map(|(name, iri)| (format!("{RDF_PREFIX}{name}"), iri.into())));
            }
            let Some(quad) = quad else { break };
            watch.held.set(0);
            let graph = match quad.graph_name {
                GraphName::NamedNode(name) => Some(name.into()),
                GraphName::BlankNode(name) => Some(name.into()),
                GraphName::DefaultGraph => None,
            };
            let statement = [
                Some(quad.subject.into()),
                Some(quad.predicate.into()),
                Some(quad.object),
                graph,
            ];
            for (text, term) in terms.iter_mut().zip(statement) {
                text.clear();
                term.into_iter()
                    .for_each(|term| _ = write!(text, "{}", labels.relabel(term)));
            }
            store.require(
                Labels::BYTES_PER_NODE * labels.numbers.len(),
                "this many blank nodes",
            )?;
            visit(
                terms
                    .each_ref()
                    .map(|text| (!text.is_empty()).then_some(text.as_bytes())),
            )?;
        }
        Ok(prefixes)
    }

    /// JSON-LD can be streamed only if its keys are in a certain order, and only a first pass shows whether they are.
    fn try_streaming(
        &self,
        path: &Path,
        text: impl Read,
        buffering: RdfFormat,
        store: &Store,
    ) -> Result<(Box<dyn Read>, RdfFormat)> {
        let mut file = store.create_file()?;
        copy(path, text, &file, store)?;
        file.rewind().map_err(|error| store.failure(error))?;
        let streaming = RdfFormat::JsonLd {
            profile: JsonLdProfile::Streaming.into(),
        };
        let (text, watch) = Watched::new(&file, false, store);
        let can_stream = self
            .parser(streaming)?
            .for_reader(text)
            .all(|quad| quad.inspect(|_| watch.held.set(0)).is_ok());
        file.rewind().map_err(|error| store.failure(error))?;
        Ok((
            Box::new(file),
            if can_stream { streaming } else { buffering },
        ))
    }

    fn parser(&self, syntax: RdfFormat) -> Result<RdfParser> {
        let parser = RdfParser::from_format(syntax);
        let parser = if self.is_lenient {
            parser.lenient()
        } else {
            parser
        };
        match &self.base_iri {
            Some(iri) => parser
                .with_base_iri(iri)
                .map_err(|error| Error::Usage(format!("--base-iri is no absolute IRI: {error}"))),
            None => Ok(parser),
        }
    }

    fn failure(&self, path: &Path, error: RdfParseError, watch: &Watch) -> Error {
        let error = match error {
            RdfParseError::Io(error) => {
                return error.downcast().unwrap_or_else(Error::io("read", path));
            }
            RdfParseError::Syntax(error) => error,
        };
        let position = error
            .location()
            .map(|range| (range.start.line, range.start.column as usize));
        let position = position.or((self.format == Format::RdfXml).then(|| watch.position.get()));
        let cause = error.to_string();
        // The parser's own words start with the position too.
        let cause = cause
            .strip_prefix("Parser error ")
            .and_then(|rest| rest.split_once(": "))
            .map_or(&cause[..], |(_, cause)| cause);
        let remedy = match cause {
            _ if cause.contains("No scheme found") => {
                "say what relative IRIs are relative to with --base-iri"
            }
            _ if cause.contains("remote context") => {
                "nothing is fetched, so put the context into the document"
            }
            _ if cause.contains("IRI") => "fix it, or keep such IRIs with --lenient",
            _ => "fix it",
        };
        let column = position.map_or(String::new(), |(_, column)| {
            format!("at column {}, ", column + 1)
        });
        Error::BadDump {
            path: path.into(),
            line: position.map(|(line, _)| line + 1),
            reason: format!(
                "{column}this is not {} ({}); {remedy}",
                self.format,
                shorten(&escape_name(cause.as_bytes()), 200)
            ),
        }
    }
}

/// Whether Turtle, SPARQL and XML all take this as the name of a prefix.
fn is_prefix_name(name: &str) -> bool {
    name.chars()
        .next()
        .is_none_or(|first| first.is_ascii_alphabetic())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

/// The parser labels a blank node that has no label at random. This numbers them instead, so that packing is repeatable.
struct Labels {
    stem: String,
    numbers: HashMap<u128, u32>,
}

impl Labels {
    const BYTES_PER_NODE: usize = 160;

    fn new(head: &[u8], rows_before: u64) -> Self {
        let stem = format!("g{:08x}r{rows_before}n", crc32fast::hash(head));
        Self {
            stem,
            numbers: HashMap::default(),
        }
    }

    fn relabel(&mut self, term: Term) -> Term {
        match term {
            Term::BlankNode(node) => self.label(node).into(),
            Term::Triple(mut triple) => {
                if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
                    *node = self.label(node.clone());
                }
                triple.object = self.relabel(triple.object);
                Term::Triple(triple)
            }
            other => other,
        }
    }

    fn label(&mut self, node: BlankNode) -> BlankNode {
        match node.as_ref().unique_id() {
            // A short label of hexadecimal digits has such an id too, but no random one is that small.
            Some(id) if id > u128::from(u64::MAX) => {
                let next = self.numbers.len() as u32;
                BlankNode::new_unchecked(format!(
                    "{}{}",
                    self.stem,
                    self.numbers.entry(id).or_insert(next)
                ))
            }
            // Every new label ends in a digit, so this one cannot equal any.
            _ if node.as_str().starts_with(&self.stem) => {
                BlankNode::new_unchecked(format!("{}_", node.as_str()))
            }
            _ => node,
        }
    }
}
