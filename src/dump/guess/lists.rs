//! Recognises adjacency lists and SIF, whose lines hold any number of targets.

use hashbrown::HashSet;

use super::preamble::{MAX_TITLE_LINES, Preamble};
use super::sample::most_frequent;
use super::stats::CellKind;
use super::{Sample, header};
use crate::dump::Format;
use crate::dump::text::{Dialect, Field, Grammar, Lists, RecordKind, Records, lines};
use crate::model::{Grouping, parse_decimal};

const SAMPLED_LINES: usize = 4000;
const SAMPLED_BYTES: usize = 1 << 19;
/// Optional columns give a table a few widths, but not this many.
const MANY_WIDTHS: usize = 8;

/// The first lines of a dump, without its comments and without empty cells at their ends.
pub struct ListSample<'a> {
    dialect: Dialect,
    /// The fields of each line. If all but the first few lines are integers, those few are a title
    /// and are left out.
    pub rows: Vec<Vec<Field<'a>>>,
    /// The offset of the first of `rows`.
    start: usize,
    /// Whether the sample has all the lines of the text.
    pub is_whole_dump: bool,
}

impl<'a> ListSample<'a> {
    pub fn new(dialect: Dialect, text: &'a [u8]) -> Self {
        let grammar = Grammar::Lists(Lists {
            dialect: Dialect {
                padded: dialect.padded,
                ..Dialect::usual(dialect.separator)
            },
            has_relation: false,
            grouping: Grouping::Edge,
        });
        // A hub's line is cut off, since its fields would take many times the memory of its text.
        let first = lines::non_blank(text).find(|(_, line)| !lines::has_comment_mark(line));
        let sampled = &text[..text
            .len()
            .min(first.map_or(0, |(offset, _)| offset) + SAMPLED_BYTES)];
        let sampled = if sampled.len() < text.len() {
            Some(lines::complete(sampled))
                .filter(|whole| first.is_none_or(|(offset, _)| whole.len() > offset))
                .unwrap_or(sampled)
        } else {
            sampled
        };
        let mut records = Records::new(grammar, 1..=usize::MAX, sampled);
        let (mut rows, mut offsets, mut is_whole_dump) =
            (Vec::new(), Vec::new(), sampled.len() == text.len());
        while let Some(record) = records.next() {
            if rows.len() == SAMPLED_LINES {
                is_whole_dump = false;
                break;
            }
            let is_comment =
                lines::has_comment_mark(record.text) || lines::is_hint_for_excel(record.text);
            if matches!(
                record.kind,
                RecordKind::Row | RecordKind::CommentedRow | RecordKind::Bad(_)
            ) && !is_comment
            {
                rows.push(records.fields.clone());
                offsets.push(record.offset);
            }
        }
        let title = rows.iter().take_while(|row| !are_integers(row)).count();
        let is_title = title <= MAX_TITLE_LINES.min(rows.len() / 4)
            && rows[title..].iter().all(|row| are_integers(row));
        let title = if is_title { title } else { 0 };
        Self {
            dialect: grammar.dialect().unwrap_or(dialect),
            rows: rows.split_off(title),
            start: offsets.get(title).copied().unwrap_or(text.len()),
            is_whole_dump,
        }
    }

    /// Like [`new`](Self::new), but spaces are padding if one ends every line.
    pub fn trimmed(dialect: Dialect, text: &'a [u8]) -> Self {
        let unmarked = lines::non_blank(text).filter(|(_, line)| !lines::has_comment_mark(line));
        let trails = unmarked
            .take(SAMPLED_LINES)
            .all(|(_, line)| line.ends_with(b" "));
        let padded = dialect.padded || (trails && !dialect.is_spaces());
        Self::new(Dialect { padded, ..dialect }, text)
    }

    pub fn is_padded(&self) -> bool {
        self.dialect.padded
    }

    pub fn are_integers(&self) -> bool {
        self.rows.iter().all(|row| are_integers(row))
    }

    /// How many different numbers of fields the lines have.
    pub fn width_count(&self) -> usize {
        self.rows.iter().map(Vec::len).collect::<HashSet<_>>().len()
    }

    /// The grammar of these lines if they are adjacency lists, and not a table. `named` is the
    /// format that the file's name suggests.
    pub fn recognise(&self, named: Option<Format>) -> Option<Lists> {
        let has_width = |width| self.rows.iter().all(|row| row.len() == width);
        let has_relation = match named {
            _ if self.has_header() || self.has_gaps() => return None,
            Some(Format::Sif) if !has_width(3) && self.has_targets_from(2) => true,
            Some(Format::AdjacencyList) if !has_width(2) && self.has_targets_from(1) => false,
            Some(Format::AdjacencyList)
                if self.width_count() >= 3 && !self.has_measures_from(2) =>
            {
                false
            }
            _ if !self.is_ragged() => return None,
            _ if self.has_relation_second() && self.has_nodes_from(2) => true,
            _ if self.has_each_source_once() && self.has_nodes_from(1) => false,
            _ => return None,
        };
        Some(self.as_lists(has_relation))
    }

    pub fn as_lists(&self, has_relation: bool) -> Lists {
        let first_target = 1 + usize::from(has_relation);
        let targets: HashSet<_> = self.cells_from(first_target).collect();
        let is_lone_target = |row: &Vec<Field<'_>>| row.len() == 1 && targets.contains(&*row[0]);
        let grouping = if self.rows.iter().any(is_lone_target) {
            Grouping::Node
        } else if self.rows.iter().any(|row| row.len() > first_target + 1) {
            Grouping::Source
        } else {
            Grouping::Edge
        };
        Lists {
            dialect: self.dialect,
            has_relation,
            grouping,
        }
    }

    /// Why these lines, which are not evidently adjacency lists, may be such after all.
    pub fn sign_of_lists(&self) -> Option<&'static str> {
        let all = |holds: &dyn Fn(&[Field<'_>]) -> bool| self.rows.iter().all(|row| holds(row));
        let commas = |row: &Vec<Field<'_>>| {
            let cell = row.get(1)?;
            let is_list = cell.iter().all(|byte| b"0123456789,[] ".contains(byte));
            is_list.then(|| cell.iter().filter(|&&byte| byte == b',').count())
        };
        let comma_counts: HashSet<_> = self.rows.iter().filter_map(commas).collect();
        let is_wide = self.rows.len() >= MANY_WIDTHS && all(&|row| row.len() >= 5);
        if self.rows.is_empty() || self.has_header() {
            None
        } else if comma_counts.len() > 3 && self.has_each_source_once() {
            Some("the second column holds lists, whose commas would have to become the separator")
        } else if self.width_count() >= MANY_WIDTHS
            || (is_wide && self.has_each_source_once() && self.share_of_nodes(1) > 0.9)
        {
            Some("the lines have many fields, or many different numbers of them")
        } else if self.is_ragged()
            && self.has_targets_from(1)
            && self.share_of_nodes(1)
                > if self.are_integers() && self.width_count() < 4 {
                    1.0
                } else {
                    0.6
                }
        {
            Some("the lines differ in length, and their later fields are nodes too")
        } else {
            None
        }
    }

    /// What is unusual about these lines, which are read as `lists`.
    pub fn remark(&self, lists: Lists) -> Option<&'static str> {
        let sources: HashSet<_> = self.column(0).collect();
        let mut targets = self.cells_from(lists.first_target());
        (self.is_whole_dump && !targets.any(|target| sources.contains(target)))
            .then_some("no node that opens a line is a target")
    }

    /// The lines above the first list. `has_header` says whether there is one, if that is known.
    pub fn preamble(&self, text: &'a [u8], has_header: Option<bool>) -> Preamble<'a> {
        let is_comment = |line| lines::has_comment_mark(line) || lines::is_hint_for_excel(line);
        let first = lines::non_blank(text).find(|&(_, line)| !is_comment(line));
        let (offset, line) = first.unwrap_or((text.len(), b""));
        match (
            has_header,
            self.first_tagged_list(&text[..offset], has_header),
        ) {
            (Some(true), _) => Preamble::until(lines::next_start(text, offset + line.len()), text),
            (_, Some(tagged)) => Preamble::until(tagged, text),
            (Some(false), None) => Preamble::until(offset, text),
            (None, None) => Preamble {
                doubtful: Some(offset).filter(|&offset| offset < self.start),
                ..Preamble::until(self.start, text)
            },
        }
    }

    /// The offset of the last lines of `comments`, if they are lists whose sources are names such
    /// as `#tag`. They are if there are no other lists, or if they share a later field with any.
    fn first_tagged_list(&self, comments: &[u8], has_header: Option<bool>) -> Option<usize> {
        let is_tagged = |line: &[u8]| {
            line.get(1).is_some_and(|&byte| !lines::is_space(byte))
                && line.contains(&self.dialect.separator)
        };
        let run = lines::non_blank(comments).fold(None, |run, (offset, line)| {
            is_tagged(line).then(|| run.unwrap_or(offset))
        })?;
        let mut known: HashSet<Field<'_>> = self.cells_from(0).map(Field::from).collect();
        let tagged = lines::non_blank(&comments[run..]).take(SAMPLED_LINES);
        let mut later_fields =
            tagged.flat_map(|(_, line)| self.dialect.fields(line).into_iter().skip(1));
        let are_lists = self.rows.is_empty()
            || has_header == Some(false)
            || later_fields.any(|field| !known.insert(field));
        are_lists.then_some(run)
    }

    fn cells_from(&self, position: usize) -> impl Iterator<Item = &[u8]> + Clone {
        let cells = self
            .rows
            .iter()
            .flat_map(move |row| row.iter().skip(position));
        cells.map(|cell| &**cell)
    }

    fn column(&self, position: usize) -> impl Iterator<Item = &[u8]> {
        (self.rows.iter()).filter_map(move |row| Some(&**row.get(position)?))
    }

    fn has_gaps(&self) -> bool {
        let has_gap = |row: &&Vec<Field<'_>>| row.iter().any(|cell| cell.is_empty());
        self.rows.iter().filter(has_gap).count() * 20 > self.rows.len()
    }

    fn has_header(&self) -> bool {
        let Some((first, rest)) = self.rows.split_first() else {
            return false;
        };
        let sample = || Sample {
            rows: rest.to_vec(),
            ..Sample::default()
        };
        rest.iter().all(|row| row.len() <= first.len()) && header::is_header(first, &sample())
    }

    fn is_ragged(&self) -> bool {
        let (_, usual) = most_frequent(self.rows.iter().map(Vec::len));
        let widths = self.width_count();
        widths >= MANY_WIDTHS || (widths >= 3 && usual * 10 <= self.rows.len() * 9)
    }

    pub fn has_each_source_once(&self) -> bool {
        self.column(0).collect::<HashSet<_>>().len() * 20 >= self.rows.len() * 19
    }

    fn has_relation_second(&self) -> bool {
        let relations: HashSet<_> = self.column(1).collect();
        let mut nodes = self.column(0).chain(self.cells_from(2));
        self.rows.iter().all(|row| row.len() != 2)
            && relations.len() * 2 <= self.rows.len()
            && !nodes.any(|node| relations.contains(node))
    }

    fn has_measures_from(&self, position: usize) -> bool {
        CellKind::of_column(self.cells_from(position)) == CellKind::Measures
    }

    /// Whether the cells after the first target, which is at `position`, are of the same kind as
    /// it, and so are not weights.
    fn has_targets_from(&self, position: usize) -> bool {
        match CellKind::of_column(self.cells_from(position + 1)) {
            CellKind::Empty => true,
            CellKind::Measures => false,
            later => later.is_numeric() == CellKind::of_column(self.column(position)).is_numeric(),
        }
    }

    /// Whether the cells after the first target, at `position`, are surely nodes too.
    fn has_nodes_from(&self, position: usize) -> bool {
        let is_word = |cell: &[u8]| !cell.iter().any(u8::is_ascii_digit);
        let words = self.cells_from(position).filter(|cell| is_word(cell));
        // Lines of prose also vary in length, so words count only if they recur as nodes. Ids with
        // digits need no such proof in a large sample.
        let are_ids = words.count() * 10 < self.cells_from(position).count();
        let is_large = !self.is_whole_dump || self.width_count() >= MANY_WIDTHS;
        self.has_targets_from(position)
            && (self.share_of_nodes(position) >= 0.5 || (is_large && are_ids))
    }

    /// The share of the cells after the first target that also occur as a source or first target.
    fn share_of_nodes(&self, position: usize) -> f64 {
        let nodes: HashSet<_> = self.column(0).chain(self.column(position)).collect();
        let later = self.cells_from(position + 1);
        let known = later.clone().filter(|cell| nodes.contains(cell)).count();
        known as f64 / later.count().max(1) as f64
    }
}

fn are_integers(row: &[Field<'_>]) -> bool {
    row.iter().all(|cell| parse_decimal(cell).is_some())
}
