//! Makes the graph's schema from the shape of its first dump, and the notes that explain it.

use std::path::Path;

use hashbrown::HashSet;

use super::DumpOptions;
use super::shape::DumpShape;
use crate::dump::columns::titles;
use crate::dump::guess::columns::{ColumnProfiles, Guess, Roles};
use crate::dump::guess::node_types;
use crate::dump::note::excerpt;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar};
use crate::dump::vocabulary;
use crate::dump::{Note, NoteKind};
use crate::model::limits::{MAX_COLUMNS, MAX_TEXT_BYTES};
use crate::model::{Syntax, parse_decimal};
use crate::{Column, Orientation, Role, Schema};

/// The roles of the columns: those that the user gives, else those that the format fixes, else a
/// guess.
pub fn choose_roles(shape: &DumpShape<'_>, options: &DumpOptions) -> Result<Guess, Problem> {
    if shape.width() > MAX_COLUMNS {
        return Err(Problem::TooManyColumns);
    }
    let settled = match &options.columns {
        Some(wanted) => Some(shape.resolve_roles(wanted)?),
        None => shape.roles,
    };
    let has_nulls = |column: usize| shape.has_nulls.get(column) == Some(&true);
    let Some(roles) = settled else {
        let kept = Vec::from_iter(shape.kept().take_while(|&at| at < shape.width()));
        let named = vocabulary::sure_ends(&shape.preamble.names);
        if kept.len() < 2
            || (!named.is_empty()
                && !named
                    .iter()
                    .any(|ends| ends.iter().all(|at| kept.contains(at))))
        {
            return Err(Problem::DroppedRole);
        }
        let profiles = ColumnProfiles::new(&shape.preamble.names, &shape.sample, kept);
        let guess = profiles.guess(shape.preamble.ends_in_count());
        let is_ruled_out = options.relation_per_file || guess.roles.relation.is_some_and(has_nulls);
        return Ok(if is_ruled_out {
            guess.without_relation()
        } else {
            guess
        });
    };
    let is_null_partition = |at| at >= shape.width() - shape.partitions.len() && has_nulls(at);
    if options.relation_per_file && roles.relation.is_some() {
        Err(Problem::RelationTwice)
    } else if roles.columns().any(|at| shape.dropped.contains(&at)) {
        Err(Problem::DroppedRole)
    } else if roles.columns().any(is_null_partition) {
        Err(Problem::NullPartition)
    } else {
        Ok(Guess::certain(roles))
    }
}

/// The schema of the columns that are kept, under the text that the dump has above its rows.
pub fn of(shape: &DumpShape<'_>, guess: &Guess, options: &DumpOptions) -> Result<Schema, Problem> {
    let width = (guess.roles.columns()).fold(shape.width(), |width, at| width.max(at + 1));
    let column = |index: usize| Column {
        role: guess.roles.role_of(index),
        name: shape.preamble.names.get(index).map(|name| name.to_vec()),
        kind: shape.types.get(index).cloned().unwrap_or_default(),
    };
    let columns = shape.kept().take_while(|&at| at < width).map(column);
    let mut schema = Schema {
        syntax: shape.syntax(),
        preamble: shape.preamble_text(),
        has_header: shape.preamble.has_header,
        ..Schema::table(columns.collect())
    };
    if schema.preamble.len() > MAX_TEXT_BYTES {
        return Err(Problem::TooLong);
    }
    if options.has_node_types {
        schema.add_node_types(&node_types(&schema));
    }
    Ok(schema)
}

/// The types of the source and the target, if nodes are to have any.
pub fn node_types(schema: &Schema) -> [Vec<u8>; 2] {
    [(Role::Source, "source"), (Role::Target, "target")].map(|(role, untitled)| {
        let title = schema
            .position(role)
            .and_then(|at| schema.columns[at].name());
        title
            .and_then(node_types::of_title)
            .unwrap_or(untitled.into())
    })
}

/// The graph's orientation, given what the user asked for and whether the dump calls itself
/// symmetric.
pub fn orientation(asked: Orientation, is_symmetric: bool, schema: &Schema) -> Orientation {
    // The ends of an undirected row may be swapped only if they are interchangeable. They are not
    // in RDF, where a literal cannot be a subject, nor in a matrix, nor if their column types or
    // node types differ.
    let kind = |role| schema.position(role).map(|at| &schema.columns[at].kind);
    let can_swap = !matches!(schema.syntax, Syntax::NTriples | Syntax::MatrixMarket)
        && kind(Role::Source) == kind(Role::Target)
        && schema.node_types.len() < 2;
    match asked {
        Orientation::Detect if is_symmetric => Orientation::UndirectedAsWritten,
        Orientation::Undirected if !can_swap => Orientation::UndirectedAsWritten,
        asked => asked,
    }
}

/// `schema` as it is stored. If columns were added or dropped, its header is written anew.
pub fn stored(schema: &Schema, shape: &DumpShape<'_>, adds_relation: bool) -> Schema {
    let mut schema = schema.clone();
    if adds_relation {
        schema.add_relation_column(!shape.preamble.names.is_empty());
    }
    let is_changed = adds_relation || !shape.dropped.is_empty() || !shape.partitions.is_empty();
    if let Some(header) = shape
        .preamble
        .lines
        .last()
        .filter(|_| schema.has_header && is_changed)
    {
        (schema.preamble).truncate(schema.preamble.len() - header.len() - 1);
        append_header(&mut schema);
    }
    schema
}

/// Ends the preamble with a line of the columns' names, if `schema` is to have a header.
pub fn append_header(schema: &mut Schema) {
    let Some(dialect) = Dialect::of(schema.syntax).filter(|_| schema.has_header) else {
        return;
    };
    let named = schema
        .columns
        .iter()
        .rposition(|column| column.name.is_some());
    for title in titles(schema).iter().take(named.map_or(0, |last| last + 1)) {
        // A dialect of spaces cannot write the empty title above R's row names, so that title is
        // left out.
        if dialect.write_field(title, &mut schema.preamble) {
            schema.preamble.push(dialect.separator);
        }
    }
    schema.preamble.pop();
    schema.preamble.push(b'\n');
}

/// How the dump is read, and what is doubtful about that.
pub fn notes(
    path: &Path,
    shape: &DumpShape<'_>,
    guess: &Guess,
    options: &DumpOptions,
) -> Vec<Note> {
    let choice = shape.has_rows().then(|| describe(shape, guess.roles));
    let doubt = match (guess.implausibility, guess.alternative.map(Roles::flag)) {
        (None, None) => None,
        (None, Some(flag)) => Some(format!("ambiguous: it could also be {flag}")),
        (Some(sign), Some(flag)) => {
            Some(format!("{sign}, so these may not be the ends; try {flag}"))
        }
        (Some(sign), None) => Some(format!(
            "{sign}, so this may not be an edge list; check --separator, or try --from adjlist"
        )),
    };
    let merges_ids = !options.has_node_types && has_two_id_spaces(shape, guess.roles);
    let of_ids = "the two ends seem to have ids of their own, and equal ids are one node; \
                  keep them apart with --node-types";
    let notes = [
        (NoteKind::Choice, choice),
        (NoteKind::TossUp, doubt),
        (NoteKind::TossUp, shape.warning.map(String::from)),
        (NoteKind::TossUp, merges_ids.then(|| of_ids.into())),
        (NoteKind::NotKept, describe_dropped(shape)),
    ];
    let note = |(kind, message): (_, Option<String>)| Some(Note::about(path, kind, message?));
    notes.into_iter().filter_map(note).collect()
}

/// The message that lists the dump's dropped columns, if it has any.
pub fn describe_dropped(shape: &DumpShape<'_>) -> Option<String> {
    let dropped = Vec::from_iter(shape.dropped.iter().map(|&at| label(shape, at)));
    (!dropped.is_empty()).then(|| format!("not kept: the dropped columns ({})", dropped.join(", ")))
}

/// Whether the ends are said to be different kinds of thing, and their names can collide.
fn has_two_id_spaces(shape: &DumpShape<'_>, Roles { ends, .. }: Roles) -> bool {
    let title = |at: usize| shape.preamble.names.get(at).map_or(&[][..], |name| name);
    let [sources, targets] = ends.map(|at| shape.sample.column(at));
    let are_numbers =
        || (sources.clone().chain(targets.clone())).all(|id| parse_decimal(id).is_some());
    let collide = || {
        let sources: HashSet<_> = sources.clone().collect();
        targets.clone().any(|id| sources.contains(id))
    };
    (shape.is_called_bipartite || node_types::are_distinct(ends.map(title)))
        && (collide() || (shape.sample.is_partial && are_numbers()))
}

/// A column's position from 1, and its name if it has one.
fn label(shape: &DumpShape<'_>, index: usize) -> String {
    match shape.preamble.names.get(index) {
        Some(name) => format!("{} `{}`", index + 1, excerpt(name)),
        None => format!("{}", index + 1),
    }
}

/// One line that says how the dump is read, and how to change that.
fn describe(shape: &DumpShape<'_>, roles: Roles) -> String {
    let form = match shape.grammar {
        None => "a table".into(),
        Some(Grammar::NTriples) => "N-Triples".into(),
        Some(Grammar::NQuads) => "N-Quads".into(),
        Some(Grammar::MatrixMarket(_)) => "Matrix Market".into(),
        Some(Grammar::Dimacs(_)) => "DIMACS".into(),
        Some(Grammar::Lists(lists)) => {
            let (dialect, format) = (lists.dialect, lists.dialect.format());
            let form = if lists.has_relation {
                "SIF"
            } else {
                "adjacency lists"
            };
            return format!(
                "{form} split by {dialect}; each target is a row (change with --from {format})"
            );
        }
        Some(Grammar::Delimited(dialect)) if shape.preamble.has_header => {
            format!("split by {dialect}, with a header")
        }
        Some(Grammar::Delimited(dialect)) if !shape.preamble.names.is_empty() => {
            format!("split by {dialect}, with names from the last comment")
        }
        Some(Grammar::Delimited(dialect)) => format!("split by {dialect}, no header"),
    };
    let column = |index| label(shape, index);
    let [source, target] = roles.ends.map(column);
    let relation = roles.relation.map_or("no relation".into(), |at| {
        format!("relation {}", column(at))
    });
    let values = match shape
        .width()
        .saturating_sub(roles.columns().count() + shape.dropped.len())
    {
        0 => String::new(),
        count => format!(", {count} more kept"),
    };
    let flags = match shape.grammar {
        Some(Grammar::Delimited(_)) if shape.preamble.has_header => "--columns or --no-header",
        Some(Grammar::Delimited(_)) => "--columns or --header",
        _ => "--columns",
    };
    format!(
        "{form}; columns: source {source}, target {target}, {relation}{values} (change with {flags})"
    )
}
