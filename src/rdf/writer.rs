//! Writes statements in any syntax of RDF.

use std::io::Write;

use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};
use oxrdfio::{RdfSerializer, WriterQuadSerializer};

use super::document::syntax_of;
use crate::dump::text::ntriples;
use crate::dump::text::style::unwritable;
use crate::model::display::{excerpt, is_xml_text};
use crate::{Error, Format, Result, Schema};

pub struct StatementWriter<W: Write> {
    format: Format,
    serializer: WriterQuadSerializer<W>,
}

impl<W: Write> StatementWriter<W> {
    /// Writes with the prefixes of `schema`.
    pub fn new(format: Format, schema: &Schema, output: W) -> Result<Self> {
        let syntax = syntax_of(format)
            .ok_or_else(|| Error::Usage(format!("{format} is no syntax of RDF")))?;
        let mut serializer = RdfSerializer::from_format(syntax);
        // A prefix that is no IRI would shorten nothing. JSON-LD is written in expanded form, which has none.
        for (name, iri) in schema.prefixes() {
            serializer = serializer
                .clone()
                .with_prefix(name, iri)
                .unwrap_or(serializer);
        }
        Ok(Self {
            format,
            serializer: serializer.for_writer(output),
        })
    }

    /// Writes the statement that these names spell, which must be valid terms.
    pub fn write_names(
        &mut self,
        [subject, predicate, object]: [&[u8]; 3],
        graph: Option<&[u8]>,
    ) -> Result<()> {
        fn term<T: std::str::FromStr>(format: Format, name: &[u8], rule: &str) -> Result<T> {
            let text = str::from_utf8(name)
                .ok()
                .filter(|_| ntriples::places(name, false)[2]);
            text.and_then(|text| text.parse().ok())
                .ok_or_else(|| unwritable(format, name, rule))
        }
        let format = self.format;
        let resource = |name| {
            let rule = "a subject or a graph must be a valid <IRI> or a _:blank node";
            NamedOrBlankNode::try_from(term::<Term>(format, name, rule)?)
                .map_err(|_| unwritable(format, name, rule))
        };
        self.write(Quad {
            subject: resource(subject)?,
            predicate: term(format, predicate, "a predicate must be a valid <IRI>")?,
            object: term(
                format,
                object,
                "an object must be a valid <IRI>, _:blank node or \"literal\"",
            )?,
            graph_name: graph
                .map(resource)
                .transpose()?
                .map_or(GraphName::DefaultGraph, Into::into),
        })
    }

    pub fn write(&mut self, mut quad: Quad) -> Result<()> {
        if self.format == Format::RdfXml {
            fit_for_xml(&mut quad)?;
        }
        self.serializer
            .serialize_quad(&quad)
            .map_err(|error| match error.kind() {
                std::io::ErrorKind::InvalidInput => Error::Unwritable {
                    text: excerpt(quad.to_string().as_bytes()),
                    format: self.format.name(),
                    reason: format!("{error}; --to nq holds any statement"),
                },
                _ => Error::io("write", "the output")(error),
            })
    }

    pub fn finish(self) -> Result<()> {
        self.serializer
            .finish()
            .and_then(|mut output| output.flush())
            .map_err(Error::io("write", "the output"))
    }
}

/// A predicate becomes the name of an element, and a blank node's label must be such a name too.
fn fit_for_xml(quad: &mut Quad) -> Result<()> {
    let may_open_name = |character: char| character.is_alphabetic() || character == '_';
    let mut ending = quad
        .predicate
        .as_str()
        .chars()
        .rev()
        .take_while(|&it| it.is_alphanumeric() || "_-.".contains(it));
    if !ending.any(may_open_name) {
        return Err(unwritable(
            Format::RdfXml,
            quad.predicate.as_str().as_bytes(),
            "a predicate must end in a name",
        ));
    }
    let relabel = |node: &mut BlankNode| {
        if !node.as_str().starts_with(char::is_alphabetic) {
            *node = BlankNode::new_unchecked(format!("_{}", node.as_str()));
        }
    };
    if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
        relabel(node);
    }
    match &mut quad.object {
        Term::BlankNode(node) => relabel(node),
        Term::Literal(literal) if !is_xml_text(literal.value()) => {
            return Err(unwritable(
                Format::RdfXml,
                literal.value().as_bytes(),
                "XML has no control characters",
            ));
        }
        _ => {}
    }
    Ok(())
}
