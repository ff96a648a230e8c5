//! The rows that guesses are made from.

use crate::dump::text::{Field, Grammar, RecordKind, Records, lines};
use crate::model::limits::MAX_COLUMNS;

/// Dumps are often sorted, so the sample is spread over all the text at hand.
const WINDOWS: usize = 64;
const WINDOW_BYTES: usize = 8 << 10;

#[derive(Default)]
pub struct Sample<'a> {
    pub rows: Vec<Vec<Field<'a>>>,
    /// Whether the dump has rows beyond these.
    pub is_partial: bool,
    /// The first fields of the lines that open with a name such as `#tag`.
    pub marked_names: Vec<Field<'a>>,
    /// The columns of a typed table that have a null.
    pub nullable: Vec<usize>,
}

impl<'a> Sample<'a> {
    /// Samples `text`, leaving out the lines that may be comments unless there are no others.
    pub fn of(grammar: Grammar, text: &'a [u8], is_whole_dump: bool) -> Self {
        let stride = (text.len() / WINDOWS).max(WINDOW_BYTES);
        let mut sample = Self {
            is_partial: !is_whole_dump || stride > WINDOW_BYTES,
            ..Self::default()
        };
        let mut marked_rows = Vec::new();
        let mut start = 0;
        while start < text.len() {
            let mut records = Records::new(grammar, 2..=MAX_COLUMNS, &text[start..]);
            let mut length = text.len();
            while let Some(record) = records.next() {
                if record.offset >= WINDOW_BYTES {
                    length = record.offset;
                    break;
                }
                match record.kind {
                    _ if records.fields.len() < 2 => {}
                    RecordKind::Row | RecordKind::CommentedRow
                        if !lines::has_comment_mark(record.text) =>
                    {
                        sample.rows.push(records.fields.clone());
                    }
                    RecordKind::Row => marked_rows.push(records.fields.clone()),
                    _ => {}
                }
            }
            let rest = text.get(start + length..).unwrap_or_default();
            let width = sample.rows.last().map_or(2, Vec::len);
            start += length + skip(grammar, width, rest, stride - WINDOW_BYTES);
        }
        sample.marked_names = marked_rows
            .iter()
            .map(|row: &Vec<Field<'_>>| row[0].clone())
            .collect();
        if sample.rows.is_empty() {
            sample.rows = marked_rows;
        }
        sample
    }

    /// The cells of one column, from the rows that have it.
    pub fn column(&self, index: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.rows
            .iter()
            .filter_map(move |row| Some(&**row.get(index)?))
    }

    /// Whether any row has this cell.
    pub fn holds(&self, cell: &[u8]) -> bool {
        self.rows.iter().flatten().any(|field| **field == *cell)
    }

    /// The most fields that a row has.
    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The number of fields that most rows have.
    pub fn usual_width(&self) -> usize {
        most_frequent(self.rows.iter().map(Vec::len)).0
    }
}

/// The most frequent of `widths`, and how often it occurs. The greater width wins a tie.
pub fn most_frequent(widths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut widths: Vec<usize> = widths.collect();
    widths.sort_unstable();
    let runs = widths.chunk_by(|left, right| left == right);
    runs.max_by_key(|run| run.len())
        .map_or((0, 0), |run| (run[0], run.len()))
}

/// The offset of a record that starts about `length` bytes into `text`, whose rows mostly have
/// `width` fields.
fn skip(grammar: Grammar, width: usize, text: &[u8], length: usize) -> usize {
    let Some(passed) = text.get(..length) else {
        return text.len();
    };
    if !grammar.is_quoted() || memchr::memchr(b'"', passed).is_none() {
        return lines::complete(passed).len();
    }
    // A line end may be inside quotes, so only parsing can find where a record starts.
    let mut records = Records::new(grammar, 2..=MAX_COLUMNS, text);
    let mut fields = vec![&b""[..]; width];
    let mut offsets = std::iter::from_fn(|| match records.next_plain(&mut fields) {
        Some((offset, _)) => Some(offset),
        None => records.next().map(|record| record.offset),
    });
    (offsets.find(|&offset| offset >= length)).unwrap_or(text.len())
}
