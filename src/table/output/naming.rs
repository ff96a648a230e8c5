//! Makes an output what its name says.

use std::path::Path;

use crate::dump::format::{extension, names_foreign_format};
use crate::dump::text::Dialect;
use crate::model::{RDF_SYNTAX, Syntax};
use crate::table::selection::Selection;
use crate::{Error, Format, Result, Role, Schema};

/// The format that `rows` are converted to for an output at `path`, if they are: the one that was
/// `asked` for, or else the one that its extension names.
pub fn format_for(path: &Path, asked: Option<Format>, rows: &Selection) -> Result<Option<Format>> {
    let (wanted, mut is_own) = (extension(path), false);
    for file in rows.parts.iter().take(1).filter(|_| asked.is_none()) {
        let dumps = file?
            .own_originals()?
            .into_iter()
            .filter(|original| !original.is_attachment() && original.encoding().is_some());
        is_own = { dumps }.any(|dump| {
            extension(String::from_utf8_lossy(dump.name()).as_ref().as_ref()) == wanted
        });
    }
    if !is_own && (names_foreign_format(path) || wanted.as_deref() == Some("mrs")) {
        let formats = Vec::from_iter(Format::ALL.iter().map(|format| format.name())).join(", ");
        return Err(Error::Usage(format!(
            "{} would not be what its name says; end it in mrs, or in one of {formats}",
            path.display()
        )));
    }
    Ok(asked.or(Format::of_path(path).filter(|&named| !is_own && !is_in(named, &rows.schema))))
}

/// Whether the dump's own form is in `format`.
fn is_in(format: Format, schema: &Schema) -> bool {
    match schema.syntax {
        Syntax::Table => false,
        // SIF with one target on each line is also a table.
        Syntax::Delimited {
            separator: b'\t' | b' ',
            ..
        } if format == Format::Sif => {
            schema.columns.len() == 3 && schema.position(Role::Relation) == Some(1)
        }
        Syntax::Delimited { separator, .. } => {
            format == Dialect::usual(separator).format() && b",;\t ".contains(&separator)
        }
        Syntax::NTriples if schema.metadata.contains_key(RDF_SYNTAX) => false,
        Syntax::NTriples => {
            format == Format::NQuads || (format == Format::NTriples && schema.columns.len() == 3)
        }
        Syntax::MatrixMarket => format == Format::MatrixMarket,
        Syntax::Lists { .. } => {
            format
                == if schema.has_relation() {
                    Format::Sif
                } else {
                    Format::AdjacencyList
                }
        }
        Syntax::Dimacs { .. } => format == Format::Dimacs,
        Syntax::JsonLines => format == Format::JsonLines,
    }
}
