//! Gives the columns of a table's first input their roles, and says how it is read.

use hashbrown::HashSet;

use super::description::{CellSource, Description};
use super::input::DumpOptions;
use super::merge::node_types;
use super::mismatch::Mismatch;
use crate::dump::guess::Sample;
use crate::dump::guess::columns::{ColumnGuesser, Guess, Roles};
use crate::dump::guess::node_table;
use crate::dump::guess::node_types::{Titles, compare};
use crate::dump::guess::profiles::{Kinds, Profile};
use crate::dump::text::{Field, lines};
use crate::dump::vocabulary;
use crate::model::display::excerpt;
use crate::model::{Syntax, parse_decimal};
use crate::{Note, NoteKind, Role, Schema};

/// What an input shows beyond its description, for guessing the roles of its columns.
#[derive(Default)]
pub struct Evidence<'a> {
    pub sample: Sample<'a>,
    /// The input's format in words.
    pub form: String,
    /// What is unusual about it.
    pub remark: Option<&'static str>,
    /// The published format that it is in.
    pub profile: Option<&'static Profile>,
}

/// The roles that the user gives, else those that the format fixes, else a guess. The columns at
/// `dropped` get none.
pub fn assign(
    input: &mut Description,
    dropped: &[usize],
    evidence: &Evidence<'_>,
    options: &DumpOptions,
) -> Result<Option<Note>, Mismatch> {
    if let Some(kind) = &options.node_table {
        return assign_id(input, kind, evidence).map(Some);
    }
    let settled = match &options.columns[..] {
        [] => of(&input.schema),
        wanted => Some(resolve(&input.schema, wanted)?),
    };
    let titles = Vec::from_iter(
        input
            .schema
            .columns
            .iter()
            .map_while(|column| column.name()),
    );
    let published = evidence
        .profile
        .and_then(|profile| profile.roles(&titles, input.field_count));
    let has_nulls = |at: usize| evidence.sample.nullable.contains(&at);
    let guess = match settled {
        Some(roles) if options.relation_per_file && roles.relation.is_some() => {
            return Err(Mismatch::RelationTwice);
        }
        Some(roles) => Guess::certain(roles),
        None => match published.map_or_else(
            || guess(&input.schema, dropped, &evidence.sample),
            |roles| Ok(Guess::certain(roles)),
        )? {
            guess
                if options.relation_per_file
                    || guess
                        .roles
                        .relation
                        .is_some_and(|at| has_nulls(at) || dropped.contains(&at)) =>
            {
                guess.without_relation()
            }
            guess => guess,
        },
    };
    let is_null_key =
        |at: usize| has_nulls(at) && matches!(input.sources[at], CellSource::Constant(_));
    if guess.roles.columns().any(is_null_key) {
        return Err(Mismatch::NullKey);
    }
    for (at, column) in input.schema.columns.iter_mut().enumerate() {
        column.role = guess.roles.role_of(at);
    }
    input.has_roles = true;

    if options.has_node_types.is_none()
        && input.kinds == Kinds::Unstated
        && may_have_two_id_spaces(&input.schema, evidence, guess.roles)
    {
        let [first, second] = guess
            .roles
            .ends
            .map(|at| excerpt(input.schema.columns[at].name().unwrap_or_default()));
        return Err(Mismatch::UnknownKinds { first, second });
    }
    let mut message = describe(&input.schema, evidence, &guess, dropped.len());
    if options.has_node_types.is_none() && node_types::are_shown(input) {
        message += "; nodes have types (change with --no-node-types)";
    }
    Ok((!input.is_empty).then(|| Note::about(&input.path, NoteKind::Choice, message)))
}

/// Makes one column of a node table its source, which names a node of this `kind`.
fn assign_id(
    input: &mut Description,
    kind: &[u8],
    evidence: &Evidence<'_>,
) -> Result<Note, Mismatch> {
    if input.has_roles {
        return Err(Mismatch::NotANodeTable);
    }
    let id = node_table::id_column(&Vec::from_iter(
        input
            .schema
            .columns
            .iter()
            .map_while(|column| column.name()),
    ));
    (input.schema.columns[id].role, input.has_roles) = (Role::Source, true);
    let kind = if kind.is_empty() {
        String::new()
    } else {
        format!(" `{}`", excerpt(kind))
    };
    let message = format!(
        "{}; the node table{kind}, with its ids in column {}",
        evidence.form,
        label(&input.schema, id)
    );
    Ok(Note::about(&input.path, NoteKind::Choice, message))
}

/// The roles that the columns of `schema` have, if they have any.
pub fn of(schema: &Schema) -> Option<Roles> {
    Some(Roles {
        ends: [
            schema.position(Role::Source)?,
            schema.position(Role::Target)?,
        ],
        relation: schema.position(Role::Relation),
    })
}

/// The roles that `--columns` gives.
pub fn resolve(schema: &Schema, wanted: &[String]) -> Result<Roles, Mismatch> {
    let find = |wanted: &String| {
        schema
            .find_column(wanted)
            .ok_or_else(|| no_such_column(schema, wanted, "--columns"))
    };
    let found: Vec<usize> = wanted.iter().map(find).collect::<Result<_, _>>()?;
    if (1..found.len()).any(|index| found[..index].contains(&found[index])) {
        return Err(Mismatch::ColumnTwice);
    }
    Ok(Roles {
        ends: [found[0], found[1]],
        relation: found.get(2).copied(),
    })
}

pub fn no_such_column(schema: &Schema, wanted: &str, flag: &'static str) -> Mismatch {
    let mut choices = format!("positions from 1 to {}", schema.columns.len());
    let names = Vec::from_iter(schema.columns.iter().filter_map(|column| column.name()));
    if !names.is_empty() {
        choices += &format!(", or names among `{}`", excerpt(&names.join(&b", "[..])));
    }
    Mismatch::NoSuchColumn {
        wanted: excerpt(wanted.as_bytes()),
        flag,
        choices,
    }
}

/// A column's position from 1, and its name if it has one.
pub fn label(schema: &Schema, index: usize) -> String {
    match schema.columns[index].name() {
        Some(name) => format!("{} `{}`", index + 1, excerpt(name)),
        None => format!("{}", index + 1),
    }
}

fn guess(schema: &Schema, dropped: &[usize], sample: &Sample<'_>) -> Result<Guess, Mismatch> {
    let names = Vec::from_iter(
        schema
            .columns
            .iter()
            .map_while(|column| column.name().map(Field::from)),
    );
    let kept = Vec::from_iter((0..schema.columns.len()).filter(|at| !dropped.contains(at)));
    let named_ends = vocabulary::sure_ends(&names);
    let is_kept = |ends: &[usize; 2]| ends.iter().all(|at| kept.contains(at));
    if kept.len() < 2 || (!named_ends.is_empty() && !named_ends.iter().any(is_kept)) {
        return Err(Mismatch::DroppedRole);
    }
    let last_line = lines::non_blank(&schema.preamble).last();
    let has_count_line =
        last_line.is_some_and(|(_, line)| parse_decimal(line.trim_ascii()).is_some());
    Ok(ColumnGuesser::new(&names, sample, kept).guess(has_count_line))
}

/// Whether the ends are ids of two unknown things, and those ids can collide.
fn may_have_two_id_spaces(
    schema: &Schema,
    evidence: &Evidence<'_>,
    Roles { ends, .. }: Roles,
) -> bool {
    let titles = ends.map(|at| schema.columns[at].name().unwrap_or_default());
    let [sources, targets] = ends.map(|at| evidence.sample.column(at));
    let are_numbers =
        || (sources.clone().chain(targets.clone())).all(|id| parse_decimal(id).is_some());
    let collide = || {
        let sources: HashSet<_> = sources.clone().collect();
        targets.clone().any(|id| sources.contains(id))
    };
    compare(titles) == Titles::Unknown
        && (collide() || (evidence.sample.is_partial && are_numbers()))
}

/// One line that says how the input is read, and how to change that.
fn describe(
    schema: &Schema,
    evidence: &Evidence<'_>,
    guess: &Guess,
    dropped_count: usize,
) -> String {
    let published = evidence
        .profile
        .map_or(String::new(), |profile| format!("{}, ", profile.name));
    let remarks = String::from_iter(
        evidence
            .remark
            .iter()
            .chain(&guess.implausibility)
            .map(|remark| format!("; {remark}")),
    );
    let (form, roles) = (published + &evidence.form, guess.roles);
    let flags = match schema.syntax {
        Syntax::Lists { separator, .. } => {
            let format = crate::dump::text::Dialect::usual(separator).format();
            return format!("{form}; each target is a row{remarks} (change with --from {format})");
        }
        Syntax::Delimited { .. } if schema.has_header => "--columns or --no-header",
        Syntax::Delimited { .. } => "--columns or --header",
        _ => "--columns",
    };
    let flags = guess.alternative.map_or(flags.into(), |other| {
        flags.replacen("--columns", &other.flag(), 1)
    });
    let [source, target] = roles.ends.map(|at| label(schema, at));
    let relation = roles.relation.map_or("no relation".into(), |at| {
        format!("relation {}", label(schema, at))
    });
    let values = match schema
        .columns
        .len()
        .saturating_sub(roles.columns().count() + dropped_count)
    {
        0 => String::new(),
        count => format!(", {count} more kept"),
    };
    format!(
        "{form}; columns: source {source}, target {target}, {relation}{values}{remarks} (change with {flags})"
    )
}
