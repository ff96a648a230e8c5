//! Counts the anomalies in a dump's lines, so that each kind is reported once.

use std::collections::BTreeMap;
use std::path::Path;

use super::chunks::Chunk;
use crate::dump::{Note, NoteKind};
use crate::model::display::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Anomaly {
    NotUtf8,
    UnevenRow,
    Edgeless,
    CommentedOut,
    RepeatedHeader,
    TabsAsSpaces,
    Comment,
    BareSeparators,
    Skipped,
}

/// For each anomaly, how often it occurs and the first line that has it.
#[derive(Default)]
pub struct Anomalies(BTreeMap<Anomaly, (u64, u64)>);

impl Anomalies {
    /// Notes the first line of `chunk` that is not UTF-8.
    pub fn of_encoding(chunk: &Chunk) -> Self {
        let mut anomalies = Self::default();
        if let Err(error) = str::from_utf8(&chunk.text) {
            anomalies.add(Anomaly::NotUtf8, || chunk.line_at(error.valid_up_to()));
        }
        anomalies
    }

    /// Counts one more. Lines must come in order. `line` is called only for the first of a kind,
    /// since counting lines is slow.
    pub fn add(&mut self, anomaly: Anomaly, line: impl FnOnce() -> u64) {
        self.0.entry(anomaly).or_insert_with(|| (0, line())).0 += 1;
    }

    pub fn append(&mut self, later: Self) {
        for (anomaly, (count, line)) in later.0 {
            self.0.entry(anomaly).or_insert((0, line)).0 += count;
        }
    }

    pub fn count(&self, anomaly: Anomaly) -> u64 {
        self.0.get(&anomaly).map_or(0, |&(count, _)| count)
    }

    /// A note on each kind, and whether it is about something that an exact file keeps after all.
    pub fn notes(self, path: &Path) -> impl Iterator<Item = (Note, bool)> {
        self.0.into_iter().map(move |(anomaly, (count, line))| {
            let some = |noun: &str, what: &str| {
                let first = if count == 1 { "on" } else { "the first on" };
                format!("{}{what} ({first} line {line})", counted(count, noun))
            };
            let warning = |message| (NoteKind::Warning, message);
            let kept = |what| warning(format!("kept {}", some("row", what)));
            let lost = |noun, what| (NoteKind::NotKept, format!("not kept: {}", some(noun, what)));
            let (kind, message) = match anomaly {
                Anomaly::NotUtf8 => warning(format!(
                    "line {line} is not UTF-8; its bytes are kept as they are, \
                     unless --encoding names the dump's encoding"
                )),
                Anomaly::UnevenRow => kept(" with more or fewer fields than most"),
                Anomaly::Edgeless => (
                    NoteKind::Choice,
                    format!("no edge for {}", some("row", " with a missing end")),
                ),
                Anomaly::CommentedOut => (
                    NoteKind::Choice,
                    format!(
                        "no edge for {}; with --no-header, any such line is a row",
                        some("row", " behind a comment mark")
                    ),
                ),
                Anomaly::RepeatedHeader => lost("repeated header", ""),
                Anomaly::TabsAsSpaces => kept(" with spaces in place of tabs"),
                Anomaly::Comment => lost("comment", " amid the rows"),
                Anomaly::BareSeparators => lost("line", " of bare separators"),
                Anomaly::Skipped => lost("bad row", ", skipped"),
            };
            let is_of_layout = matches!(
                anomaly,
                Anomaly::TabsAsSpaces
                    | Anomaly::RepeatedHeader
                    | Anomaly::Comment
                    | Anomaly::BareSeparators
            );
            (Note::about(path, kind, message), is_of_layout)
        })
    }
}
