//! Matches the columns of a packed file with those of the graph.

use crate::dump::columns::{is_named, titles};
use crate::dump::note::excerpt;
use crate::dump::read::DumpOptions;
use crate::dump::read::origin::Origin;
use crate::dump::read::partitions::PathColumn;
use crate::dump::read::schema::append_header;
use crate::dump::text::{Dialect, lines, matrix_market};
use crate::dump::vocabulary::is_same_name;
use crate::model::{Syntax, parse_decimal};
use crate::{Column, Role, Schema};

/// Where the cells of one of the graph's value columns come from.
#[derive(Clone)]
pub enum ValueSource {
    /// The file's value column with this index.
    Column(usize),
    /// The name of a folder that the file is in.
    Constant(Option<Vec<u8>>),
}

/// The rows of a packed file as they enter the graph. Errors are reasons, with their remedies.
pub struct Projection {
    pub schema: Schema,
    /// The source of each value column of `schema`. After [`fit`](Self::fit), they are in the order
    /// of the graph's columns.
    pub values: Vec<ValueSource>,
    /// The relation of every row, if the file has none and each input is one.
    pub relation: Option<Vec<u8>>,
    pub dropped_count: usize,
    /// The columns to drop that the file does not have. Another input may have them.
    pub unseen_dropped: Vec<String>,
}

impl Projection {
    /// Applies the options that change columns, and adds those of `key=value` folders.
    pub fn new(own: &Schema, origin: &Origin, options: &DumpOptions) -> Result<Self, String> {
        if options.has_node_types && own.node_types.is_empty() {
            return Err(
                "its nodes have no types; unpack it, and pack that with --node-types".into(),
            );
        }
        let value_count = own.value_columns().count();
        let mut projection = Self {
            schema: own.clone(),
            values: (0..value_count).map(ValueSource::Column).collect(),
            relation: origin.relation.clone().filter(|_| !own.has_relation()),
            dropped_count: 0,
            unseen_dropped: Vec::new(),
        };
        (origin.partitions.iter()).for_each(|partition| projection.add_partition(partition));
        projection.drop_columns(&options.dropped)?;
        if projection.relation.is_some() {
            projection
                .schema
                .add_relation_column(is_named(&projection.schema));
        }
        if projection.schema.columns != own.columns {
            projection.make_joinable();
            projection.check_changed_columns(origin)?;
            projection.schema.preamble = above_header(&Schema {
                columns: own.columns.clone(),
                ..projection.schema.clone()
            })
            .to_vec();
            append_header(&mut projection.schema);
        }
        Ok(projection)
    }

    fn add_partition(&mut self, partition: &PathColumn) {
        let schema = &mut self.schema;
        if (schema.columns.iter()).any(|column| column.name() == Some(&partition.key)) {
            return;
        }
        let name = is_named(schema).then(|| partition.key.clone());
        let mut column = Column::new(Role::Value, name);
        if schema.syntax == Syntax::Table {
            column.kind = partition.column_type();
        }
        schema.columns.push(column);
        (self.values).push(ValueSource::Constant(partition.value.clone()));
    }

    fn drop_columns(&mut self, unwanted: &[String]) -> Result<(), String> {
        let columns = &self.schema.columns;
        let mut is_dropped = vec![false; columns.len()];
        for wanted in unwanted {
            let is_named = |column: &Column| {
                (column.name()).is_some_and(|name| is_same_name(name, wanted.as_bytes()))
            };
            let position = parse_decimal(wanted.as_bytes()).and_then(|at| at.checked_sub(1));
            let position = position.filter(|&at| at < columns.len() as u64);
            let position = position.map(|at| at as usize);
            match position.or_else(|| columns.iter().position(is_named)) {
                Some(at) if columns[at].role == Role::Value => is_dropped[at] = true,
                None => self.unseen_dropped.push(wanted.clone()),
                Some(_) => {
                    let (wanted, own) = (excerpt(wanted.as_bytes()), describe(&self.schema));
                    return Err(format!(
                        "--drop-columns names `{wanted}`, which is no value column among {own}"
                    ));
                }
            }
        }
        let of_values = columns.iter().zip(&is_dropped);
        let mut of_values = of_values.filter(|(column, _)| column.role == Role::Value);
        (self.values).retain(|_| of_values.next().is_some_and(|(_, is_dropped)| !is_dropped));
        self.dropped_count = is_dropped.iter().filter(|&&is_dropped| is_dropped).count();
        let mut is_dropped = is_dropped.into_iter();
        (self.schema.columns).retain(|_| is_dropped.next() == Some(false));
        Ok(())
    }

    /// Refuses new columns that the file's own format could not write.
    fn check_changed_columns(&self, origin: &Origin) -> Result<(), String> {
        let constants = self.values.iter().filter_map(|source| match source {
            ValueSource::Constant(cell) => cell.as_ref(),
            ValueSource::Column(_) => None,
        });
        let mut added = constants.chain(&self.relation);
        let fits = match (self.schema.syntax, Dialect::of(self.schema.syntax)) {
            _ if !self.schema.relation_dumps.is_empty() => false,
            (Syntax::Table, _) => true,
            (Syntax::Delimited { .. }, Some(dialect)) => {
                added.all(|field| dialect.write_field(field, &mut Vec::new()))
            }
            _ => origin.partitions.is_empty() && self.relation.is_none(),
        };
        let reason = "its format cannot take other columns; unpack it with --to csv, and pack that";
        fits.then_some(()).ok_or_else(|| reason.into())
    }

    /// Turns a format with a line of counts into plain rows, as the dumps beside the file will be.
    pub fn make_joinable(&mut self) {
        if let Syntax::MatrixMarket | Syntax::Dimacs { .. } = self.schema.syntax {
            self.schema.syntax = Dialect::SPACES.syntax();
            // The banner of a skew-symmetric or Hermitian matrix is kept, because only it says what
            // values the mirrored entries have.
            let preamble = &mut self.schema.preamble;
            let banner = matrix_market::signed_symmetry(preamble).map(|_| lines::first(preamble));
            *preamble = banner.map_or(Vec::new(), |banner| [banner, b"\n"].concat());
        }
    }

    /// Puts the values in the order of the `graph`'s columns, and gives it the file's node types
    /// and its relations' own headers. Rows that are only compared may be of any format and type.
    pub fn fit(&mut self, graph: &mut Schema, is_compared: bool) -> Result<(), String> {
        let own = &self.schema;
        let differs = |what: &str, own: String, graph: String, remedy: &str| {
            format!("{what}: it has {own}, and the rows before it have {graph}; {remedy}")
        };
        let positions = positions(graph, own).ok_or_else(|| {
            let remedy = "leave out the extra ones with --drop-columns, or pack each on its own";
            differs("the columns differ", describe(own), describe(graph), remedy)
        })?;
        if own.node_types.is_empty() != graph.node_types.is_empty() {
            return Err("only one of it and the rows before it has node types; \
                        pack both with --node-types, or neither"
                .into());
        }
        let value_index = |at: usize| {
            let before = own.columns[..at].iter();
            before.filter(|column| column.role == Role::Value).count()
        };
        let values = positions
            .iter()
            .filter(|&&at| own.columns[at].role == Role::Value);
        self.values = (values.map(|&at| self.values[value_index(at)].clone())).collect();
        if is_compared {
            return Ok(());
        }
        let banner = |schema: &Schema| matrix_market::banner(&schema.preamble);
        let sign = |schema: &Schema| matrix_market::signed_symmetry(&schema.preamble);
        if (own.syntax, sign(own)) != (graph.syntax, sign(graph))
            || (own.syntax == Syntax::MatrixMarket && banner(own) != banner(graph))
        {
            return Err(
                "it was packed from another format than the rows before it; \
                        unpack it with --to, and pack that"
                    .into(),
            );
        }
        for (ours, &at) in graph.columns.iter().zip(&positions) {
            if !ours.kind.holds(&own.columns[at].kind) {
                let [own, ours] = [&own.columns[at], ours].map(|column| typed_name(column, at));
                let remedy = "give the columns one type, or pack each on its own";
                return Err(differs("the types differ", own, ours, remedy));
            }
        }
        graph.add_node_types(&own.node_types);
        join_relation_dumps(graph, own, &positions)
    }
}

/// Where `own` has each column of `graph`: by name if both have names, and otherwise by its place
/// among the columns of its role.
fn positions(graph: &Schema, own: &Schema) -> Option<Vec<usize>> {
    let mut is_taken = vec![false; own.columns.len()];
    let find = |wanted: &Column| {
        let fits = |at: usize| {
            let (column, is_free) = (&own.columns[at], !is_taken[at]);
            let names = column.name().zip(wanted.name());
            let is_namesake = names.is_none_or(|(own, wanted)| is_same_name(own, wanted));
            is_free && column.role == wanted.role && is_namesake
        };
        let position = (0..own.columns.len()).find(|&at| fits(at))?;
        is_taken[position] = true;
        Some(position)
    };
    let positions: Option<Vec<usize>> = graph.columns.iter().map(find).collect();
    positions.filter(|positions| positions.len() == own.columns.len())
}

fn join_relation_dumps(
    graph: &mut Schema,
    own: &Schema,
    positions: &[usize],
) -> Result<(), String> {
    let mut fits = own.relation_dumps.is_empty() == graph.relation_dumps.is_empty();
    for mut dump in own.relation_dumps.iter().cloned() {
        for (index, _) in &mut dump.columns {
            *index = positions.iter().take_while(|&at| at != index).count();
        }
        match (graph.relation_dumps.iter()).find(|other| other.relation == dump.relation) {
            Some(other) => fits &= other.columns == dump.columns,
            None => graph.relation_dumps.push(dump),
        }
    }
    let reason = "its relations have other columns than those before it; pack each on its own";
    fits.then_some(()).ok_or_else(|| reason.into())
}

/// The text above the rows, without the header.
pub fn above_header(schema: &Schema) -> &[u8] {
    let names = schema.columns.iter().filter_map(Column::name);
    let line_ends_in_names = names.flatten().filter(|&&byte| byte == b'\n').count();
    let header_lines = usize::from(schema.has_header) * (1 + line_ends_in_names);
    let lines = schema.preamble.split_inclusive(|&byte| byte == b'\n');
    let header_bytes: usize = lines.rev().take(header_lines).map(<[u8]>::len).sum();
    &schema.preamble[..schema.preamble.len() - header_bytes]
}

/// The columns' titles, with the roles of those whose titles may not tell.
fn describe(schema: &Schema) -> String {
    let describe = |(column, title): (&Column, Vec<u8>)| {
        let role = match column.role {
            Role::Source => "source",
            Role::Target => "target",
            Role::Relation => "relation",
            Role::Value => return format!("`{}`", excerpt(&title)),
        };
        match title == role.as_bytes() {
            true => format!("`{role}`"),
            false => format!("`{}` ({role})", excerpt(&title)),
        }
    };
    let columns = schema.columns.iter().zip(titles(schema)).map(describe);
    Vec::from_iter(columns).join(", ")
}

fn typed_name(column: &Column, position: usize) -> String {
    let name = (column.name()).map_or_else(|| (position + 1).to_string(), excerpt);
    match column.kind.0.as_str() {
        "" => format!("column `{name}` as text"),
        kind => format!("column `{name}` as {}", excerpt(kind.as_bytes())),
    }
}
