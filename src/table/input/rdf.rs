//! A document of RDF as an input.

use std::io::{Cursor, Read};
use std::path::Path;

use super::mapping::{MappedRows, RowRules};
use super::sink::RowSink;
use super::text::TextInput;
use super::{DumpOptions, RowInput};
use crate::dump::guess::shape::Hints;
use crate::model::{RDF_SYNTAX, Syntax};
use crate::rdf::document::{Document, HEAD_BYTES, format_of};
use crate::spill::Store;
use crate::table::description::{Description, InputKind};
use crate::table::roles::Evidence;
use crate::{Column, Error, NoteKind, Result, Role, Schema};

/// Opens a text as a document if it is one, and otherwise as lines.
pub fn open_text<'a>(
    path: &Path,
    mut rest: Box<dyn Read + 'a>,
    options: &DumpOptions,
    store: &Store,
) -> Result<Box<dyn RowInput + 'a>> {
    let mut head = Vec::new();
    (&mut rest)
        .take(HEAD_BYTES as u64)
        .read_to_end(&mut head)
        .map_err(Error::io("read", path))?;
    let is_table =
        options.node_table.is_some() || options.separator.is_some() || !options.columns.is_empty();
    Ok(
        match format_of(path, options.format, &head)
            .filter(|_| !is_table || options.format.is_some())
        {
            Some(format) => Box::new(Document {
                format,
                head,
                rest,
                base_iri: options.base_iri.clone(),
                is_lenient: options.is_lenient,
            }),
            None => Box::new(TextInput::new(
                path,
                Box::new(Cursor::new(head).chain(rest)),
                store,
            )?),
        },
    )
}

impl RowInput for Document<'_> {
    fn describe(&mut self, hints: Hints<'_>) -> Result<(Description, Evidence<'_>)> {
        let has_graphs = match hints.like.filter(|like| like.is_rdf()) {
            Some(like) => like.columns.len() > 3,
            None => self.format.has_graphs() || (hints.like.is_none() && hints.expects_quads),
        };
        let roles = [Role::Source, Role::Relation, Role::Target]
            .into_iter()
            .chain(has_graphs.then_some(Role::Value));
        let schema = Schema {
            syntax: Syntax::NTriples,
            metadata: [(RDF_SYNTAX.into(), self.format.name().into())].into(),
            ..Schema::table(roles.map(|role| Column::new(role, None)).collect())
        };
        let described = Description {
            titles_bind: false,
            ..Description::new(hints.path.into(), schema, InputKind::Fixed)
        };
        Ok((
            described,
            Evidence {
                form: self.format.name().into(),
                ..Evidence::default()
            },
        ))
    }

    fn read(
        self: Box<Self>,
        described: &Description,
        rules: &RowRules<'_>,
        sink: &mut RowSink<'_>,
    ) -> Result<()> {
        sink.keeper.give_up_exactness();
        sink.note(
            &described.path,
            NoteKind::NotKept,
            "not kept: its comments and layout; its statements, their order and its prefixes are",
        );
        let (store, mut mapped) = (sink.collector.store().clone(), MappedRows::default());
        let has_graphs = described.schema.columns.len() > 3;
        let prefixes = self.parse(
            &described.path,
            sink.collector.row_count(),
            &store,
            |terms| {
                if !has_graphs && terms[3].is_some_and(|graph| !graph.is_empty()) {
                    return Err(Error::InvalidArgument(format!(
                        "{} has a named graph, and the rows beside it are triples; convert those with `mrs unpack --to nq`",
                        described.path.display()
                    )));
                }
                let renamed = terms.map(|term| rules.cleaning.labels.renamed(term?));
                mapped.add_row(rules, |at| renamed.get(at)?.as_deref().or(terms[at]))?;
                match mapped.is_full() {
                    true => sink.add(std::mem::take(&mut mapped)),
                    false => Ok(()),
                }
            },
        )?;
        sink.add_prefixes(&prefixes);
        sink.add(mapped)
    }
}
