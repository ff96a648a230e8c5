//! The form of a text dump: its style, the order of its columns, and its preamble.

use crate::dump::text::style::TextStyle;
use crate::model::RowField;
use crate::table::selection::Selection;

use crate::dump::text::{Dialect, json, lines};
use crate::dump::{Note, NoteKind};
use crate::model::display::counted;
use crate::model::{ColumnType, Grouping, Syntax};
use crate::{Result, Schema};

pub struct Plan {
    pub style: TextStyle,
    pub row_fields: Vec<RowField>,
    pub preamble: Vec<u8>,
    /// What opens each row, such as the `a ` of DIMACS.
    pub row_prefix: Vec<u8>,
    /// The fields that end each row, with a separator after each.
    pub row_suffix: &'static [u8],
    /// How rows share lines, if they are written as adjacency lists.
    pub grouping: Option<Grouping>,
    /// Whether a row stops after its last value, or goes on with empty fields.
    pub has_short_rows: bool,
    /// For JSON Lines, the key of each field as it is written, and whether its values may be bare.
    pub keys: Vec<(Vec<u8>, bool)>,
    /// Whether the greater end comes first, as in a symmetric matrix.
    pub is_lower_triangle: bool,
    pub notes: Vec<Note>,
}

impl Plan {
    /// The rows of `schema` one to a line, in its own format if it has one, and with no count.
    pub fn of_lines(schema: &Schema) -> Self {
        let dialect = match schema.syntax {
            Syntax::NTriples if is_rdf(schema) => return Self::statements(schema, 4),
            Syntax::JsonLines if let Ok(plan) = Self::objects(schema) => return plan,
            Syntax::MatrixMarket | Syntax::Dimacs { .. } => Some(Dialect::SPACES),
            _ => own_dialect(schema),
        };
        match dialect.filter(|dialect| !dialect.is_spaces() || schema.relation_dumps.is_empty()) {
            Some(dialect) => Self::original(schema, TextStyle::Delimited(dialect)),
            None => {
                let row_fields = RowField::all(schema);
                let row_fields = schema
                    .converted_order()
                    .into_iter()
                    .map(|at| row_fields[at]);
                Self::converted(
                    schema,
                    TextStyle::Delimited(Dialect::TSV),
                    row_fields.collect(),
                )
            }
        }
    }

    /// The rows of a table in its own dialect, or as TSV if it has none.
    pub fn table(rows: &Selection) -> Result<Self> {
        let schema = &rows.schema;
        let own = match rows.relations() {
            Some([relation]) => schema.of_relation(relation),
            _ => None,
        };
        let mut plan = match (own_dialect(schema), &own) {
            (Some(dialect), Some((own, _))) => Self::original(own, TextStyle::Delimited(dialect)),
            // Spaces cannot delimit the empty fields of the columns that a relation lacks.
            (Some(dialect), None) if !dialect.is_spaces() || schema.relation_dumps.is_empty() => {
                Self::original(schema, TextStyle::Delimited(dialect))
            }
            (_, own) => {
                let schema = own.as_ref().map_or(schema, |(own, _)| own);
                Self::delimited(schema, TextStyle::Delimited(Dialect::TSV))?
            }
        };
        if let Some((_, indices)) = own {
            let all = RowField::all(schema);
            let mut values =
                (indices.into_iter().map(|index| all[index])).filter(RowField::is_value);
            for row_field in plan
                .row_fields
                .iter_mut()
                .filter(|row_field| row_field.is_value())
            {
                *row_field = values.next().unwrap_or(*row_field);
            }
        }
        Ok(plan)
    }

    /// N-Triples, or with up to four terms N-Quads, whose graph is the first value.
    pub fn statements(schema: &Schema, most_terms: usize) -> Self {
        let graph = schema.value_columns().next().map(|_| RowField::Value(0));
        let terms = [RowField::Source, RowField::Relation, RowField::Target]
            .into_iter()
            .chain(graph);
        let style = TextStyle::NTriples {
            is_lenient: schema.syntax == Syntax::NTriples,
        };
        let plan = Self::converted(schema, style, terms.take(most_terms).collect());
        match schema.syntax == Syntax::NTriples && plan.row_fields.len() == schema.columns.len() {
            true => Self::original(schema, style),
            false => Self {
                has_short_rows: true,
                ..plan
            },
        }
    }

    pub fn objects(schema: &Schema) -> Result<Self> {
        let mut plan = Self::converted(schema, TextStyle::Json, RowField::all(schema));
        for (column, title) in schema.columns.iter().zip(schema.distinct_titles()) {
            let mut key = Vec::new();
            if !json::write_value(&title, false, &mut key) {
                return Err(plan.style.cannot_hold(&title, 0));
            }
            let bare_types = [ColumnType::BARE, "bool", "int", "uint", "float", "decimal"];
            plan.keys.push((
                key,
                bare_types
                    .iter()
                    .any(|name| column.kind.0.starts_with(name)),
            ));
        }
        Ok(plan)
    }

    /// Whether a line can have an empty end.
    pub fn holds_edgeless_rows(&self) -> bool {
        match self.style {
            TextStyle::Lists(_) => false,
            style => {
                style == TextStyle::Json
                    || style
                        .dialect()
                        .is_some_and(|dialect| dialect.is_quoted() || !dialect.is_spaces())
            }
        }
    }

    pub fn lists(rows: &Selection, has_relation: bool) -> Result<Self> {
        let schema = &rows.schema;
        let mut row_fields = vec![RowField::Source, RowField::Relation, RowField::Target];
        if !has_relation {
            rows.require_one_relation("an adjacency list")?;
            row_fields.remove(1);
        }
        let is_own = has_relation == schema.has_relation();
        let (mut plan, grouping) = match (schema.syntax, own_dialect(schema)) {
            (Syntax::Lists { grouping, .. }, Some(dialect)) if is_own => {
                (Self::original(schema, TextStyle::Lists(dialect)), grouping)
            }
            _ => {
                let dialect = if has_relation {
                    Dialect::TSV
                } else {
                    Dialect::SPACES
                };
                (
                    Self::converted(schema, TextStyle::Lists(dialect), row_fields.clone()),
                    Grouping::Source,
                )
            }
        };
        // A search for some nodes' rows gives one row on each line, so that it can be counted and
        // filtered.
        (plan.row_fields, plan.grouping) =
            (row_fields, Some(grouping).filter(|_| !rows.names_nodes()));
        Ok(plan)
    }

    pub fn original(schema: &Schema, style: TextStyle) -> Self {
        Self {
            style,
            row_fields: RowField::all(schema),
            preamble: schema.preamble.clone(),
            row_prefix: Vec::new(),
            row_suffix: b"",
            grouping: None,
            has_short_rows: true,
            keys: Vec::new(),
            is_lower_triangle: false,
            notes: Vec::new(),
        }
    }

    pub fn delimited(schema: &Schema, style: TextStyle) -> Result<Self> {
        let (order, row_fields, titles) = (
            schema.converted_order(),
            RowField::all(schema),
            schema.titles(),
        );
        let mut plan = Self::converted(
            schema,
            style,
            order.iter().map(|&at| row_fields[at]).collect(),
        );
        let has_titles = schema.columns.iter().any(|column| column.name.is_some());
        if schema.has_header || (schema.has_keyed_columns() && has_titles) {
            for (position, &at) in order.iter().enumerate() {
                if !style.write_cell(&titles[at], &mut plan.preamble)[0] {
                    return Err(style.cannot_hold(&titles[at], position));
                }
            }
            plan.preamble.pop();
            plan.preamble.push(b'\n');
        }
        Ok(plan)
    }

    /// A plan with nothing above the rows yet, which notes what it leaves out.
    pub fn converted(schema: &Schema, style: TextStyle, row_fields: Vec<RowField>) -> Self {
        let lost_columns = schema.value_columns().count()
            - row_fields
                .iter()
                .copied()
                .filter(RowField::is_value)
                .count();
        let of_columns = lost(lost_columns, "column", "of values");
        Self {
            style,
            row_fields,
            preamble: Vec::new(),
            row_prefix: Vec::new(),
            row_suffix: b"",
            grouping: None,
            has_short_rows: !schema.has_keyed_columns() && style.dialect().is_some(),
            keys: Vec::new(),
            is_lower_triangle: false,
            notes: of_columns.into_iter().chain(lost_text(schema)).collect(),
        }
    }
}

/// The dialect of the dump, unless the file was forged to state an impossible one.
fn own_dialect(schema: &Schema) -> Option<Dialect> {
    Dialect::of(schema.syntax).filter(|dialect| Dialect::can_separate(dialect.separator))
}

pub fn is_rdf(schema: &Schema) -> bool {
    schema.has_relation() && schema.columns.len() <= 4
}

/// The note on the comments and titles that a conversion drops, if there are any.
pub fn lost_text(schema: &Schema) -> Option<Note> {
    let count = lines::non_blank(&schema.preamble).count();
    lost(
        count.saturating_sub(schema.has_header.into()),
        "line",
        "above the rows",
    )
}

pub fn lost(count: usize, noun: &str, what: &str) -> Option<Note> {
    let message = format!("not converted: {} {what}", counted(count as u64, noun));
    (count > 0).then(|| Note::new(NoteKind::NotKept, message))
}
