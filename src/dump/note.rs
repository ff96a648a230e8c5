//! What reading or writing a dump has to tell the user. The library never prints.

use std::fmt;
use std::path::Path;

use crate::MrsFile;

/// One line for the user about a dump.
///
/// ```
/// use mrs::{DumpOptions, Input};
///
/// let dump = DumpOptions::new().read([Input::stream("people", &b"from,to\nada,bo\n"[..])])?;
/// assert!(dump.notes[0].to_string().starts_with("people: split by commas, with a header"));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    kind: NoteKind,
    message: String,
}

/// Why a [`Note`] matters.
///
/// ```
/// use mrs::{DumpOptions, Input, NoteKind};
///
/// let text = "ada,bo\n# a comment amid the rows\nbo,cy\n";
/// let dump = DumpOptions::new().read([Input::stream("people", text.as_bytes())])?;
/// assert!(dump.notes.iter().any(|note| note.kind() == NoteKind::NotKept));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoteKind {
    /// How the dump was read.
    Choice,
    /// An ambiguous guess: the dump could as well have been read in another way.
    TossUp,
    /// Something odd, which was kept as it is.
    Warning,
    /// Something that was left out.
    NotKept,
}

impl Note {
    /// Why it matters.
    pub fn kind(&self) -> NoteKind {
        self.kind
    }

    pub(super) fn new(kind: NoteKind, message: String) -> Self {
        Self { kind, message }
    }

    pub(super) fn about(path: &Path, kind: NoteKind, message: impl fmt::Display) -> Self {
        Self::new(kind, format!("{}: {message}", path.display()))
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

/// Prepares a user's text for a message: shortens it, and escapes its control characters.
pub(super) fn excerpt(text: &[u8]) -> String {
    const LONGEST: usize = 100;
    let mut shown = String::new();
    // The cut must not fall inside a character, which has at most three continuation bytes.
    let starts_character = |&at: &usize| text.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
    let end = (LONGEST - 3..=LONGEST)
        .rfind(starts_character)
        .unwrap_or(LONGEST);
    for chunk in text[..text.len().min(end)].utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\'' | '\\' => shown.push(character),
                _ => shown.extend(character.escape_debug()),
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    if text.len() > LONGEST {
        shown.push_str("...");
    }
    shown
}

/// The end of a message about a `name` that is no node's, such as ``; did you mean `<a>`?``.
#[doc(hidden)]
pub fn suggest_node(files: &[MrsFile], name: &[u8]) -> Option<String> {
    // A file that cannot be read for a suggestion gives none, as the message matters more.
    let mut similar = files.iter().flat_map(|file| file.similar_node_names(name));
    let names = similar.find(|names| !names.is_empty())?;
    let names = Vec::from_iter(names.iter().map(|name| excerpt(name)));
    Some(format!("; did you mean `{}`?", names.join("` or `")))
}

/// `1 row`, or `2 rows`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
