//! What a column's cells say about it.

use hashbrown::HashSet;

use super::Sample;
use crate::dump::text::lines;
use crate::dump::vocabulary::{is_direction, is_missing};
use crate::model::parse_decimal;

/// What nearly all the cells of a column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    Empty,
    /// Whole numbers from 0, as ids are.
    Integers,
    /// Numbers, some with a sign or a fraction.
    Measures,
    Times,
    Text,
}

impl CellKind {
    pub fn of_cell(cell: &[u8]) -> Self {
        /// Whether `number` is a time from 1995 to 2039, in seconds, milliseconds, microseconds or
        /// nanoseconds.
        fn is_unix_time(number: u64) -> bool {
            let seconds = 800_000_000..2_200_000_000;
            (0..4).any(|power| seconds.contains(&(number / 1000u64.pow(power))))
        }

        let cell = cell.trim_ascii();
        match parse_decimal(cell) {
            Some(number) if is_unix_time(number) => Self::Times,
            Some(_) => Self::Integers,
            None if is_missing(cell) => Self::Empty,
            None if is_number(cell) => Self::Measures,
            None if is_date(cell) => Self::Times,
            None => Self::Text,
        }
    }

    pub fn of_column<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut counts = [0; 5];
        cells.for_each(|cell| counts[Self::of_cell(cell) as usize] += 1);
        let count = |kind: Self| counts[kind as usize];
        let filled = counts.iter().sum::<usize>() - count(Self::Empty);
        if filled == 0 {
            Self::Empty
        } else if count(Self::Text) * 20 > filled {
            Self::Text
        } else if count(Self::Times) * 10 >= filled * 9 {
            Self::Times
        } else if count(Self::Measures) * 50 > filled {
            Self::Measures
        } else {
            Self::Integers
        }
    }

    pub fn is_numeric(self) -> bool {
        !matches!(self, Self::Empty | Self::Text)
    }
}

fn is_number(cell: &[u8]) -> bool {
    let parses = |text: &str| text.replacen(',', ".", 1).parse::<f64>().is_ok();
    cell.len() <= 40 && str::from_utf8(cell).is_ok_and(parses)
}

/// Three numbers with `-`, `/`, `.` or `:` between them, and perhaps a time of day.
fn is_date(cell: &[u8]) -> bool {
    let day = cell.split(|byte| b" T".contains(byte)).next();
    b"-/.:".iter().any(|mark| {
        let parts = day.unwrap_or_default().split(|byte| byte == mark);
        let is_part = |part: &[u8]| part.len() <= 4 && parse_decimal(part).is_some();
        parts.clone().all(is_part) && parts.count() == 3
    })
}

fn trailing_number(cell: &[u8]) -> Option<u64> {
    parse_decimal(cell.rsplit(|byte| !byte.is_ascii_digit()).next()?)
}

pub struct ColumnStats<'a> {
    pub kind: CellKind,
    pub distinct: HashSet<&'a [u8]>,
    /// The share of rows in which the column is missing.
    pub missing: f64,
    /// The share of rows in which it is missing or empty.
    pub unfilled: f64,
    /// Whether it is integers that never fall.
    pub is_sorted: bool,
    /// Whether it numbers the rows.
    pub is_counter: bool,
    /// Whether it is sorted numbers with gaps, as the times of a log are.
    pub is_clock: bool,
}

impl<'a> ColumnStats<'a> {
    pub fn new(sample: &'a Sample<'_>, column: usize) -> Self {
        let cells = sample.column(column);
        let lacking = |count: usize| 1.0 - count as f64 / sample.rows.len().max(1) as f64;
        let distinct: HashSet<&[u8]> = cells.clone().collect();
        let numbers: Vec<u64> = cells.clone().map_while(parse_decimal).collect();
        // Rows may also be numbered as `e1`, `e2` and so on.
        let serials: Vec<u64> = cells.clone().map_while(trailing_number).collect();
        let is_sorted = numbers.len() == sample.rows.len() && numbers.is_sorted();
        let steps = serials
            .windows(2)
            .filter(|pair| pair[1].wrapping_sub(pair[0]) == 1)
            .count();
        Self {
            kind: CellKind::of_column(cells.clone()),
            missing: lacking(cells.clone().count()),
            unfilled: lacking(cells.filter(|cell| !cell.is_empty()).count()),
            is_counter: distinct.len() == sample.rows.len() && steps * 10 >= distinct.len() * 9,
            is_sorted,
            is_clock: is_sorted && distinct.len() > 32 && steps * 10 < distinct.len(),
            distinct,
        }
    }

    /// How varied the values are, from 0 for a constant to 1 where no value recurs.
    pub fn variety(&self, rows: usize) -> f64 {
        (self.distinct.len().max(1) as f64).ln() / (rows.max(2) as f64).ln()
    }

    /// How far the two columns share their values, from 0 to 1.
    pub fn overlap(&self, other: &Self) -> f64 {
        let shared = self.distinct.intersection(&other.distinct).count();
        let (ours, theirs) = (self.distinct.len(), other.distinct.len());
        // Any two columns of small integers share some by chance, so they are measured against
        // their union. Text is not shared by chance, so it is measured against the smaller column.
        let whole = if self.kind == CellKind::Text && other.kind == CellKind::Text {
            ours.min(theirs)
        } else {
            ours + theirs - shared
        };
        shared as f64 / whole.max(1) as f64
    }

    /// The letters that all cells open with, such as `CID` or `ENSP`.
    pub fn prefix(&self) -> Option<&'a [u8]> {
        let letters = |cell: &&'a [u8]| cell.split(u8::is_ascii_digit).next().unwrap_or_default();
        let mut prefixes = self.distinct.iter().map(letters);
        let first = prefixes.next().filter(|prefix| !prefix.is_empty())?;
        prefixes.all(|prefix| prefix == first).then_some(first)
    }

    /// Whether it holds most of the integers from 0 to its greatest, as indices into a list do.
    pub fn is_index_range(&self) -> bool {
        let numbers = self.distinct.iter().filter_map(|cell| parse_decimal(cell));
        self.distinct.contains(&b"0"[..])
            && numbers
                .max()
                .is_some_and(|most| most / 2 < self.distinct.len() as u64)
    }

    /// Whether it holds dictionaries, lists, hashes or prose, none of which name a relation.
    pub fn is_opaque(&self) -> bool {
        let is_dictionary = |cell: &&[u8]| cell.starts_with(b"{") || cell.ends_with(b"}");
        let is_opaque = |cell: &&&[u8]| {
            let is_in_hash = |byte: &u8| byte.is_ascii_hexdigit() || *byte == b'-';
            let has_hash = cell
                .split(|byte| !is_in_hash(byte))
                .any(|run| run.len() >= 32);
            let is_iri = cell.starts_with(b"<") || cell.starts_with(b"http");
            let is_list = cell.starts_with(b"[") && cell.ends_with(b"]");
            !is_iri && (has_hash || is_list || lines::words(cell).count() > 12)
        };
        self.distinct.iter().any(is_dictionary)
            || self.distinct.iter().filter(is_opaque).count() * 2 > self.distinct.len()
    }

    /// Whether its cells are lists, as `a, b` is beside `a` and `b`.
    pub fn holds_lists(&self) -> bool {
        let is_list = |cell: &&&[u8]| {
            let mut items = cell
                .split(|byte| b",;|".contains(byte))
                .map(<[u8]>::trim_ascii);
            items.clone().count() > 1
                && items.any(|item| !item.is_empty() && self.distinct.contains(item))
        };
        4 * self.distinct.iter().filter(is_list).count() >= self.distinct.len().max(1)
    }

    /// Whether it is Gephi's `Type`, which says how an edge is directed.
    pub fn is_directedness(&self) -> bool {
        !self.distinct.is_empty() && self.distinct.iter().all(|cell| is_direction(cell))
    }
}
