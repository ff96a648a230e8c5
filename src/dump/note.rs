//! What reading or writing a dump has to tell the user. The library never prints.

use std::fmt;
use std::path::Path;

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
/// let dump = DumpOptions::new().ordered(false).read([Input::stream("people", text.as_bytes())])?;
/// assert!(dump.notes.iter().any(|note| note.kind() == NoteKind::NotKept));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoteKind {
    /// How the dump was read.
    Choice,
    /// Files of a folder or an archive that are no part of its data, and were not read.
    Skipped,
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

    pub(crate) fn new(kind: NoteKind, message: String) -> Self {
        Self { kind, message }
    }

    pub(crate) fn about(path: &Path, kind: NoteKind, message: impl fmt::Display) -> Self {
        Self::new(kind, format!("{}: {message}", path.display()))
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}
