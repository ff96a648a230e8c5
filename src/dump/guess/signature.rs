//! Recognises files that are not dumps, so as to name them for what they are.

use memchr::memmem;

use crate::dump::problem::Problem;
use crate::dump::text::lines;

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

/// Whether zeros stand where they do in UTF-16: beside the end of the first line, or else in its
/// first character. Read as UTF-8, such text would give names that are full of zeros.
pub fn is_wide_text(start: &[u8]) -> bool {
    let at = memchr::memchr2(b'\n', b'\r', start).unwrap_or(0);
    let around = start.iter().take(at + 2).skip(at.saturating_sub(1));
    around.copied().any(|byte| byte == 0) && memchr::memchr_iter(0, start).count() > 1
}

/// What a file that opens with these bytes is, if it is not text.
pub fn binary(start: &[u8]) -> Option<Problem> {
    let holds = |text: &[u8]| memmem::find(start, text).is_some();
    let (what, remedy) = match start {
        [b'P', b'K', 3, 4, ..]
            if holds(b"[Content_Types].xml") || holds(b"xl/") || holds(b"spreadsheet") =>
        {
            ("a workbook", SAVE_AS_CSV)
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("a workbook", SAVE_AS_CSV),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => (
            "a zip archive",
            "pipe the edge list in: unzip -p ARCHIVE MEMBER | mrs pack -o FILE",
        ),
        _ if matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && holds(b"\0") => (
            "a tar archive",
            "pipe the edge list in: tar -xOf ARCHIVE MEMBER | mrs pack -o FILE",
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

/// What a file that decodes to this text is, if it is not a list of rows.
pub fn text(text: &[u8]) -> Option<Problem> {
    let start = text[..text.len().min(LENGTH)].to_ascii_lowercase();
    let (_, line) = lines::non_blank(&start).find(|(_, line)| !lines::has_comment_mark(line))?;
    let line = line.trim_ascii();
    let opens = |marks: &[&str]| marks.iter().any(|mark| line.starts_with(mark.as_bytes()));
    let is_control = |&&byte: &&u8| byte < b' ' && !byte.is_ascii_whitespace();

    let (what, remedy) = if start.iter().filter(is_control).count() > 8 + start.len() / 16 {
        ("binary data", "if it is text, give --encoding or --from")
    } else if line.contains(&b'\t') {
        return None;
    } else if opens(&["<!doctype html", "<html>", "<html "]) {
        ("a web page", "check that the download worked")
    } else if opens(&["<?xml", "<graphml", "<gexf", "<rdf:rdf"]) {
        ("XML", EXPORT)
    } else if opens(&["{\"", "{ \"", "[{", "[ {"]) || matches!(line, b"{" | b"[") {
        ("JSON", EXPORT)
    } else if opens(&["@prefix ", "@base ", "prefix "]) && line.contains(&b'<') {
        ("Turtle", "convert it to N-Triples")
    } else if opens(&["*vertices ", "*network "]) {
        ("a Pajek network", EXPORT)
    } else if opens(&["graph [", "creator \""]) {
        ("GML", EXPORT)
    } else if opens(&["digraph", "graph", "strict "]) && line.ends_with(b"{") {
        ("a Graphviz file", EXPORT)
    } else if opens(&["version https://git-lfs"]) {
        ("a Git LFS pointer", "fetch the file with `git lfs pull`")
    } else {
        return None;
    };
    Some(Problem::NotADump { what, remedy })
}
