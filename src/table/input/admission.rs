//! Describes each input as the options want it, and merges it into the table.

use super::packed::PackedInput;
use super::place::{Place, add_constants};
use super::reader::Reader;
use super::source::Handle;
use super::{Input, RowInput};
use crate::dump::guess::profiles;
use crate::dump::guess::shape::Hints;
use crate::dump::vocabulary::{is_direction, is_undirected};
use crate::table::description::{CellSource, Description, InputKind};
use crate::table::merge::{Mapping, Purpose, merge};
use crate::table::mismatch::Mismatch;
use crate::table::roles::{self, Evidence};
use crate::{MrsFile, Note, NoteKind, Result, Role, Schema};

/// A packed file that has been merged, and closed until its turn comes.
pub struct KnownFile {
    schema: Schema,
    mapping: Mapping,
}

impl KnownFile {
    pub fn unless_replaced(
        self,
        opened: &mut dyn RowInput,
        hints: Hints<'_>,
    ) -> Result<(Description, Mapping)> {
        let (described, _) = opened.describe(hints)?;
        match described.schema == self.schema && described.kind == InputKind::Packed {
            true => Ok((described, self.mapping)),
            false => Err(crate::table::parts::replaced(hints.path)),
        }
    }
}

impl Reader<'_> {
    pub(super) fn admit_packed(&mut self, input: &Input<'_>, place: &Place) -> Result<KnownFile> {
        let file = match &input.handle {
            Handle::Packed(file) => file.clone(),
            _ => MrsFile::open(&input.name)?,
        };
        let schema = file.schema()?.clone();
        let (_, mapping) = self.admit(&mut PackedInput(file), place)?;
        Ok(KnownFile { schema, mapping })
    }

    /// Describes an input, and merges it into the table.
    pub(super) fn admit(
        &mut self,
        input: &mut dyn RowInput,
        place: &Place,
    ) -> Result<(Description, Mapping)> {
        let expected = self
            .table
            .expected(place.relation.as_deref())
            .map(|(schema, _)| schema);
        let mut outcome = self.describe(input, place, expected.as_ref());
        // A relation whose dump is not like those before it is read as if it were alone.
        let may_differ =
            expected.is_some() && place.relation.is_some() && self.rules.purpose == Purpose::Pack;
        if may_differ
            && !outcome
                .as_ref()
                .is_ok_and(|(described, _)| self.table.fits(described))
        {
            outcome = self.describe(input, place, None);
        }
        let (described, notes) = outcome?;
        self.sink.notes.extend(notes);
        if described.is_empty && described.schema.has_header {
            self.header_file = Some(described.schema.clone());
        }
        let failed = |mismatch: Mismatch| mismatch.in_file(&place.path);
        let follows_packed = self.table.is_packed() && self.rules.purpose == Purpose::Pack;
        let mapping;
        (self.table, mapping) =
            merge(std::mem::take(&mut self.table), &described, self.rules).map_err(failed)?;
        if follows_packed && !described.is_empty && !self.agrees_with_columns(&described, &mapping)
        {
            return Err(failed(Mismatch::OtherRoles));
        }
        Ok((described, mapping))
    }

    /// The input's description, with the columns that the options add, drop and give roles.
    fn describe(
        &mut self,
        input: &mut dyn RowInput,
        place: &Place,
        like: Option<&Schema>,
    ) -> Result<(Description, Vec<Note>)> {
        let failed = |mismatch: Mismatch| mismatch.in_file(&place.path);
        let (mut described, mut evidence) = input.describe(self.hints(place, like))?;
        let is_packed = described.kind == InputKind::Packed;
        // A packed file that has a column for the relation keeps it.
        described.relation = place
            .relation
            .clone()
            .filter(|_| !(is_packed && described.schema.has_relation()));
        let mut notes = Vec::from_iter(described.add_path_columns(&place.keys));
        add_constants(&described, &place.keys, &mut evidence);

        let dropped = self.find_dropped(&described).map_err(failed)?;
        let titles = Vec::from_iter(
            described
                .schema
                .columns
                .iter()
                .map_while(|column| column.name()),
        );
        evidence.profile = evidence.profile.or_else(|| profiles::of_titles(&titles));
        described.kinds = evidence
            .profile
            .map_or(described.kinds, |profile| profile.kinds(&titles));
        if like.is_none() && !is_packed {
            notes.extend(
                roles::assign(&mut described, &dropped, &evidence, self.options).map_err(failed)?,
            );
        }
        let has_final_roles = like.is_none() || is_packed;
        if has_final_roles
            && dropped
                .iter()
                .any(|&at| described.schema.columns[at].role != Role::Value)
        {
            return Err(failed(Mismatch::DroppedRole));
        }
        // A dropped column is noted for the first input that has it.
        let unseen_before = self.unseen_dropped.len();
        self.unseen_dropped
            .retain(|wanted| described.schema.find_column(wanted).is_none());
        if self.unseen_dropped.len() < unseen_before {
            let labels = Vec::from_iter(
                dropped
                    .iter()
                    .map(|&at| roles::label(&described.schema, at)),
            );
            let message = format!("not kept: the dropped columns ({})", labels.join(", "));
            self.sink.note(&place.path, NoteKind::NotKept, message);
        }
        let is_named = described.schema.is_named() || like.is_some_and(Schema::is_named);
        described.direction_field = direction_field(&described, &evidence).filter(|_| is_named);
        if !dropped.is_empty() {
            self.sink.keeper.give_up_exactness();
        }
        described.drop_columns(&dropped);
        if described.schema.is_named() && !is_packed {
            self.dropped_fields.clone_from(&described.dropped_fields);
        }
        Ok((described, notes))
    }

    /// The ascending positions of the columns that the user leaves out of an input.
    fn find_dropped(&self, input: &Description) -> Result<Vec<usize>, Mismatch> {
        let schema = &input.schema;
        let missing = self
            .unseen_dropped
            .iter()
            .find(|wanted| schema.find_column(wanted).is_none());
        if let Some(wanted) = missing.filter(|_| self.has_one_input) {
            return Err(roles::no_such_column(schema, wanted, "--drop-columns"));
        }
        let mut positions = Vec::from_iter(
            self.options
                .dropped
                .iter()
                .filter_map(|wanted| schema.find_column(wanted)),
        );
        if !schema.is_named() && input.kind != InputKind::Packed {
            positions.extend(
                self.dropped_fields
                    .iter()
                    .filter(|&&field| field < input.field_count),
            );
        }
        positions.sort_unstable();
        positions.dedup();
        Ok(positions)
    }

    /// Whether `--columns`, if it is given, asks for the roles that `mapping` gives an input.
    fn agrees_with_columns(&self, input: &Description, mapping: &Mapping) -> bool {
        let (wanted, table) = (&self.options.columns, self.table.schema());
        let has_relation = table.has_relation() && input.relation.is_none();
        let agrees = |((wanted, role), source): ((&String, Role), &CellSource)| match wanted
            .parse::<usize>()
        {
            Ok(position) if position <= input.field_count => {
                source.field() == position.checked_sub(1)
            }
            _ => table.find_column(wanted) == table.position(role),
        };
        let roles = wanted
            .iter()
            .zip([Role::Source, Role::Target, Role::Relation]);
        wanted.is_empty()
            || input.kind == InputKind::Packed
            || (wanted.len() == 2 + usize::from(has_relation)
                && roles.zip(&mapping.names).all(agrees))
    }

    /// With no dump among the inputs, `--columns` could only be meant for the packed files.
    pub(super) fn check_roles_of_packed(&self, places: &[Place]) -> Result<()> {
        let (wanted, schema) = (&self.options.columns, self.table.schema());
        match places
            .first()
            .filter(|_| !wanted.is_empty() && self.rules.purpose == Purpose::Pack)
        {
            Some(first) if roles::resolve(schema, wanted).ok() != roles::of(schema) => {
                Err(Mismatch::OtherRoles.in_file(&first.path))
            }
            _ => Ok(()),
        }
    }
}

/// The field that says `Undirected` in some sampled rows, as Gephi's `Type` does.
fn direction_field(input: &Description, evidence: &Evidence<'_>) -> Option<usize> {
    (0..input.field_count).find(|&field| {
        let mut cells = evidence.sample.column(field);
        cells.clone().all(is_direction) && cells.any(is_undirected)
    })
}
