//! Counts what is odd about a dump's lines, so that each kind of thing is said once.

use std::collections::BTreeMap;
use std::path::Path;

use crate::dump::note::counted;
use crate::dump::{Note, NoteKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    NotUtf8,
    UnevenRow,
    EmptyName,
    RepeatedHeader,
    TabsAsSpaces,
    Comment,
    BareSeparators,
    Skipped,
}

/// For each oddity: how often it occurs, and the first line that has it.
#[derive(Default)]
pub struct Oddities(BTreeMap<Oddity, (u64, u64)>);

impl Oddities {
    /// Lines come in order, and `line` is only worked out for the first.
    pub fn add(&mut self, oddity: Oddity, line: impl FnOnce() -> u64) {
        self.0.entry(oddity).or_insert_with(|| (0, line())).0 += 1;
    }

    pub fn append(&mut self, later: Self) {
        for (oddity, (count, line)) in later.0 {
            self.0.entry(oddity).or_insert((0, line)).0 += count;
        }
    }

    pub fn count(&self, oddity: Oddity) -> u64 {
        self.0.get(&oddity).map_or(0, |&(count, _)| count)
    }

    pub fn notes(self, path: &Path) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(move |(oddity, (count, line))| {
            let some = |noun: &str, what: &str| {
                let first = if count == 1 { "on" } else { "the first on" };
                format!("{}{what} ({first} line {line})", counted(count, noun))
            };
            let warning = |message| (NoteKind::Warning, message);
            let kept = |what| warning(format!("kept {}", some("row", what)));
            let lost = |noun, what| (NoteKind::NotKept, format!("not kept: {}", some(noun, what)));
            let (kind, message) = match oddity {
                Oddity::NotUtf8 => warning(format!(
                    "line {line} is not UTF-8; its bytes are kept as they are, \
                     unless --encoding names the dump's encoding"
                )),
                Oddity::UnevenRow => kept(" with more or fewer fields than most"),
                Oddity::EmptyName => kept(" with an empty name at an end"),
                Oddity::RepeatedHeader => kept(" that reads like the header"),
                Oddity::TabsAsSpaces => kept(" with spaces in place of tabs"),
                Oddity::Comment => lost("comment", " amid the rows"),
                Oddity::BareSeparators => lost("line", " of bare separators"),
                Oddity::Skipped => lost("bad row", ", skipped"),
            };
            Note::about(path, kind, message)
        })
    }
}
