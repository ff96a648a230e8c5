//! Works out the line of counts that rows need to be a Matrix Market or a DIMACS file.

use super::plan::Plan;
use crate::dump::text::dimacs::{self, Dimacs};
use crate::dump::text::matrix_market::{self, Matrix};
use crate::dump::text::style::{TextStyle, is_integer};
use crate::dump::text::{Dialect, lines};
use crate::dump::vocabulary::ColumnName;
use crate::model::RowField;
use crate::model::{Padding, Syntax};
use crate::pack::rows::SortedNames;
use crate::table::batches::RowStream;
use crate::table::selection::Selection;
use crate::{Note, NoteKind, Result, Schema};

pub fn matrix_market(rows: &Selection) -> Result<Plan> {
    rows.require_one_relation("a matrix")?;
    let schema = &rows.schema;
    if matrix_market::banner(&schema.preamble).is_none() {
        return converted_matrix(rows);
    }
    let mut plan = with_all_values(schema);
    let declared = Matrix::declared_by(&schema.preamble).map(|(matrix, _)| matrix);
    if declared.is_some_and(|matrix| is_whole(rows, |count| count == matrix.entries)) {
        return Ok(plan);
    }
    let mut extent = MatrixSize::of(rows)?;
    // A matrix keeps its size even when no entry is left.
    if let Some(matrix) = declared {
        extent.greatest = [
            extent.greatest[0].max(matrix.rows),
            extent.greatest[1].max(matrix.columns),
        ];
    }
    if declared.is_none() || matrix_market::symmetry(&schema.preamble).is_some() {
        extent.greatest = [extent.size(); 2];
    }
    let size = Matrix {
        rows: extent.greatest[0],
        columns: extent.greatest[1],
        entries: extent.rows,
    };
    match declared {
        Some(_) => size.replace_size_line(&mut plan.preamble),
        None => size.append_size_line(&mut plan.preamble),
    }
    Ok(plan)
}

fn converted_matrix(rows: &Selection) -> Result<Plan> {
    let extent = MatrixSize::of(rows)?.with_all_nodes(rows)?;
    let field = match weight_column(&rows.schema) {
        None => "pattern",
        Some(_) if extent.are_values_integers => "integer",
        Some(_) => "real",
    };
    let is_symmetric = extent.rows > 0 && rows.orientation.is_undirected();
    let symmetry = if is_symmetric { "symmetric" } else { "general" };
    let (size, entries) = (extent.size(), extent.rows);
    Ok(Plan {
        preamble: format!(
            "%%MatrixMarket matrix coordinate {field} {symmetry}\n{size} {size} {entries}\n"
        )
        .into(),
        is_lower_triangle: is_symmetric,
        ..with_weight(&rows.schema, TextStyle::Matrix)
    })
}

pub fn dimacs(rows: &Selection) -> Result<Plan> {
    rows.require_one_relation("DIMACS")?;
    let schema = &rows.schema;
    let declared =
        Dimacs::declared_by(&schema.preamble).zip(dimacs::problem_line(&schema.preamble));
    let (Syntax::Dimacs { tag }, Some(((graph, _), (offset, line)))) = (schema.syntax, declared)
    else {
        return converted_dimacs(rows);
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

fn converted_dimacs(rows: &Selection) -> Result<Plan> {
    let extent = MatrixSize::of(rows)?.with_all_nodes(rows)?;
    let (problem, tag) = if rows.orientation.is_undirected() {
        ("edge", "e ")
    } else {
        ("sp", "a ")
    };
    let mut plan = Plan {
        preamble: format!("p {problem} {} {}\n", extent.size(), extent.rows).into(),
        row_prefix: tag.into(),
        ..with_weight(&rows.schema, TextStyle::Dimacs)
    };
    if problem == "sp" && plan.row_fields.len() == 2 {
        plan.row_suffix = b"1 ";
        plan.notes.push(Note::new(
            NoteKind::Warning,
            "a DIMACS arc needs a weight, so each has the weight 1".into(),
        ));
    }
    Ok(plan)
}

/// The rows and the text above them as they were packed, but without a relation.
fn with_all_values(schema: &Schema) -> Plan {
    let mut plan = Plan::original(schema, TextStyle::Delimited(Dialect::SPACES));
    plan.row_fields.retain(|&field| field != RowField::Relation);
    plan
}

fn with_weight(schema: &Schema, style: TextStyle) -> Plan {
    let value = weight_column(schema).map(RowField::Value);
    let row_fields = [RowField::Source, RowField::Target]
        .into_iter()
        .chain(value);
    Plan::converted(schema, style, row_fields.collect())
}

/// Whether all the rows of a single file are selected, and `is_true` accepts their number. The
/// file's own line of counts can then be written unchanged.
fn is_whole(rows: &Selection, is_true: impl Fn(u64) -> bool) -> bool {
    rows.has_all_rows() && rows.parts.iter().len() == 1 && is_true(rows.total_rows)
}

/// The figures that a line of counts states.
#[derive(Default)]
struct MatrixSize {
    rows: u64,
    /// The greatest source and the greatest target.
    greatest: [u64; 2],
    /// Whether the weight of each row is an integer.
    are_values_integers: bool,
}

impl MatrixSize {
    fn of(rows: &Selection) -> Result<Self> {
        let mut extent = Self {
            are_values_integers: true,
            ..Self::default()
        };
        let weight = weight_column(&rows.schema).unwrap_or(0);
        let mut entries = rows.unordered();
        entries.has_edgeless = false;
        entries.for_each_row(&mut |names, values| {
            for (greatest, name) in extent.greatest.iter_mut().zip(names) {
                *greatest = Padding::NONE.parse(name).unwrap_or(0).max(*greatest);
            }
            extent.rows += 1;
            extent.are_values_integers &=
                values.get(weight).copied().flatten().is_none_or(is_integer);
            Ok(())
        })?;
        Ok(extent)
    }

    /// Makes room for the nodes that are in none of the rows.
    fn with_all_nodes(mut self, rows: &Selection) -> Result<Self> {
        let mut size = self.size();
        rows.unordered().for_each_part(|part| {
            part.file.sorted_node_names()?.for_each(&mut |name| {
                size = Padding::NONE
                    .parse(rows.schema.written_name(name))
                    .unwrap_or(0)
                    .max(size);
                Ok(())
            })
        })?;
        self.greatest = [size; 2];
        Ok(self)
    }

    fn size(&self) -> u64 {
        self.greatest[0].max(self.greatest[1])
    }
}

/// The value that is titled as a weight, or else the first that is not titled as a time.
fn weight_column(schema: &Schema) -> Option<usize> {
    let names = || {
        schema
            .value_columns()
            .map(|column| ColumnName::new(column.name().unwrap_or_default()))
    };
    names()
        .position(|name| name.is_weight())
        .or_else(|| names().position(|name| !name.is_time()))
}
