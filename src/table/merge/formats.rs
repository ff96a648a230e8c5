//! The text format of rows that come from several inputs.

use crate::Schema;
use crate::dump::text::Dialect;
use crate::dump::text::matrix_market::{self, Matrix};
use crate::model::Syntax;
use crate::table::description::make_plain;
use crate::table::mismatch::Mismatch;

/// Gives `table` a format that holds the rows of `input` too, and returns how many lines of its
/// preamble that drops.
///
/// Matrices of one kind stay a matrix, and so do DIMACS graphs. With any other rows they become
/// plain rows.
pub fn join(table: &mut Schema, input: &Schema) -> Result<usize, Mismatch> {
    let sign = |schema: &Schema| matrix_market::signed_symmetry(&schema.preamble);
    if sign(table) != sign(input) {
        return Err(Mismatch::OtherSymmetry);
    }
    match (table.syntax, input.syntax) {
        (Syntax::MatrixMarket, Syntax::MatrixMarket) if join_sizes(table, input) => Ok(0),
        (Syntax::MatrixMarket, Syntax::MatrixMarket) => Ok(make_plain(table)),
        (ours, theirs) if ours == theirs => Ok(0),
        (ours, theirs)
            if [ours, theirs].iter().all(|syntax| {
                [Dialect::TSV, Dialect::QUOTED_TSV]
                    .map(Dialect::syntax)
                    .contains(syntax)
            }) =>
        {
            table.syntax = Dialect::QUOTED_TSV.syntax();
            Ok(0)
        }
        (
            Syntax::Lists {
                separator: ours, ..
            },
            Syntax::Lists {
                separator: theirs, ..
            },
        ) if ours == theirs => Ok(0),
        (
            ours @ Syntax::Delimited { separator, .. },
            Syntax::Lists {
                separator: theirs, ..
            },
        ) if separator == theirs
            && Some(ours) == Dialect::of(input.syntax).map(Dialect::syntax) =>
        {
            Ok(0)
        }
        (ours, theirs) if ours.without_counts() == theirs.without_counts() => Ok(make_plain(table)),
        _ => Err(Mismatch::OtherFormat),
    }
}

/// If both are matrices of one kind, makes `table` as large as either, and returns true.
pub fn join_sizes(table: &mut Schema, input: &Schema) -> bool {
    let is_same_kind =
        matrix_market::banner(&table.preamble) == matrix_market::banner(&input.preamble);
    let sizes = Matrix::declared_by(&table.preamble).zip(Matrix::declared_by(&input.preamble));
    let Some(((ours, _), (theirs, _))) = sizes.filter(|_| is_same_kind) else {
        return false;
    };
    let joined = Matrix {
        rows: ours.rows.max(theirs.rows),
        columns: ours.columns.max(theirs.columns),
        entries: ours.entries.saturating_add(theirs.entries),
    };
    joined.replace_size_line(&mut table.preamble);
    true
}

pub fn has_counts(schema: &Schema) -> bool {
    schema.syntax.without_counts() != schema.syntax
}
