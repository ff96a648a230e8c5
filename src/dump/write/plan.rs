//! Settles the form of a text dump: its style, its columns' order, and the text above its rows.

use super::matrix;
use super::selection::Selection;
use super::style::Style;
use crate::dump::columns::{converted_order, is_named, titles};
use crate::dump::note::counted;
use crate::dump::text::{Dialect, lines};
use crate::dump::{Format, Note, NoteKind};
use crate::model::Syntax;
use crate::{Error, Result, Role, Schema};

/// Where a field of the output comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Source,
    Target,
    Relation,
    Value(usize),
}

impl Slot {
    /// One for each column of `schema`.
    pub fn all(schema: &Schema) -> Vec<Self> {
        let mut values = 0..;
        let slot = |column: &crate::Column| match column.role {
            Role::Source => Self::Source,
            Role::Target => Self::Target,
            Role::Relation => Self::Relation,
            Role::Value => Self::Value(values.next().unwrap_or_default()),
        };
        schema.columns.iter().map(slot).collect()
    }
}

pub struct Plan {
    pub style: Style,
    pub slots: Vec<Slot>,
    pub preamble: Vec<u8>,
    /// Whether a row stops after its last value, or goes on with empty fields.
    pub has_short_rows: bool,
    /// Whether the greater end comes first, as in a symmetric matrix.
    pub is_lower_triangle: bool,
    pub notes: Vec<Note>,
}

impl Plan {
    /// The dump as it came, unless `format` or a spreadsheet asks for another.
    pub fn new(
        rows: &Selection<'_>,
        format: Option<Format>,
        for_spreadsheet: bool,
    ) -> Result<Self> {
        let schema = rows.schema;
        let delimited = |dialect| match for_spreadsheet {
            true => Self::delimited(schema, Style::Spreadsheet(dialect)),
            false => Self::delimited(schema, Style::Delimited(dialect)),
        };
        match (format, schema.syntax) {
            (Some(Format::Tsv), _) => delimited(Dialect::TSV),
            (Some(Format::Csv), _) => delimited(Dialect::CSV),
            (Some(Format::Spaces), _) => delimited(Dialect::SPACES),
            (None, _) if for_spreadsheet => delimited(Dialect::CSV),
            (Some(format), _) if for_spreadsheet => Err(Error::InvalidArgument(format!(
                "a spreadsheet does not open {format}; leave out --to or --spreadsheet-safe"
            ))),
            (None, Syntax::Delimited { separator, quoted }) if Dialect::can_separate(separator) => {
                Ok(Self::original(
                    schema,
                    Style::Delimited(Dialect::new(separator, quoted)),
                ))
            }
            (None | Some(Format::NTriples), Syntax::NTriples) if schema.columns.len() == 3 => {
                Ok(Self::original(schema, Style::NTriples))
            }
            (None | Some(Format::MatrixMarket), Syntax::MatrixMarket)
                if rows.is_one_whole_file() =>
            {
                Ok(Self::original(schema, Style::Delimited(Dialect::SPACES)))
            }
            (Some(Format::NTriples), _) if schema.has_relation() => {
                let slots = vec![Slot::Source, Slot::Relation, Slot::Target];
                Ok(Self::converted(schema, Style::NTriples, slots))
            }
            (Some(Format::NTriples), _) => Err(Error::InvalidArgument(
                "N-Triples needs a predicate, and these rows name no relation; use --to tsv".into(),
            )),
            (Some(Format::MatrixMarket), _) | (None, Syntax::MatrixMarket) => matrix::plan(rows),
            (None, _) => delimited(Dialect::TSV),
            (Some(Format::Parquet), _) => Err(Error::InvalidArgument(
                "build mrs with the `parquet` feature to write Parquet".into(),
            )),
        }
    }

    fn original(schema: &Schema, style: Style) -> Self {
        Self {
            style,
            slots: Slot::all(schema),
            preamble: schema.preamble.clone(),
            has_short_rows: true,
            is_lower_triangle: false,
            notes: Vec::new(),
        }
    }

    fn delimited(schema: &Schema, style: Style) -> Result<Self> {
        let (order, slots, titles) = (converted_order(schema), Slot::all(schema), titles(schema));
        let mut plan = Self::converted(schema, style, order.iter().map(|&at| slots[at]).collect());
        if schema.has_header || (schema.syntax == Syntax::Table && is_named(schema)) {
            for (position, &at) in order.iter().enumerate() {
                if !style.spell(&titles[at], &mut plan.preamble)[0] {
                    return Err(style.refusal(&titles[at], position));
                }
            }
            plan.preamble.pop();
            plan.preamble.push(b'\n');
        }
        Ok(plan)
    }

    /// A plan with nothing above the rows yet, which notes what it leaves out.
    pub fn converted(schema: &Schema, style: Style, slots: Vec<Slot>) -> Self {
        let is_value = |slot: &&Slot| matches!(slot, Slot::Value(_));
        let lost_columns = schema.value_columns().count() - slots.iter().filter(is_value).count();
        let of_columns = lost(lost_columns, "column", "of values");
        Self {
            style,
            slots,
            preamble: Vec::new(),
            has_short_rows: schema.syntax != Syntax::Table && style.dialect().is_some(),
            is_lower_triangle: false,
            notes: of_columns.into_iter().chain(lost_text(schema)).collect(),
        }
    }
}

/// The note on the comments and titles that a conversion drops, if there are any.
pub fn lost_text(schema: &Schema) -> Option<Note> {
    let count = lines::filled(&schema.preamble).count();
    lost(
        count.saturating_sub(schema.has_header.into()),
        "line",
        "above the rows",
    )
}

fn lost(count: usize, noun: &str, what: &str) -> Option<Note> {
    let message = format!("not converted: {} {what}", counted(count as u64, noun));
    (count > 0).then(|| Note::new(NoteKind::NotKept, message))
}
