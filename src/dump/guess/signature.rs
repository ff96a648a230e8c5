//! Recognises files that are not dumps, so as to name them for what they are.

use memchr::memmem;

use crate::dump::problem::Problem;

/// The number of bytes that a file is recognised by.
pub const LENGTH: usize = 1024;

const EXTRACT: &str = "extract the edge list from it first";
const SAVE_AS_CSV: &str = "save the sheet of edges as CSV";
const EXPORT: &str = "export its edges as CSV or TSV";

pub fn is_parquet(start: &[u8]) -> bool {
    // A name could begin with the magic, but not go on with the first byte of a Thrift struct.
    matches!(start, [b'P', b'A', b'R', b'1', 0x15, ..])
}

pub fn is_packed(start: &[u8]) -> bool {
    start.starts_with(b"\x89MRS")
}

/// A workbook is a zip archive too, but does not count as one.
pub fn is_zip(start: &[u8]) -> bool {
    let signs: [&[u8]; 4] = [
        b"[Content_Types].xml",
        b"xl/work",
        b"_rels/.rels",
        b"opendocument.spreadsheet",
    ];
    matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
        && signs.iter().all(|sign| memmem::find(start, sign).is_none())
}

pub fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && start.contains(&0)
}

/// Whether zeros stand where they do in UTF-16: beside the end of the first line, or else in its
/// first character. Read as UTF-8, such text would give names that are full of zeros.
pub fn is_wide_text(start: &[u8]) -> bool {
    let at = memchr::memchr2(b'\n', b'\r', start).unwrap_or(0);
    let around = start.iter().take(at + 2).skip(at.saturating_sub(1));
    around.copied().any(|byte| byte == 0) && memchr::memchr_iter(0, start).count() > 1
}

/// What a file that opens with these bytes is, if it is not text.
pub fn binary(start: &[u8]) -> Option<Problem> {
    let (what, remedy) = match start {
        [b'P', b'K', 3, 4, ..] if !is_zip(start) => ("a workbook", SAVE_AS_CSV),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("a workbook", SAVE_AS_CSV),
        _ if is_zip(start) || is_tar(start) => (
            "an archive in a pipe or in another archive",
            "save it as a file, and name that",
        ),
        [b'7', b'z', 0xbc, 0xaf, ..] => ("a 7z archive", EXTRACT),
        [b'R', b'a', b'r', b'!', 0x1a, ..] => ("a RAR archive", EXTRACT),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("an LZ4 stream", EXTRACT),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32 text", "save it as UTF-8"),
        [0x89, b'H', b'D', b'F', ..] => ("an HDF5 file", EXPORT),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => ("an image", EXPORT),
        _ if start.starts_with(b"\x93NUMPY") => ("a NumPy array", EXPORT),
        _ if start.starts_with(b"ARROW1\0") => ("an Arrow file", "save it as Parquet"),
        _ if start.starts_with(b"SQLite format 3\0") => ("an SQLite database", EXPORT),
        _ if start.starts_with(b"%PDF-") => ("a PDF document", EXPORT),
        _ => return None,
    };
    Some(Problem::NotADump { what, remedy })
}

/// The problem with `text` if it is mostly control characters.
pub fn controls(text: &[u8]) -> Option<Problem> {
    let start = &text[..text.len().min(LENGTH)];
    let is_control = |&&byte: &&u8| byte < b' ' && !byte.is_ascii_whitespace();
    (start.iter().filter(is_control).count() > 8 + start.len() / 16).then_some(Problem::NotADump {
        what: "binary data",
        remedy: "if it is text, give --encoding or --from",
    })
}
