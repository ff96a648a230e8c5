//! Fits each dump to the graph's schema, which the first dump with rows settles.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::mapping::Mapping;
use super::matching;
use super::origin::Origin;
use super::outline::Outline;
use super::reader::Reader;
use super::schema;
use super::shared::Common;
use crate::dump::NoteKind;
use crate::dump::note::counted;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, lines, matrix_market};
use crate::{Orientation, Result, Schema};

impl Reader<'_> {
    /// What the dump at `origin` has to fit, if anything.
    pub fn binding(&self, origin: &Origin) -> Option<Cow<'_, Common>> {
        let common = self.common.as_ref().filter(|common| common.is_binding)?;
        Some(match self.own_schema(origin) {
            Some((schema, _)) => Cow::Owned(Common {
                is_symmetric: common.is_symmetric,
                ..Common::binding(schema)
            }),
            None => Cow::Borrowed(common),
        })
    }

    fn own_schema(&self, origin: &Origin) -> Option<(Schema, Vec<usize>)> {
        let schema = self.combined.as_ref()?;
        schema.of_relation(origin.relation.as_ref()?)
    }

    /// Makes the graph ready for a dump's rows. In a survey, it only takes note of the dump.
    pub fn admit(&mut self, origin: &Origin, outline: &Outline<'_>) -> Result<Option<Mapping>> {
        (self.unseen_dropped).retain(|wanted| outline.find_column(wanted).is_none());
        if let Some(survey) = &mut self.survey {
            survey.add(origin, outline, self.options)?;
            return Ok(None);
        }
        let mapping = match self.binding(origin).map(Cow::into_owned) {
            Some(common) => {
                self.note_lost_top(origin, outline, &common.schema.preamble);
                self.conform(&common, outline)
            }
            None => self.begin(origin, outline),
        };
        let mut mapping = mapping.map_err(|problem| problem.of(&origin.path))?;
        if let (Some((_, indices)), Some(combined)) = (self.own_schema(origin), &self.combined) {
            mapping.spread_values(combined, &indices);
        }
        mapping.relation = origin.relation.clone().unwrap_or_default();
        let added = outline
            .partitions
            .iter()
            .filter_map(|added| added.value.as_ref());
        let is_unfit = |dialect: Dialect| {
            let mut fields = origin.relation.iter().chain(added);
            fields.any(|field| !dialect.write_field(field, &mut Vec::new()))
        };
        if Dialect::of(outline.syntax()).is_some_and(is_unfit) {
            return Err(Problem::UnfitFileName.of(&origin.path));
        }
        if outline.partitions.is_empty() && !origin.partitions.is_empty() && !outline.is_table() {
            let message =
                "not kept: the values in its folders' names, as its format has no columns";
            self.note(&origin.path, NoteKind::NotKept, message.into());
        }
        Ok(Some(mapping))
    }

    fn begin(&mut self, origin: &Origin, outline: &Outline<'_>) -> Result<Mapping, Problem> {
        let options = self.options;
        let guess = schema::choose_roles(outline, options)?;
        if !options.relation_per_file || !self.has_many_dumps {
            outline.require_columns(&options.dropped, "--drop-columns")?;
        }
        self.notes
            .extend(schema::notes(&origin.path, outline, &guess, options));
        let schema = schema::of(outline, &guess, options)?;
        let orientation = schema::orientation(options.orientation, outline.is_symmetric, &schema);
        let stored = schema::stored(&schema, outline, options.relation_per_file);
        self.builder = self.builder.restarted(orientation, stored);
        let positions = Vec::from_iter(outline.kept().take(schema.columns.len()));
        let mapping = Mapping::new(&schema, &positions, outline);
        let replaced = self.common.replace(Common {
            schema,
            is_symmetric: outline.is_symmetric,
            dropped: outline.dropped.clone(),
            is_binding: false,
        });
        if replaced
            .is_some_and(|old| ![&[][..], &outline.preamble()].contains(&&old.schema.preamble[..]))
        {
            let message = "not kept: the text of the dump before it, which has no rows";
            self.note(&origin.path, NoteKind::NotKept, message.into());
        }
        Ok(mapping)
    }

    fn conform(&self, common: &Common, outline: &Outline<'_>) -> Result<Mapping, Problem> {
        let (schema, is_compared) = (&common.schema, self.options.like.is_some());
        let has_rows = outline.has_rows();
        let mut positions = matching::positions(schema, outline, self.options);
        if is_compared && !has_rows {
            // Packing lets a first dump without rows have any columns.
            positions.get_or_insert_with(|| outline.kept().take(schema.columns.len()).collect());
        }
        let positions = positions.ok_or(match is_compared {
            true => Problem::NotThePackedColumns,
            false => Problem::OtherColumns,
        })?;
        // Rows that are only compared may be in any format.
        if !is_compared && has_rows {
            let has_other_type = |(column, &at): (&crate::Column, &usize)| {
                (outline.types.get(at)).is_some_and(|kind| !column.kind.holds(kind))
            };
            if outline.syntax() != schema.syntax {
                return Err(Problem::Unlike("format or separator differs"));
            } else if schema.columns.iter().zip(&positions).any(has_other_type) {
                return Err(Problem::Unlike("columns' types differ"));
            } else if outline.signed_symmetry() != matrix_market::signed_symmetry(&schema.preamble)
                || (outline.is_symmetric != common.is_symmetric
                    && self.options.orientation == Orientation::Detect
                    && !self.joins_undirected_file())
            {
                return Err(Problem::Unlike("symmetry differs"));
            }
        }
        let mut mapping = Mapping::new(schema, &positions, outline);
        if let Some(wanted) = &self.options.columns
            && self.packed_orientation.is_some()
            && !is_compared
            && has_rows
            && !outline.agrees_with(wanted, mapping.roles, schema)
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

    /// Notes the lines above a later dump's rows that are not among the `kept` ones.
    fn note_lost_top(&mut self, origin: &Origin, outline: &Outline<'_>, kept: &[u8]) {
        let kept: HashSet<&[u8]> = lines::filled(kept).map(|(_, line)| line).collect();
        let is_lost = |line: &&&[u8]| lines::filled(line).any(|(_, line)| !kept.contains(line));
        // The header of a relation's own dump is kept as the names of its columns.
        let has_own_header = outline.top.has_header && self.own_schema(origin).is_some();
        let lines = &outline.top.lines[..outline.top.lines.len() - usize::from(has_own_header)];
        self.note_lost_lines(origin, lines.iter().filter(is_lost).count());
    }

    pub fn note_lost_lines(&mut self, origin: &Origin, count: usize) {
        if count > 0 && self.options.like.is_none() {
            let message = format!("not kept: {} above the rows", counted(count as u64, "line"));
            self.note(&origin.path, NoteKind::NotKept, message);
        }
    }
}
