//! The direction of rows that come from several inputs.

use Orientation::*;

use super::{Purpose, Rules, Table};
use crate::model::Syntax;
use crate::table::description::{Description, InputKind};
use crate::table::mismatch::Mismatch;
use crate::{Orientation, Role, Schema};

/// The orientation that an input's rows have, or that the user gives them, under `schema`.
pub fn of_input(
    input: &Description,
    schema: &Schema,
    rules: Rules,
) -> Result<Orientation, Mismatch> {
    // The ends of an undirected row may be swapped only if they are interchangeable. They are not
    // in RDF, where a literal cannot be a subject, nor in a matrix, nor if their column types or
    // node types differ.
    let kind = |role| schema.position(role).map(|at| &schema.columns[at].kind);
    let can_swap = !matches!(schema.syntax, Syntax::NTriples | Syntax::MatrixMarket)
        && kind(Role::Source) == kind(Role::Target)
        && schema.node_types.len() < 2;
    match (rules.orientation, input.orientation) {
        (Detect, own) => Ok(own),
        (Directed, Undirected) => Err(Mismatch::LostDirection),
        (Undirected, _) if !can_swap => Ok(UndirectedAsWritten),
        (asked, _) => Ok(asked),
    }
}

/// An orientation that is right both for the table's rows and for those of `input`.
pub fn join(table: &Table, input: &Description, rules: Rules) -> Result<Orientation, Mismatch> {
    let (earlier, own) = (table.orientation, of_input(input, &table.schema, rules)?);
    let is_packed = input.kind == InputKind::Packed;
    match (earlier, own) {
        _ if earlier == own => Ok(earlier),
        (Detect | Directed, Undirected) if rules.purpose != Purpose::Unpack && is_packed => {
            Err(Mismatch::OtherDirection { own, earlier })
        }
        _ if rules.purpose == Purpose::Compare => Ok(earlier),
        // A dump that says nothing follows the packed file that it is added to.
        (_, Detect) if table.is_packed && !is_packed => Ok(earlier),
        (Detect | Directed, Detect | Directed) => Ok(Directed),
        (Undirected | UndirectedAsWritten, Undirected | UndirectedAsWritten) => {
            Ok(UndirectedAsWritten)
        }
        _ if rules.purpose == Purpose::Unpack => Ok(Directed),
        _ if table.is_packed || is_packed => Err(Mismatch::OtherDirection { own, earlier }),
        _ => Err(Mismatch::OtherSymmetry),
    }
}
