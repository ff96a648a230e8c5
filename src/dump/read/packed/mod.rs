//! Reads packed files as inputs, beside dumps or in their place.

mod columns;
mod rows;

use std::fs::File;
use std::path::Path;

use self::columns::Projection;
use super::origin::Origin;
use super::reader::Reader;
use super::{DumpOptions, DumpRows, Input, schema};
use crate::dump::note::counted;
use crate::dump::text::lines;
use crate::{Error, MrsFile, NoteKind, Orientation, Pattern, ReadAccess, Result};

impl DumpOptions {
    /// Reads the rows of each file that match its pattern.
    pub(crate) fn read_matches(&self, files: &[(&MrsFile, Pattern)]) -> Result<DumpRows> {
        let mut reader = Reader::new(self, None)?;
        reader.has_only_packed = true;
        reader.access = ReadAccess::of_paths(files.iter().filter_map(|(file, _)| file.path()));
        for (file, pattern) in files {
            let origin = Origin {
                path: file.path().unwrap_or("a part".as_ref()).into(),
                ..Origin::default()
            };
            reader.read_packed(&origin, file, pattern)?;
        }
        reader.finish()
    }
}

impl Reader<'_> {
    /// Reads the inputs that are `.mrs` files, and returns the others. What a packed file says of
    /// its columns and its direction is certain, so the dumps need no guess.
    pub fn read_packed_first<'i>(
        &mut self,
        inputs: Vec<(Input<'i>, Origin)>,
    ) -> Result<Vec<(Input<'i>, Origin)>> {
        let (mut packed, mut dumps) = (Vec::new(), Vec::new());
        for (input, origin) in inputs {
            match input.is_packed()? {
                true => packed.push((input, origin)),
                false => dumps.push((input, origin)),
            }
        }
        self.has_only_packed = dumps.is_empty();
        if let (Some((_, origin)), true) = (packed.first(), self.has_only_packed)
            && self.options.columns.is_some()
            && self.options.reference.is_none()
        {
            let reason =
                "its columns have their roles already; for others, unpack it and pack that";
            return Err(bad_input(&origin.path, reason.into()));
        }
        for (input, origin) in packed {
            self.read_one(input, &origin)?;
        }
        Ok(dumps)
    }

    pub fn read_whole_packed(&mut self, origin: &Origin, file: &File) -> Result<()> {
        if self.prescan.is_some() {
            return Ok(());
        }
        let file = MrsFile::from_file(file, Some(&origin.path))?;
        self.read_packed(origin, &file, &Pattern::new())
    }

    /// Whether the dumps are added to an undirected file, and so are undirected whatever they say.
    pub fn joins_undirected_file(&self) -> bool {
        self.packed_orientation
            .is_some_and(Orientation::is_undirected)
    }

    /// Adds the rows of `file` that match `pattern`, and if those are all, its isolated nodes too.
    fn read_packed(&mut self, origin: &Origin, file: &MrsFile, pattern: &Pattern) -> Result<()> {
        if self.shared.is_some() && file.info().nodes == 0 {
            return Ok(());
        }
        let bad_input = |reason| bad_input(&origin.path, reason);
        let mut projection =
            Projection::new(file.schema()?, origin, self.options).map_err(bad_input)?;
        (self.unseen_dropped).retain(|wanted| projection.unseen_dropped.contains(wanted));
        if !self.has_many_dumps {
            self.check_dropped()?;
        }
        if self.has_many_dumps && !self.has_only_packed && self.options.reference.is_none() {
            projection.make_joinable();
        }
        let orientation = self.orientation_of(file, &projection).map_err(bad_input)?;
        if self.has_final_schema() {
            self.join_orientation(&origin.path, orientation)?;
            let is_compared = self.options.reference.is_some();
            if let Some(schema) = self.builder.schema_mut() {
                projection.fit(schema, is_compared).map_err(bad_input)?;
            }
        } else {
            self.fix_schema(orientation, projection.schema.clone());
            (self.shared.iter_mut()).for_each(|shared| shared.is_final = false);
        }
        self.packed_orientation = (file.info().nodes > 0).then_some(orientation);
        self.note_losses(origin, file, &projection)?;
        self.add_packed_rows(file, pattern, &projection)
    }

    /// The orientation that the file's rows have, or that the user gives them.
    fn orientation_of(
        &self,
        file: &MrsFile,
        projection: &Projection,
    ) -> Result<Orientation, String> {
        let header = file.header();
        let own = match (
            header.directed,
            header.has_directed_rows(),
            header.ends_may_swap,
        ) {
            (true, ..) => Orientation::Directed,
            (_, true, _) => Orientation::Detect,
            (.., true) => Orientation::Undirected,
            _ => Orientation::UndirectedAsWritten,
        };
        match self.options.orientation {
            Orientation::Detect => Ok(own),
            Orientation::Directed if header.ends_may_swap => Err(
                "it is undirected and did not keep the order of its rows' ends, so it cannot be \
                     made directed; pack its dump again"
                    .into(),
            ),
            asked => Ok(schema::orientation(asked, false, &projection.schema)),
        }
    }

    /// Gives the graph an orientation that is right both for the rows so far and for rows whose
    /// orientation is `theirs`.
    fn join_orientation(&mut self, path: &Path, theirs: Orientation) -> Result<()> {
        use Orientation::*;
        let (ours, is_compared) = (self.builder.orientation(), self.options.reference.is_some());
        let joined = match (ours, theirs) {
            (Detect | Directed, Undirected) => None,
            _ if is_compared || ours == theirs => Some(ours),
            (Detect | Directed, Detect | Directed) => Some(Directed),
            (Undirected | UndirectedAsWritten, Undirected | UndirectedAsWritten) => {
                Some(UndirectedAsWritten)
            }
            _ => None,
        };
        let joined = joined.ok_or_else(|| direction_mismatch(path, theirs, ours))?;
        self.builder.set_orientation(joined);
        Ok(())
    }

    fn note_losses(
        &mut self,
        origin: &Origin,
        file: &MrsFile,
        projection: &Projection,
    ) -> Result<()> {
        let schema = file.schema()?;
        let kept = (self.builder.schema_mut()).map_or(&[][..], |schema| &schema.preamble);
        let kept: hashbrown::HashSet<_> = lines::non_blank(kept).map(|(_, line)| line).collect();
        // A header is kept as the names of the columns, whatever their order.
        let comments = columns::above_header(schema);
        let lost = lines::non_blank(comments).filter(|(_, line)| !kept.contains(line));
        let lost = lost.count();
        drop(kept);
        self.note_lost_lines(origin, lost);
        if projection.dropped_count > 0 && self.options.reference.is_none() {
            let columns = counted(projection.dropped_count as u64, "dropped column");
            self.note(
                &origin.path,
                NoteKind::NotKept,
                format!("not kept: {columns}"),
            );
        }
        Ok(())
    }
}

/// The error for an input whose `own` orientation does not go with the `other` inputs'.
pub(crate) fn direction_mismatch(path: &Path, own: Orientation, other: Orientation) -> Error {
    let [own, other] = [own, other].map(|orientation| match orientation.is_undirected() {
        true => "undirected",
        false => "directed",
    });
    let reason = format!(
        "its rows are {own} and those before it are {other}; \
         with --undirected, all are taken as undirected"
    );
    bad_input(path, reason)
}

fn bad_input(path: &Path, reason: String) -> Error {
    Error::BadDump {
        path: path.into(),
        line: None,
        reason,
    }
}
