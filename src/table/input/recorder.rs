//! Writes the [script](crate::format::inputs::script) that gives one chunk of text back from its rows.
//!
//! The fields of a row are slices of the chunk, so whatever lies between them is known. The template
//! stays as long as it would write just that, and changes where it would not. So a habit of the whole
//! dump is stored once for each chunk, and no text is too odd.

use std::ops::Range;

use memchr::memmem;

use crate::dump::text::chunks::Chunk;
use crate::dump::text::{Dialect, Field, Lists};
use crate::format::inputs::script::Script;
use crate::format::inputs::template::{Gap, MAX_WIDTH, Piece, Quoting, Template, quote};
use crate::model::{Grouping, RowField};

/// What programs that quote every other field leave bare.
const MISSING_VALUES: [&[u8]; 5] = [b"", b"NA", b"NULL", b"NaN", b"\\N"];

pub struct Recorder<'a> {
    text: &'a [u8],
    /// The positions of the fields that rows keep, ascending, and what each becomes.
    fields: &'a [(usize, RowField)],
    /// The separator, if quotes count.
    quoted_separator: Option<u8>,
    /// The text before this has been recorded.
    done: usize,
    /// The record that the next rows are in.
    record: Range<usize>,
    script: Script,
    template: Template,
    /// For each piece, what its gap was made to fit.
    examples: Vec<Option<Example<'a>>>,
    /// The text before the last row, if the template did not give it.
    last_opening: Option<&'a [u8]>,
    /// The source and the relation of the last list.
    last_list: Vec<Vec<u8>>,
    is_first_row: bool,
    /// Whether the template has changed since the script last had it.
    is_stale: bool,
}

/// The text between two fields, and the lengths of those as they are written.
#[derive(Clone, Copy)]
struct Example<'a> {
    text: &'a [u8],
    previous: usize,
    own: usize,
}

/// How a row stands to the row before it.
#[derive(Clone, Copy, Default)]
struct Sharing {
    /// The number of pieces that the template is to share.
    shared: usize,
    /// The number of those that this row leaves out.
    skipped: usize,
    /// Whether it starts a line although it has the source and the relation of the row before.
    is_repeat: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(
        chunk: &'a Chunk,
        fields: &'a [(usize, RowField)],
        dialect: Option<Dialect>,
    ) -> Self {
        Self {
            text: &chunk.text,
            fields,
            quoted_separator: dialect
                .filter(|dialect| dialect.is_quoted())
                .map(|dialect| dialect.separator),
            done: chunk.repeated,
            record: 0..0,
            script: Script::default(),
            template: Template::default(),
            examples: Vec::new(),
            last_opening: None,
            last_list: Vec::new(),
            is_first_row: true,
            is_stale: false,
        }
    }

    /// Records the row that has these `cells`, and stands in this range of the chunk.
    #[inline]
    pub fn add_row(&mut self, record: Range<usize>, cells: &[impl AsRef<[u8]>]) {
        self.record = record;
        let fields = self
            .fields
            .iter()
            .map_while(|&(at, field)| Some((field, cells.get(at)?.as_ref())));
        self.add(fields, Sharing::default());
    }

    /// Records a row of JSON, whose `cells` are given by position, in the order in which they stand.
    pub fn add_members<'c>(
        &mut self,
        record: Range<usize>,
        cells: impl Iterator<Item = (usize, &'c [u8])>,
    ) {
        let all = self.fields;
        let field = |at: usize| Some(all[all.binary_search_by_key(&at, |&(at, _)| at).ok()?].1);
        let fields = Vec::from_iter(cells.filter_map(|(at, cell)| Some((field(at)?, cell))));
        // A name that is null is still written as an empty one, so its piece must go.
        self.is_stale = fields.len() < self.template.pieces.len();
        self.keep_pieces(fields.len());
        self.record = record;
        self.add(fields.into_iter(), Sharing::default());
    }

    /// Records the rows of a list, which must have a target.
    pub fn add_list(&mut self, record: Range<usize>, cells: &[Field<'_>], lists: Lists) {
        let (start, targets) = cells.split_at(lists.first_target());
        let shared = if lists.grouping == Grouping::Edge {
            0
        } else {
            start.len()
        };
        let is_repeat = shared > 0 && start.iter().map(|cell| &cell[..]).eq(&self.last_list);
        (self.record, self.last_list) = (record, start.iter().map(|cell| cell.to_vec()).collect());
        let first = self
            .fields
            .iter()
            .map_while(|&(at, field)| Some((field, &cells.get(at)?[..])));
        self.add(
            first,
            Sharing {
                shared,
                skipped: 0,
                is_repeat,
            },
        );
        for target in &targets[1..] {
            let shared = self.template.shared;
            let field = self.fields.last().map(|&(_, field)| (field, &target[..]));
            self.add(
                field.into_iter(),
                Sharing {
                    shared,
                    skipped: shared,
                    is_repeat: false,
                },
            );
        }
    }

    pub fn finish(mut self) -> Script {
        self.script.add_text(&self.text[self.done..]);
        self.script
    }

    #[inline]
    fn add<'c>(&mut self, fields: impl Iterator<Item = (RowField, &'c [u8])>, sharing: Sharing) {
        let Sharing {
            mut shared,
            skipped: mut index,
            is_repeat,
        } = sharing;
        let is_first_row = std::mem::take(&mut self.is_first_row);
        let (mut has_changed, mut has_all_fields, mut opening, mut previous) = (
            is_first_row | std::mem::take(&mut self.is_stale),
            true,
            None,
            0,
        );
        for (field, cell) in fields {
            let Some((span, is_quoted)) = self.locate(cell) else {
                // The field is left to the text around it.
                (has_all_fields, shared) = (false, 0);
                continue;
            };
            let example = Example {
                text: &self.text[self.done..span.start],
                previous,
                own: span.len(),
            };
            if self
                .template
                .pieces
                .get(index)
                .is_none_or(|piece| piece.field != field)
            {
                self.keep_pieces(index);
                self.template.pieces.push(Piece {
                    gap: Gap::default(),
                    field,
                    quoting: Quoting::Never,
                });
                self.examples.push(None);
                has_changed = true;
            }
            let piece = &mut self.template.pieces[index];
            if piece.quoting.applies_to(cell) != is_quoted {
                piece.quoting = quoting_for(
                    cell,
                    is_quoted,
                    &piece.quoting,
                    self.quoted_separator.unwrap_or_default(),
                );
                has_changed = true;
            }
            if index == 0 && (is_first_row || is_repeat) {
                opening = Some(example.text);
            } else if !example.fits(&piece.gap) {
                match self.change_gap(index, example) {
                    true => has_changed = true,
                    false => opening = Some(example.text),
                }
            }
            (self.done, previous, index) = (span.end, span.len(), index + 1);
        }
        if !has_all_fields || shared != self.template.shared {
            self.keep_pieces(index);
            (self.template.shared, has_changed) = (shared, true);
        }
        self.last_opening = opening;
        opening.inspect(|text| self.script.add_text(text));
        if has_changed {
            self.script.add_template(&self.template);
        }
        self.script.add_row();
    }

    fn keep_pieces(&mut self, count: usize) {
        self.template.pieces.truncate(count);
        self.examples.truncate(count);
    }

    /// Where `cell` is written, with any quotes, and whether it has them.
    #[inline]
    fn locate(&self, cell: &[u8]) -> Option<(Range<usize>, bool)> {
        let start = cell.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        if !(self.done..=self.text.len()).contains(&start) {
            return self.locate_copy(cell).filter(|_| start > self.text.len());
        }
        let end = start + cell.len();
        let is_quoted = self.quoted_separator.is_some()
            && start > self.done
            && self.text[start - 1] == b'"'
            && self.text.get(end) == Some(&b'"');
        Some(if is_quoted {
            (start - 1..end + 1, true)
        } else {
            (start..end, false)
        })
    }

    /// A field with doubled quotes is a copy, and no slice of the chunk.
    #[cold]
    fn locate_copy(&self, cell: &[u8]) -> Option<(Range<usize>, bool)> {
        let (mut quoted, from) = (Vec::new(), self.done.max(self.record.start));
        quote(cell, &mut quoted);
        let start = from + memmem::find(self.text.get(from..self.record.end)?, &quoted)?;
        Some((start..start + quoted.len(), true))
    }

    /// Makes a gap fit `example`, unless that is a line's opening which seems to be an exception.
    #[cold]
    fn change_gap(&mut self, index: usize, example: Example<'a>) -> bool {
        let earlier = self.examples[index];
        let is_habit = index > 0 || earlier.is_none() || self.last_opening == Some(example.text);
        let plain = || {
            is_habit.then(|| Gap {
                text: example.text.into(),
                ..Gap::default()
            })
        };
        let Some(gap) = earlier
            .and_then(|earlier| aligned_gap([earlier, example]))
            .or_else(plain)
        else {
            return false;
        };
        (self.template.pieces[index].gap, self.examples[index]) = (gap, Some(example));
        true
    }
}

impl Example<'_> {
    #[inline]
    fn fits(self, gap: &Gap) -> bool {
        let Some((text, spaces)) = self.text.split_at_checked(gap.text.len()) else {
            return false;
        };
        text.iter().eq(&gap.text)
            && spaces.len() == gap.spaces(self.previous, self.own)
            && spaces.iter().all(|&byte| byte == b' ')
    }
}

/// A gap whose spaces align a column, if there is one that fits both examples.
fn aligned_gap(examples: [Example<'_>; 2]) -> Option<Gap> {
    let longer = examples
        .into_iter()
        .max_by_key(|example| example.text.len())?;
    // Where spaces separate the fields, one stays however long those are.
    let length = longer
        .text
        .iter()
        .rposition(|&byte| byte != b' ')
        .map_or(1, |last| last + 1);
    let (text, spaces) = longer.text.split_at_checked(length)?;
    let gap = |(counts_previous, counts_own): (bool, bool)| Gap {
        text: text.into(),
        width: spaces.len()
            + longer.previous * usize::from(counts_previous)
            + longer.own * usize::from(counts_own),
        counts_previous,
        counts_own,
    };
    let mut gaps = [(false, true), (true, false), (true, true)]
        .into_iter()
        .map(gap);
    gaps.find(|gap| gap.width <= MAX_WIDTH && examples.iter().all(|example| example.fits(gap)))
}

/// The quoting that is likeliest to last, now that `cell` has not followed the `last`.
#[cold]
fn quoting_for(cell: &[u8], is_quoted: bool, last: &Quoting, separator: u8) -> Quoting {
    match (is_quoted, last) {
        (true, _) if Quoting::IfNeeded(separator).applies_to(cell) => Quoting::IfNeeded(separator),
        (true, _) => Quoting::Always,
        (false, Quoting::Always) if MISSING_VALUES.contains(&cell) => Quoting::Unless(cell.into()),
        (false, _) => Quoting::Never,
    }
}
