//! Fits each dump to the graph's schema, which comes from the first dump that has rows.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::mapping::ColumnMapping;
use super::matching;
use super::origin::Origin;
use super::reader::Reader;
use super::schema;
use super::shape::DumpShape;
use super::shared::SharedSchema;
use crate::dump::NoteKind;
use crate::dump::note::counted;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, lines, matrix_market};
use crate::{Orientation, Result, Schema};

impl Reader<'_> {
    /// The schema that the dump at `origin` has to fit, if there is one yet.
    pub fn schema_to_fit(&self, origin: &Origin) -> Option<Cow<'_, SharedSchema>> {
        let shared = self.shared.as_ref().filter(|shared| shared.is_final)?;
        Some(match self.own_schema(origin) {
            Some((schema, _)) => Cow::Owned(SharedSchema {
                is_symmetric: shared.is_symmetric,
                ..SharedSchema::fixed(schema)
            }),
            None => Cow::Borrowed(shared),
        })
    }

    /// The schema of this dump's relation, if each relation has its own columns.
    fn own_schema(&self, origin: &Origin) -> Option<(Schema, Vec<usize>)> {
        let schema = self.combined.as_ref()?;
        schema.of_relation(origin.relation.as_ref()?)
    }

    /// Prepares the graph for a dump's rows, and returns how its columns feed the graph's. During a
    /// prescan it only records the dump, and returns `None`.
    pub fn join_dump(
        &mut self,
        origin: &Origin,
        shape: &DumpShape<'_>,
    ) -> Result<Option<ColumnMapping>> {
        let unseen_before = self.unseen_dropped.len();
        (self.unseen_dropped).retain(|wanted| shape.find_column(wanted).is_none());
        if let Some(prescan) = &mut self.prescan {
            prescan.add(origin, shape, self.options)?;
            return Ok(None);
        }
        let mapping = match self.schema_to_fit(origin).map(Cow::into_owned) {
            Some(shared) => {
                self.note_lost_preamble(origin, shape, &shared.schema.preamble);
                // A dropped column is noted for the first input that has it.
                let drops_more = self.unseen_dropped.len() < unseen_before;
                if let Some(message) = schema::describe_dropped(shape).filter(|_| drops_more) {
                    self.note(&origin.path, NoteKind::NotKept, message);
                }
                self.match_schema(&shared, shape)
            }
            None => self.start_schema(origin, shape),
        };
        let mut mapping = mapping.map_err(|problem| problem.in_file(&origin.path))?;
        if let (Some((_, indices)), Some(combined)) = (self.own_schema(origin), &self.combined) {
            mapping.spread_values(combined, &indices);
        }
        mapping.relation = origin.relation.clone().unwrap_or_default();
        let added = shape
            .partitions
            .iter()
            .filter_map(|added| added.value.as_ref());
        let cannot_hold_names = |dialect: Dialect| {
            let mut fields = origin.relation.iter().chain(added);
            fields.any(|field| !dialect.write_field(field, &mut Vec::new()))
        };
        if Dialect::of(shape.syntax()).is_some_and(cannot_hold_names) {
            return Err(Problem::SeparatorInFileName.in_file(&origin.path));
        }
        if shape.partitions.is_empty() && !origin.partitions.is_empty() && !shape.is_table() {
            let message =
                "not kept: the values in its folders' names, as its format has no columns";
            self.note(&origin.path, NoteKind::NotKept, message.into());
        }
        Ok(Some(mapping))
    }

    /// Makes the graph's schema from this dump.
    fn start_schema(
        &mut self,
        origin: &Origin,
        shape: &DumpShape<'_>,
    ) -> Result<ColumnMapping, Problem> {
        let options = self.options;
        let guess = schema::choose_roles(shape, options)?;
        if !options.relation_per_file || !self.has_many_dumps {
            shape.require_columns(&options.dropped, "--drop-columns")?;
        }
        self.notes
            .extend(schema::notes(&origin.path, shape, &guess, options));
        let schema = schema::of(shape, &guess, options)?;
        let orientation = schema::orientation(options.orientation, shape.is_symmetric, &schema);
        let stored = schema::stored(&schema, shape, options.relation_per_file);
        self.builder = self.builder.restarted(orientation, stored);
        let positions = Vec::from_iter(shape.kept().take(schema.columns.len()));
        let mapping = ColumnMapping::new(&schema, &positions, shape);
        let replaced = self.shared.replace(SharedSchema {
            schema,
            is_symmetric: shape.is_symmetric,
            dropped: shape.dropped.clone(),
            is_final: false,
        });
        if replaced.is_some_and(|old| {
            ![&[][..], &shape.preamble_text()].contains(&&old.schema.preamble[..])
        }) {
            let message = "not kept: the text of the dump before it, which has no rows";
            self.note(&origin.path, NoteKind::NotKept, message.into());
        }
        Ok(mapping)
    }

    /// Matches this dump with the schema of those before it.
    fn match_schema(
        &self,
        shared: &SharedSchema,
        shape: &DumpShape<'_>,
    ) -> Result<ColumnMapping, Problem> {
        let (schema, is_compared) = (&shared.schema, self.options.reference.is_some());
        let has_rows = shape.has_rows();
        let mut positions = matching::positions(schema, shape, self.options);
        if is_compared && !has_rows {
            // `pack` accepts a first dump without rows whatever its columns, so `verify` must too.
            positions.get_or_insert_with(|| shape.kept().take(schema.columns.len()).collect());
        }
        let positions = positions.ok_or(match is_compared {
            true => Problem::NotThePackedColumns,
            false => Problem::OtherColumns,
        })?;
        // Rows that are only compared may be in any format.
        if !is_compared && has_rows {
            let has_other_type = |(column, &at): (&crate::Column, &usize)| {
                (shape.types.get(at)).is_some_and(|kind| !column.kind.holds(kind))
            };
            if shape.syntax() != schema.syntax {
                return Err(Problem::Differs("format or separator differs"));
            } else if schema.columns.iter().zip(&positions).any(has_other_type) {
                return Err(Problem::Differs("columns' types differ"));
            } else if shape.signed_symmetry() != matrix_market::signed_symmetry(&schema.preamble)
                || (shape.is_symmetric != shared.is_symmetric
                    && self.options.orientation == Orientation::Detect
                    && !self.joins_undirected_file())
            {
                return Err(Problem::Differs("symmetry differs"));
            }
        }
        let mut mapping = ColumnMapping::new(schema, &positions, shape);
        if let Some(wanted) = &self.options.columns
            && self.packed_orientation.is_some()
            && !is_compared
            && has_rows
            && !shape.agrees_with(wanted, mapping.roles, schema)
        {
            return Err(Problem::OtherRoles);
        }
        if self
            .combined
            .as_ref()
            .is_some_and(|all| !all.node_types.is_empty())
        {
            mapping.set_node_types(schema);
        }
        Ok(mapping)
    }

    /// Notes the lines of a later dump's preamble that the `kept` preamble lacks.
    fn note_lost_preamble(&mut self, origin: &Origin, shape: &DumpShape<'_>, kept: &[u8]) {
        let kept: HashSet<&[u8]> = lines::non_blank(kept).map(|(_, line)| line).collect();
        let is_lost = |line: &&&[u8]| lines::non_blank(line).any(|(_, line)| !kept.contains(line));
        // The header of a relation's own dump is kept as the names of its columns.
        let has_own_header = shape.preamble.has_header && self.own_schema(origin).is_some();
        let lines =
            &shape.preamble.lines[..shape.preamble.lines.len() - usize::from(has_own_header)];
        self.note_lost_lines(origin, lines.iter().filter(is_lost).count());
    }

    pub fn note_lost_lines(&mut self, origin: &Origin, count: usize) {
        if count > 0 && self.options.reference.is_none() {
            let message = format!("not kept: {} above the rows", counted(count as u64, "line"));
            self.note(&origin.path, NoteKind::NotKept, message);
        }
    }
}
