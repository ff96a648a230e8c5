//! The banner and the size line of a Matrix Market file.

use super::lines;
use crate::dump::problem::Problem;
use crate::model::parse_decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Matrix {
    pub rows: u64,
    pub columns: u64,
    pub entries: u64,
}

/// The words after `%%MatrixMarket`, in lower case, if that opens `text`.
pub fn banner(text: &[u8]) -> Option<Vec<Vec<u8>>> {
    let (_, line) = lines::non_blank(text).next()?;
    let mut words = lines::words(line).map(<[u8]>::to_ascii_lowercase);
    // Network Repository writes a single `%`.
    matches!(&words.next()?[..], b"%%matrixmarket" | b"%matrixmarket").then(|| words.collect())
}

/// The word in the banner of `text` that makes an entry stand for its mirror image too, if any.
pub fn symmetry(text: &[u8]) -> Option<&'static str> {
    let banner = banner(text)?;
    let mut symmetries = ["symmetric", "skew-symmetric", "hermitian"].into_iter();
    symmetries.find(|word| banner.iter().any(|said| said == word.as_bytes()))
}

/// Like [`symmetry`], but only where the mirror image has another value.
pub fn signed_symmetry(text: &[u8]) -> Option<&'static str> {
    symmetry(text).filter(|&word| word != "symmetric")
}

/// Rewrites the banner of `preamble` for entries that have only so many values left. Returns
/// whether there is such a banner.
pub fn fit_banner(preamble: &mut Vec<u8>, value_count: usize) -> bool {
    let is_complex =
        banner(preamble).is_some_and(|words| words.iter().any(|word| word == b"complex"));
    let (field, symmetry) = match (value_count, symmetry(preamble)) {
        (0, symmetry) => ("pattern", symmetry.map(|_| "symmetric")),
        // One part of such an entry is symmetric, and the other skew-symmetric.
        (1, Some("hermitian")) => return false,
        (1, symmetry) if is_complex => ("real", symmetry),
        _ => return true,
    };
    let end = lines::non_blank(preamble)
        .next()
        .map_or(0, |(offset, line)| offset + line.len());
    let banner = format!(
        "%%MatrixMarket matrix coordinate {field} {}",
        symmetry.unwrap_or("general")
    );
    preamble.splice(..end, banner.bytes());
    true
}

impl Matrix {
    /// The matrix that `text` declares, and the offset of the line after its size line.
    pub fn declared_by(text: &[u8]) -> Option<(Self, usize)> {
        let is_list = banner(text)?.iter().any(|word| word == b"coordinate");
        let (offset, line) = lines::non_blank(text)
            .find(|(_, line)| !lines::has_comment_mark(line.trim_ascii_start()))?;
        let sizes: Vec<u64> = lines::words(line)
            .map(parse_decimal)
            .collect::<Option<_>>()?;
        let [rows, columns, entries] = sizes.try_into().ok()?;
        let matrix = Self {
            rows,
            columns,
            entries,
        };
        is_list.then_some((matrix, lines::next_start(text, offset + line.len())))
    }

    /// Puts this size in the place of the last line of `preamble`.
    pub fn replace_size_line(self, preamble: &mut Vec<u8>) {
        preamble.truncate(
            lines::non_blank(preamble)
                .last()
                .map_or(0, |(offset, _)| offset),
        );
        self.append_size_line(preamble);
    }

    pub fn append_size_line(self, preamble: &mut Vec<u8>) {
        preamble.extend(format!("{} {} {}\n", self.rows, self.columns, self.entries).bytes());
    }

    pub fn check(self, entry: &[impl AsRef<[u8]>]) -> Result<(), Problem> {
        let Self { rows, columns, .. } = self;
        let is_within =
            |index: &[u8], size| parse_decimal(index).is_some_and(|at| (1..=size).contains(&at));
        match entry {
            [row, column, ..]
                if !is_within(row.as_ref(), rows) || !is_within(column.as_ref(), columns) =>
            {
                Err(Problem::OutsideMatrix { rows, columns })
            }
            _ => Ok(()),
        }
    }
}
