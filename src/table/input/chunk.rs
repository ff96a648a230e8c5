//! Turns the lines of one chunk of text into rows.

use super::blank_nodes::Labels;
use super::mapping::MappedRows;
use super::parser::RowParser;
use super::recorder::Recorder;
use crate::dump::problem::Problem;
use crate::dump::text::anomalies::{Anomalies, Anomaly};
use crate::dump::text::chunks::Chunk;
use crate::dump::text::{
    Dialect, Field, Grammar, Record, RecordKind, Records, json, lines, ntriples,
};
use crate::format::inputs::script::Script;
use crate::model::Cell;
use crate::model::display::excerpt;
use crate::system::parallel::Emit;
use crate::{Error, Result};

/// Some rows of one chunk, and what was odd or bad among them.
#[derive(Default)]
pub struct Parsed {
    pub mapped: MappedRows,
    pub anomalies: Anomalies,
    pub rejects: Vec<u8>,
    /// The line of each row that has an edge, if lines are counted.
    pub lines: Vec<u64>,
    /// The last rows of a chunk come with the script of all of it.
    pub script: Script,
}

pub fn parse_chunk(rules: &RowParser<'_>, chunk: &Chunk, emit: Emit<'_, Parsed>) -> Result<()> {
    let (grammar, cleaning) = (rules.lines.grammar, &rules.rows.cleaning);
    let mut parser = ChunkParser {
        rules,
        chunk,
        loses_tabs: grammar.dialect().is_some_and(Dialect::is_spaces)
            && memchr::memchr(b'\t', &chunk.text).is_some(),
        parsed: Parsed {
            anomalies: Anomalies::of_encoding(chunk),
            ..Parsed::default()
        },
        emit,
        counted: (0, chunk.line_at(0)),
        recorder: rules
            .recorded_fields
            .as_ref()
            .map(|fields| Recorder::new(chunk, fields, grammar.dialect())),
    };
    let mut records = Records::new(grammar, rules.widths.clone(), &chunk.text);
    let mut fields = vec![&b""[..]; rules.usual_width];
    let has_plain_rows = rules.widths.contains(&rules.usual_width)
        && !matches!(cleaning.labels, Labels::Prefixed(_));
    loop {
        while has_plain_rows && let Some((offset, text)) = records.next_plain(&mut fields) {
            if parser.is_no_row(offset, text) {
                continue;
            }
            if cleaning.trims_any() {
                fields
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, field)| *field = cleaning.trim(at, field));
            }
            if let Some(recorder) = &mut parser.recorder {
                recorder.add_row(offset..offset + text.len(), &fields);
            }
            parser.add_row(offset, |column| fields.get(column).copied())?;
        }
        let Some(record) = records.next() else {
            let script = parser.recorder.map(Recorder::finish).unwrap_or_default();
            return (parser.emit)(Parsed {
                script,
                ..parser.parsed
            });
        };
        parser.take(record, &mut records.fields)?;
    }
}

struct ChunkParser<'a> {
    rules: &'a RowParser<'a>,
    chunk: &'a Chunk,
    /// Whether the chunk has tabs, which will come back as spaces.
    loses_tabs: bool,
    parsed: Parsed,
    emit: Emit<'a, Parsed>,
    recorder: Option<Recorder<'a>>,
    /// An offset, and the number of its line.
    counted: (usize, u64),
}

impl ChunkParser<'_> {
    /// Whether a line is the header again, as in files that were concatenated, or a comment of the
    /// dump's own format.
    #[inline]
    fn is_no_row(&mut self, offset: usize, text: &[u8]) -> bool {
        let lines = self.rules.lines;
        let is_header = lines.header.as_deref().is_some_and(|header| {
            text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text) == header
        });
        let is_comment =
            lines.comment_mark.is_some() && text.first() == lines.comment_mark.as_ref();
        self.notice(is_header, Anomaly::RepeatedHeader, offset);
        self.notice(is_comment, Anomaly::Comment, offset);
        is_header || is_comment
    }

    fn take<'t>(&mut self, record: Record<'t>, fields: &mut Vec<Field<'t>>) -> Result<()> {
        let (rules, offset, text) = (self.rules, record.offset, record.text);
        if self.is_no_row(offset, text) {
            return Ok(());
        }
        let kind = self.reconsider(record, fields);
        self.notice(
            matches!(kind, RecordKind::Comment | RecordKind::CommentedRow),
            Anomaly::Comment,
            offset,
        );
        self.notice(
            kind == RecordKind::BareSeparators,
            Anomaly::BareSeparators,
            offset,
        );
        let checked = match kind {
            RecordKind::Row if rules.lines.grammar == Grammar::JsonLines => {
                return self.take_object(offset, text);
            }
            RecordKind::Row | RecordKind::CommentedRow => rules.check_width(fields.len()),
            RecordKind::Bad(problem) => Err(problem),
            RecordKind::Comment | RecordKind::Blank | RecordKind::BareSeparators => return Ok(()),
        };
        if let Err(problem) = checked {
            return self.reject(problem, offset, text);
        }
        self.notice(
            self.loses_tabs && text.contains(&b'\t'),
            Anomaly::TabsAsSpaces,
            offset,
        );
        let range = offset..offset + text.len();
        if let Grammar::Lists(lists) = rules.lines.grammar {
            if let Some(recorder) = self.recorder.as_mut().filter(|_| fields.len() > 1) {
                recorder.add_list(range, fields, lists);
            }
            return self.add_list(offset, fields, lists.first_target());
        }
        fields
            .iter_mut()
            .enumerate()
            .for_each(|(at, field)| self.clean(at, field));
        if let Some(recorder) = &mut self.recorder {
            recorder.add_row(range, fields);
        }
        self.notice(
            fields.len() != rules.usual_width && rules.lines.grammar != Grammar::NQuads,
            Anomaly::UnevenRow,
            offset,
        );
        self.add_row(offset, |column| Some(&fields.get(column)?[..]))
    }

    /// The kind of a record, given what the other rows and the user say. It updates `fields` to suit.
    fn reconsider<'t>(
        &mut self,
        Record { kind, offset, text }: Record<'t>,
        fields: &mut Vec<Field<'t>>,
    ) -> RecordKind {
        let lines = self.rules.lines;
        match (kind, lines.grammar) {
            (RecordKind::Row, Grammar::Delimited(dialect))
                if lines::has_comment_mark(text) && !lines.marks.is_row(fields, dialect) =>
            {
                self.notice(text.get(1) != Some(&b' '), Anomaly::CommentedOut, offset);
                RecordKind::Comment
            }
            (RecordKind::Comment, Grammar::Delimited(dialect))
                if !dialect.is_spaces() && dialect.separator != b'\t' =>
            {
                *fields = dialect.fields(text);
                let is_row =
                    fields.len() == self.rules.usual_width && lines.marks.is_row(fields, dialect);
                if is_row {
                    RecordKind::Row
                } else {
                    RecordKind::Comment
                }
            }
            (RecordKind::Bad(Problem::NotATriple(rule)), _) => {
                match ntriples::parse_leniently(text) {
                    None => RecordKind::Bad(Problem::NotATriple(rule)),
                    Some(_) if !lines.is_lenient => RecordKind::Bad(Problem::ForbiddenTerm(rule)),
                    Some(statement) => {
                        *fields = statement
                            .terms
                            .into_iter()
                            .chain(statement.graph)
                            .map(Field::from)
                            .collect();
                        if statement.has_comment {
                            RecordKind::CommentedRow
                        } else {
                            RecordKind::Row
                        }
                    }
                }
            }
            (kind, _) => kind,
        }
    }

    fn clean(&self, position: usize, field: &mut Field<'_>) {
        let cleaning = &self.rules.rows.cleaning;
        match (cleaning.labels.renamed(field), &*field) {
            (Some(renamed), _) => *field = renamed.into(),
            (None, &Field::Borrowed(cell)) => *field = cleaning.trim(position, cell).into(),
            // Only a field in quotes is a copy, and what is in quotes is meant.
            (None, Field::Owned(_)) => {}
        }
    }

    fn take_object(&mut self, offset: usize, text: &[u8]) -> Result<()> {
        let keys = &self.rules.lines.keys;
        let (mut row, mut order) = (vec![None; keys.len()], Vec::new());
        let placed = json::parse(text).and_then(|members| {
            members.into_iter().try_for_each(|member| {
                let free = keys.get(&*member.key).filter(|&&at| row[at].is_none());
                let &at = free.ok_or_else(|| Problem::UnknownKey(excerpt(&member.key)))?;
                row[at] = member.value;
                row[at].iter_mut().for_each(|field| self.clean(at, field));
                order.push(at);
                Ok(())
            })
        });
        if let Err(problem) = placed {
            return self.reject(problem, offset, text);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.add_members(
                offset..offset + text.len(),
                order
                    .iter()
                    .filter_map(|&at| Some((at, row[at].as_deref()?))),
            );
        }
        self.add_row(offset, |column| row.get(column)?.as_deref())
    }

    /// Adds a row for each target, or the node alone if there is none.
    fn add_list(&mut self, offset: usize, fields: &[Field<'_>], first_target: usize) -> Result<()> {
        if let [node] = fields {
            return self
                .parsed
                .mapped
                .add_node(self.rules.rows.mapping, 0, node);
        }
        let (start, targets) = fields.split_at(first_target);
        targets.iter().try_for_each(|target| {
            self.add_row(offset, |column| {
                Some(&start.get(column).unwrap_or(target)[..])
            })
        })
    }

    #[inline]
    fn add_row<'c>(&mut self, offset: usize, field: impl Fn(usize) -> Cell<'c>) -> Result<()> {
        #[expect(
            clippy::redundant_closure,
            reason = "the closure shortens the cells' lifetime"
        )]
        let has_edge = self
            .parsed
            .mapped
            .add_row(self.rules.rows, |at| field(at))?;
        self.notice(!has_edge, Anomaly::Edgeless, offset);
        if self.rules.counts_lines && has_edge {
            self.counted = (
                offset,
                self.counted.1 + lines::count(&self.chunk.text[self.counted.0..offset]),
            );
            self.parsed.lines.push(self.counted.1);
        }
        match self.parsed.mapped.is_full() {
            true => (self.emit)(std::mem::take(&mut self.parsed)),
            false => Ok(()),
        }
    }

    fn reject(&mut self, problem: Problem, offset: usize, text: &[u8]) -> Result<()> {
        if !self.rules.skips_bad_rows {
            let mut error = problem.at_line(self.rules.path, self.chunk.line_at(offset), text);
            if let Error::BadDump { reason, .. } = &mut error
                && self.are_most_rows_good()
            {
                reason.push_str("; or have `pack` set such rows aside with --skip-bad-rows FILE");
            }
            return Err(error);
        }
        self.notice(true, Anomaly::Skipped, offset);
        self.parsed.rejects.extend_from_slice(text);
        self.parsed.rejects.push(b'\n');
        Ok(())
    }

    fn are_most_rows_good(&self) -> bool {
        let grammar = self.rules.lines.grammar;
        let (mut records, mut lead) = (
            Records::new(grammar, self.rules.widths.clone(), &self.chunk.text),
            0,
        );
        while let Some(record) = records.next() {
            lead += match record.kind {
                RecordKind::Row if grammar == Grammar::JsonLines => {
                    json::parse(record.text).map_or(-1, |_| 1)
                }
                RecordKind::Row | RecordKind::CommentedRow
                    if self.rules.check_width(records.fields.len()).is_ok() =>
                {
                    1
                }
                RecordKind::Comment | RecordKind::Blank | RecordKind::BareSeparators => 0,
                _ => -1i64,
            };
        }
        lead >= 0
    }

    #[inline]
    fn notice(&mut self, is_so: bool, anomaly: Anomaly, offset: usize) {
        if is_so {
            self.parsed
                .anomalies
                .add(anomaly, || self.chunk.line_at(offset));
        }
    }
}
