//! Works out the line of counts that rows need to be a Matrix Market or a DIMACS file.

use super::field::RowField;
use super::plan::Plan;
use super::selection::Selection;
use super::style::TextStyle;
use crate::dump::text::dimacs::{self, Dimacs};
use crate::dump::text::matrix_market::{self, Matrix};
use crate::dump::text::{Dialect, lines};
use crate::model::{Padding, Syntax, parse_decimal};
use crate::rows::SortedNames;
use crate::{Error, MrsFile, Result, Schema};

pub fn matrix_market(rows: &Selection<'_>) -> Result<Plan> {
    rows.require_one_relation("a matrix")?;
    let schema = rows.schema;
    let Some(banner) = matrix_market::banner(&schema.preamble) else {
        return converted_matrix(rows);
    };
    let mut plan = with_all_values(schema);
    let declared = Matrix::declared_by(&schema.preamble).map(|(matrix, _)| matrix);
    if declared.is_some_and(|matrix| is_whole(rows, |count| count == matrix.entries)) {
        return Ok(plan);
    }
    let mut extent = MatrixSize::of(rows)?;
    // A matrix keeps its size even when no part has an entry left.
    for preamble in preambles(rows)?.into_iter().chain([&schema.preamble[..]]) {
        if matrix_market::banner(preamble).as_ref() != Some(&banner) {
            let message = "the parts have different Matrix Market banners; unpack each on its own";
            return Err(Error::InvalidArgument(message.into()));
        }
        if let Some((matrix, _)) = Matrix::declared_by(preamble) {
            extent.greatest[0] = extent.greatest[0].max(matrix.rows);
            extent.greatest[1] = extent.greatest[1].max(matrix.columns);
        }
    }
    if declared.is_none() || matrix_market::symmetry(&schema.preamble).is_some() {
        extent.greatest = [extent.size(); 2];
    }
    // The size line is the last above the rows.
    let size_line = lines::non_blank(&schema.preamble)
        .last()
        .filter(|_| declared.is_some());
    plan.preamble
        .truncate(size_line.map_or(usize::MAX, |(offset, _)| offset));
    let [height, width] = extent.greatest;
    plan.preamble
        .extend(format!("{height} {width} {}\n", extent.rows).bytes());
    Ok(plan)
}

fn converted_matrix(rows: &Selection<'_>) -> Result<Plan> {
    let extent = MatrixSize::of(rows)?.with_all_nodes(rows)?;
    let field = match rows.schema.value_columns().next() {
        None => "pattern",
        Some(_) if extent.are_values_integers => "integer",
        Some(_) => "real",
    };
    let is_symmetric = extent.rows > 0 && has_each_edge_once(rows);
    let symmetry = if is_symmetric { "symmetric" } else { "general" };
    let (size, entries) = (extent.size(), extent.rows);
    Ok(Plan {
        preamble: format!(
            "%%MatrixMarket matrix coordinate {field} {symmetry}\n{size} {size} {entries}\n"
        )
        .into(),
        is_lower_triangle: is_symmetric,
        ..with_first_value(rows.schema, TextStyle::Matrix)
    })
}

pub fn dimacs(rows: &Selection<'_>) -> Result<Plan> {
    rows.require_one_relation("DIMACS")?;
    let schema = rows.schema;
    let declared =
        Dimacs::declared_by(&schema.preamble).zip(dimacs::problem_line(&schema.preamble));
    let (Syntax::Dimacs { tag }, Some(((graph, _), (offset, line)))) = (schema.syntax, declared)
    else {
        let extent = MatrixSize::of(rows)?.with_all_nodes(rows)?;
        let (problem, tag) = if has_each_edge_once(rows) {
            ("edge", "e ")
        } else {
            ("sp", "a ")
        };
        return Ok(Plan {
            preamble: format!("p {problem} {} {}\n", extent.size(), extent.rows).into(),
            row_prefix: tag.into(),
            ..with_first_value(schema, TextStyle::Dimacs)
        });
    };
    let mut plan = with_all_values(schema);
    plan.row_prefix = tag.map_or(Vec::new(), |tag| vec![tag, b' ']);
    let extent = MatrixSize::default().with_all_nodes(rows)?;
    if extent.size() > graph.nodes || !is_whole(rows, |count| Dimacs { tag, ..graph }.counts(count))
    {
        let problem = String::from_utf8_lossy(lines::words(line).nth(1).unwrap_or_default());
        let (nodes, edges) = (extent.size().max(graph.nodes), MatrixSize::of(rows)?.rows);
        let counted = format!("p {problem} {nodes} {edges}");
        plan.preamble
            .splice(offset..offset + line.len(), counted.bytes());
    }
    Ok(plan)
}

/// The rows and the text above them as they were packed, but without a relation.
fn with_all_values(schema: &Schema) -> Plan {
    let mut plan = Plan::original(schema, TextStyle::Delimited(Dialect::SPACES));
    plan.row_fields.retain(|&field| field != RowField::Relation);
    plan
}

fn with_first_value(schema: &Schema, style: TextStyle) -> Plan {
    let value = schema.value_columns().next().map(|_| RowField::Value(0));
    let row_fields = [RowField::Source, RowField::Target]
        .into_iter()
        .chain(value);
    Plan::converted(schema, style, row_fields.collect())
}

/// Whether all the rows of a single file are selected, and `is_true` accepts their number. The
/// file's own line of counts can then be written unchanged.
fn is_whole(rows: &Selection<'_>, is_true: impl Fn(u64) -> bool) -> bool {
    rows.is_one_whole_file() && is_true(rows.files[0].info().rows)
}

fn has_each_edge_once(rows: &Selection<'_>) -> bool {
    (rows.files_with_rows()).all(|file| !file.header().has_directed_rows())
}

fn preambles<'a>(rows: &Selection<'a>) -> Result<Vec<&'a [u8]>> {
    let preamble = |file: &'a MrsFile| Ok(&file.schema()?.preamble[..]);
    rows.files_with_rows().map(preamble).collect()
}

/// The figures that a line of counts states.
#[derive(Default)]
struct MatrixSize {
    rows: u64,
    /// The greatest source and the greatest target.
    greatest: [u64; 2],
    /// Whether the first value of each row is an integer.
    are_values_integers: bool,
}

impl MatrixSize {
    fn of(rows: &Selection<'_>) -> Result<Self> {
        let mut extent = Self {
            are_values_integers: true,
            ..Self::default()
        };
        rows.for_each_row(|row, names| {
            for (greatest, name) in extent.greatest.iter_mut().zip(names) {
                *greatest = Padding::NONE.parse(name).unwrap_or(0).max(*greatest);
            }
            extent.rows += 1;
            extent.are_values_integers &= row.cell(0).is_none_or(is_integer);
            Ok(())
        })?;
        Ok(extent)
    }

    /// Makes room for the nodes that are in none of the rows.
    fn with_all_nodes(mut self, rows: &Selection<'_>) -> Result<Self> {
        for file in rows.files_with_rows() {
            let mut size = self.size();
            file.sorted_node_names()?.for_each(&mut |name| {
                size = Padding::NONE.parse(name).unwrap_or(0).max(size);
                Ok(())
            })?;
            self.greatest = [size; 2];
        }
        Ok(self)
    }

    fn size(&self) -> u64 {
        self.greatest[0].max(self.greatest[1])
    }
}

fn is_integer(cell: &[u8]) -> bool {
    parse_decimal(cell.strip_prefix(b"-").unwrap_or(cell)).is_some()
}
