//! The problem line of a DIMACS graph, such as `p sp 60 300`, and the rows that it allows.

use super::lines;
use crate::dump::problem::Problem;
use crate::model::parse_decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dimacs {
    pub nodes: u64,
    pub edges: u64,
    /// `a` opens an arc and `e` an undirected edge. The PACE challenges write edges without a tag.
    pub tag: Option<u8>,
}

impl Dimacs {
    /// The graph that `text` declares, and the offset of its first row.
    pub fn declared_by(text: &[u8]) -> Option<(Self, usize)> {
        let (offset, line) = problem_line(text)?;
        let [b"p", problem, nodes, edges] = Vec::from_iter(lines::words(line).take(5))[..] else {
            return None;
        };
        // Comments and the descriptors of nodes, such as `n 1 s`, may precede the first row.
        let first_row = lines::non_blank(&text[offset..]).find_map(|(start, line)| {
            let tag = match lines::words(line).next()? {
                &[tag @ (b'a' | b'e')] => Some(tag),
                [b'0'..=b'9' | b'-', ..] => None,
                _ => return None,
            };
            Some((tag, offset + start))
        });
        let usual_tag = if problem == b"sp" { b'a' } else { b'e' };
        let (tag, start) = first_row.unwrap_or((Some(usual_tag), text.len()));
        let graph = Self {
            nodes: parse_decimal(nodes)?,
            edges: parse_decimal(edges)?,
            tag,
        };
        // Files of Boolean formulas have a problem line too, but are not graphs.
        (!problem.ends_with(b"cnf")).then_some((graph, start))
    }

    pub fn is_undirected(self) -> bool {
        self.tag != Some(b'a')
    }

    /// Whether the problem line agrees with this number of `rows`. Published files differ in
    /// whether they list an undirected edge once or twice, and in whether they count it once or
    /// twice.
    pub fn counts(self, rows: u64) -> bool {
        let is_double = |whole: u64, half: u64| half.checked_mul(2) == Some(whole);
        let is_either_double = is_double(rows, self.edges) || is_double(self.edges, rows);
        rows == self.edges || (self.is_undirected() && is_either_double)
    }

    pub fn without_tag(self, line: &[u8]) -> Result<&[u8], Problem> {
        match (self.tag, line.trim_ascii_start()) {
            (None, row) => Ok(row),
            (Some(tag), [first, b' ' | b'\t', row @ ..]) if *first == tag => Ok(row),
            _ => Err(Problem::NotAnArc(self.nodes)),
        }
    }

    pub fn check(self, row: &[impl AsRef<[u8]>]) -> Result<(), Problem> {
        let is_node = |name: &[u8]| {
            parse_decimal(name).is_some_and(|node| node <= self.nodes) && !name.starts_with(b"0")
        };
        match row {
            [source, target, ..] if is_node(source.as_ref()) && is_node(target.as_ref()) => Ok(()),
            _ => Err(Problem::NotAnArc(self.nodes)),
        }
    }
}

/// The first line of `text` that is not a comment, and its offset.
pub fn problem_line(text: &[u8]) -> Option<(usize, &[u8])> {
    let is_comment = |line: &[u8]| matches!(line.trim_ascii_start(), [b'c' | b'#' | b'%', ..]);
    lines::non_blank(text).find(|(_, line)| !is_comment(line))
}
