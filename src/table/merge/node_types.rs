//! Whether the nodes of a table have types, and which those of one input are.

use crate::dump::guess::node_types::{Titles, compare, of_title};
use crate::dump::guess::profiles::Kinds;
use crate::dump::vocabulary::ColumnName;
use crate::table::description::{CellSource, Description};
use crate::{Role, Schema};

/// Whether an input whose columns have roles shows that its nodes need types.
pub fn are_shown(input: &Description) -> bool {
    let titles = titles(&input.schema);
    match input.kinds {
        Kinds::One => false,
        Kinds::Two | Kinds::InColumns(_) => true,
        // Another relation may join other types, even if this one stays within one.
        Kinds::InTitles => input.relation.is_some() || of_title(titles[0]) != of_title(titles[1]),
        Kinds::Unstated => compare(titles) == Titles::TwoKinds,
    }
}

/// The types of the source and the target of `input`, whose ends have the titles of `titled`.
/// Unless the user `has_asked` for types, a role has the type of the kind beside it, as `friend_id`
/// has beside `user_id`. The table has the `known` types so far.
pub fn of_ends(
    input: &Description,
    titled: &Schema,
    known: &[Vec<u8>],
    has_asked: bool,
) -> [CellSource; 2] {
    if let Kinds::InColumns(fields) = input.kinds {
        return fields.map(CellSource::Field);
    }
    let titles = titles(titled);
    let mut types = [(0, "source"), (1, "target")]
        .map(|(end, untitled)| of_title(titles[end]).unwrap_or(untitled.into()));
    let is_one_kind = input.kinds == Kinds::Unstated && compare(titles) == Titles::OneKind;
    if is_one_kind && !has_asked && !types.iter().all(|kind| known.contains(kind)) {
        let names = titles.map(ColumnName::new);
        if let Some(end) =
            (0..2).find(|&end| names[end].kind().is_some() && names[1 - end].is_role())
        {
            types[1 - end] = types[end].clone();
        }
    }
    types.map(|kind| CellSource::Constant(Some(kind)))
}

fn titles(schema: &Schema) -> [&[u8]; 2] {
    [Role::Source, Role::Target].map(|role| {
        schema
            .position(role)
            .and_then(|at| schema.columns[at].name())
            .unwrap_or_default()
    })
}
