//! The titles of columns, and the one rule by which a title finds its column.

use foldhash::HashSet;

use super::display::excerpt;
use super::{Column, Role, Schema, parse_decimal};
use crate::Error;

/// What titles share if they differ only in case or in the spaces around them.
pub(crate) fn folded(title: &[u8]) -> Vec<u8> {
    title.trim_ascii().to_ascii_lowercase()
}

/// The position of `wanted` among `titles`. A title in another case will do if no title is exactly
/// the same, and only one is so alike.
pub(crate) fn find_title(titles: &[impl AsRef<[u8]>], wanted: &[u8]) -> Option<usize> {
    titles
        .iter()
        .position(|title| title.as_ref() == wanted)
        .or_else(|| {
            let wanted = folded(wanted);
            let mut alike = (0..titles.len()).filter(|&at| folded(titles[at].as_ref()) == wanted);
            alike.next().filter(|_| alike.next().is_none())
        })
}

impl Schema {
    /// Each column's name, or one made from its role or position.
    pub(crate) fn titles(&self) -> Vec<Vec<u8>> {
        let title = |(index, column): (usize, &Column)| match (column.name(), column.role) {
            (Some(name), _) => name.to_vec(),
            (None, Role::Source) if self.is_node_table() => self.unused_title("id"),
            (None, Role::Source) => self.unused_title("source"),
            (None, Role::Target) => self.unused_title("target"),
            (None, Role::Relation) => self.unused_title("relation"),
            (None, Role::Value) => format!("column{}", index + 1).into_bytes(),
        };
        self.columns.iter().enumerate().map(title).collect()
    }

    /// The [`titles`](Self::titles), with `_` before each until it differs from those before it.
    /// Most readers of Parquet and Arrow refuse a title that comes twice.
    pub(crate) fn distinct_titles(&self) -> Vec<Vec<u8>> {
        let (mut titles, mut taken) = (self.titles(), HashSet::default());
        for title in &mut titles {
            while !taken.insert(title.clone()) {
                title.insert(0, b'_');
            }
        }
        titles
    }

    /// The [`distinct_titles`](Self::distinct_titles) of the value columns.
    pub(crate) fn value_titles(&self) -> Vec<Vec<u8>> {
        let columns = self.columns.iter().zip(self.distinct_titles());
        columns
            .filter(|(column, _)| column.role == Role::Value)
            .map(|(_, title)| title)
            .collect()
    }

    /// `title`, with `_` before it until no column has that name.
    pub(crate) fn unused_title(&self, title: &str) -> Vec<u8> {
        let mut title = title.as_bytes().to_vec();
        while self
            .columns
            .iter()
            .any(|column| column.name() == Some(&title))
        {
            title.insert(0, b'_');
        }
        title
    }

    /// The position from 0 of a column that a user gives by its position from 1 or by its title.
    pub(crate) fn find_column(&self, wanted: &str) -> Option<usize> {
        let positions = 1..=self.columns.len() as u64;
        let position = parse_decimal(wanted.as_bytes()).filter(|at| positions.contains(at));
        (position.map(|at| at as usize - 1))
            .or_else(|| find_title(&self.titles(), wanted.as_bytes()))
    }

    /// The position from 0 of the column that a query gives by its title, or else by its position from 1.
    pub(crate) fn require_column(&self, wanted: &[u8]) -> crate::Result<usize> {
        let titles = self.distinct_titles();
        find_title(&titles, wanted)
            .or_else(|| self.find_column(str::from_utf8(wanted).ok()?))
            .ok_or_else(|| {
                let titles =
                    Vec::from_iter(titles.iter().take(20).map(|title| excerpt(title))).join("`, `");
                Error::InvalidArgument(format!(
                    "there is no column `{}`; choose from `{titles}`",
                    excerpt(wanted)
                ))
            })
    }

    /// Whether the dump named its columns. Those that folders add come last, and always have names.
    pub(crate) fn is_named(&self) -> bool {
        self.columns
            .first()
            .is_some_and(|first| first.name.is_some())
    }

    /// The columns' positions in the order source, target, relation, values.
    pub(crate) fn converted_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.columns.len()).collect();
        order.sort_by_key(|&index| self.columns[index].role as u8);
        order
    }
}
