//! Makes the graph's schema from the outline of its first dump.

use super::DumpOptions;
use super::mapping::resolve;
use super::outline::Outline;
use crate::dump::guess::columns::{self, Guess, Roles};
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar};
use crate::model::Syntax;
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::{Column, Orientation, Role, Schema};

/// The user's columns, else the format's, else a guess.
pub fn choose_roles(outline: &Outline<'_>, options: &DumpOptions) -> Result<Guess, Problem> {
    if outline.width() > MAX_COLUMNS {
        return Err(Problem::TooManyColumns);
    }
    let settled = match &options.columns {
        Some(wanted) => Some(resolve(wanted, outline)?),
        None => outline.roles,
    };
    let Some(roles) = settled else {
        let guess = columns::guess(&outline.top.names, &outline.sample, outline.width());
        let has_nulls = |column: usize| outline.has_nulls.get(column) == Some(&true);
        let is_ruled_out = options.relation_per_file || guess.roles.relation.is_some_and(has_nulls);
        return Ok(if is_ruled_out { guess.of_ends() } else { guess });
    };
    if options.relation_per_file && roles.relation.is_some() {
        return Err(Problem::RelationTwice);
    }
    Ok(Guess { roles, rival: None })
}

pub fn of(outline: &Outline<'_>, roles: Roles) -> Result<Schema, Problem> {
    let width = roles
        .columns()
        .fold(outline.width(), |width, at| width.max(at + 1));
    let column = |index: usize| Column {
        role: roles.of(index),
        name: outline.top.names.get(index).map(|name| name.to_vec()),
        kind: outline.types.get(index).cloned().unwrap_or_default(),
    };
    let preamble = outline.preamble();
    if preamble.len() > MAX_TEXT_BYTES {
        return Err(Problem::TooLong);
    }
    Ok(Schema {
        syntax: outline.syntax(),
        preamble,
        has_header: outline.top.has_header,
        columns: (0..width).map(column).collect(),
    })
}

pub fn orientation(asked: Orientation, outline: &Outline<'_>, schema: &Schema) -> Orientation {
    // A literal cannot be a subject, nor a column's index a row's, nor a string an integer.
    let kind = |role| schema.position(role).map(|at| &schema.columns[at].kind);
    let can_swap = !matches!(schema.syntax, Syntax::NTriples | Syntax::MatrixMarket)
        && kind(Role::Source) == kind(Role::Target);
    match asked {
        Orientation::Detect if outline.is_symmetric => Orientation::UndirectedAsWritten,
        Orientation::Undirected if !can_swap => Orientation::UndirectedAsWritten,
        asked => asked,
    }
}

/// `schema` with a column for the relation right after the ends, where no row is too short for it.
pub fn with_relation_column(schema: &Schema, outline: &Outline<'_>) -> Schema {
    let mut schema = schema.clone();
    let ends = schema
        .columns
        .iter()
        .rposition(|column| column.role != Role::Value);
    let name = (!outline.top.names.is_empty()).then(|| b"relation".to_vec());
    let position = ends.map_or(0, |last| last + 1);
    schema
        .columns
        .insert(position, Column::new(Role::Relation, name));

    if let (Some(dialect), Some(header), true) = (
        Dialect::of(schema.syntax),
        outline.top.lines.last(),
        schema.has_header,
    ) {
        schema
            .preamble
            .truncate(schema.preamble.len() - header.len() - 1);
        for name in schema.columns.iter().filter_map(Column::name) {
            dialect.spell(name, &mut schema.preamble);
            schema.preamble.push(dialect.separator);
        }
        schema.preamble.pop();
        schema.preamble.push(b'\n');
    }
    schema
}

/// One line that says how the dump is read, and how to change that.
pub fn describe(outline: &Outline<'_>, roles: Roles) -> String {
    let form = match outline.grammar {
        None => "a table".into(),
        Some(Grammar::NTriples) => "N-Triples".into(),
        Some(Grammar::MatrixMarket(_)) => "Matrix Market".into(),
        Some(Grammar::Delimited(dialect)) if outline.top.has_header => {
            format!("split by {dialect}, with a header")
        }
        Some(Grammar::Delimited(dialect)) if !outline.top.names.is_empty() => {
            format!("split by {dialect}, with names from the last comment")
        }
        Some(Grammar::Delimited(dialect)) => format!("split by {dialect}, no header"),
    };
    let column = |index: usize| match outline.top.names.get(index) {
        Some(name) => format!("{} `{}`", index + 1, excerpt(name)),
        None => format!("{}", index + 1),
    };
    let [source, target] = roles.ends.map(column);
    let relation = roles.relation.map_or("no relation".into(), |at| {
        format!("relation {}", column(at))
    });
    let values = match outline.width().saturating_sub(roles.columns().count()) {
        0 => String::new(),
        count => format!(", {count} more kept"),
    };
    let flags = match outline.grammar {
        Some(Grammar::Delimited(_)) if outline.top.has_header => "--columns or --no-header",
        Some(Grammar::Delimited(_)) => "--columns or --header",
        _ => "--columns",
    };
    format!(
        "{form}; columns: source {source}, target {target}, {relation}{values} (change with {flags})"
    )
}
