//! Opens a dump: decompresses it, tells what kind it is, and decodes its text.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_rw::{DecodingReader, MalformedError};

use super::compression::Compression;
use super::guess::signature;
use super::problem::Problem;
use super::witness::Witness;
use crate::spill::Store;
use crate::{Error, Result};

/// The most layers of compression that are undone. A download that a server compressed again has
/// two, and a crafted file can decompress to itself for ever.
const MAX_COMPRESSION_LAYERS: usize = 3;

pub enum Content<'a> {
    /// Text, which has been converted to UTF-8 if it was in another encoding.
    Text(Box<dyn Read + 'a>),
    Parquet(File),
    /// An `.mrs` file.
    Packed(File),
}

/// Opens the dump that `stream` gives. If that is a regular file, `file` is the same one, for the
/// formats that need random access. Any other stream of those is copied to a temporary file.
pub fn open<'a>(
    path: &Path,
    (stream, mut file): (Box<dyn Read + 'a>, Option<File>),
    encoding: Option<&'static Encoding>,
    store: &Store,
    witness: &Witness,
) -> Result<Content<'a>> {
    let failed = || Error::io("read", path);
    let mut stream = peek(stream).map_err(failed())?;
    for layer in 0..MAX_COMPRESSION_LAYERS {
        if let Some(compression) = Compression::of_content(start_of(&stream)) {
            let compressed = if layer == 0 {
                witness.watch_compressed(stream)
            } else {
                Box::new(stream)
            };
            stream = compression
                .decoder(compressed)
                .and_then(peek)
                .map_err(failed())?;
            file = None;
        }
    }
    let start = &start_of(&stream).to_vec();
    let mut stream = witness.watch_content(stream);
    let is_packed = signature::is_packed(start);
    if is_packed || signature::is_parquet(start) {
        let file = match file {
            Some(file) if is_packed || !witness.is_watching() => file,
            Some(file) => copy(path, stream, io::sink(), store).map(|()| file)?,
            None => store
                .create_file()
                .and_then(|file| copy(path, stream, &file, store).map(|()| file))?,
        };
        return Ok(if is_packed {
            Content::Packed(file)
        } else {
            Content::Parquet(file)
        });
    }
    if let Some(problem) = signature::binary(start) {
        return Err(problem.in_file(path));
    }
    let (encoding, mark_length) = match Encoding::for_bom(start)
        .or(encoding.map(|given| (given, 0)))
    {
        Some(found) => found,
        None if signature::is_wide_text(start) => return Err(Problem::ZerosInText.in_file(path)),
        None => (UTF_8, 0),
    };
    let mut mark = vec![0; mark_length];
    stream.read_exact(&mut mark).map_err(failed())?;
    Ok(Content::Text(decoded(
        witness.watch_text(mark, stream, encoding),
        encoding,
    )))
}

pub fn encoding_by_label(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::Usage(format!(
            "there is no encoding `{label}`; try utf-16le, windows-1252, shift_jis or gbk"
        ))
    })
}

/// Whether text that opens with `start` would be read as something other than itself.
pub fn looks_like_another_format(start: &[u8]) -> bool {
    let start = &start[..start.len().min(signature::LENGTH)];
    is_compressed(start)
        || signature::is_packed(start)
        || signature::binary(start).is_some()
        || signature::is_wide_text(start)
        || Encoding::for_bom(start).is_some()
}

/// Whether a file that opens with `start` is compressed, as a whole or as Parquet is.
pub fn is_compressed(start: &[u8]) -> bool {
    Compression::of_content(start).is_some() || signature::is_parquet(start)
}

/// The first bytes of a regular file, or none if it cannot be read.
pub fn start_of_file(path: &Path) -> Vec<u8> {
    let peeked = path.is_file().then(|| File::open(path).and_then(peek).ok());
    peeked
        .flatten()
        .map_or(Vec::new(), |file| start_of(&file).into())
}

/// `text` as UTF-8. Bytes that are invalid are never replaced, since that could merge two names.
/// They are an error, unless the text is taken to be UTF-8 already, and then they pass unchanged.
fn decoded<'a>(text: impl Read + 'a, encoding: &'static Encoding) -> Box<dyn Read + 'a> {
    if encoding == UTF_8 {
        return Box::new(text);
    }
    let decoder = encoding.new_decoder_without_bom_handling();
    let explain = move |error: io::Error| match MalformedError::wrapped_in(&error) {
        Some(_) => {
            let message = format!("it is not {}; give the right --encoding", encoding.name());
            io::Error::new(error.kind(), message)
        }
        None => error,
    };
    Box::new(Explained(
        DecodingReader::new(BufReader::new(text), decoder),
        explain,
    ))
}

/// A stream, and a function that adds the cause and the remedy to its errors.
pub struct Explained<R, F>(pub R, pub F);

impl<R: Read, F: Fn(io::Error) -> io::Error> Read for Explained<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(&self.1)
    }
}

/// A stream whose first bytes are at hand.
pub(super) type Peeked<R> = io::Chain<Cursor<Vec<u8>>, R>;

pub(super) fn peek<R: Read>(mut stream: R) -> io::Result<Peeked<R>> {
    let mut start = Vec::new();
    (&mut stream)
        .take(signature::LENGTH as u64)
        .read_to_end(&mut start)?;
    Ok(Cursor::new(start).chain(stream))
}

pub(super) fn start_of<R>(stream: &Peeked<R>) -> &[u8] {
    stream.get_ref().0.get_ref()
}

pub fn copy(
    path: &Path,
    mut stream: impl Read,
    mut output: impl Write,
    store: &Store,
) -> Result<()> {
    const BYTES_BETWEEN_CHECKS: u64 = 1 << 22;

    loop {
        store.check_cancelled()?;
        let copied = io::copy(&mut (&mut stream).take(BYTES_BETWEEN_CHECKS), &mut output);
        if copied.map_err(Error::io("copy", path))? == 0 {
            return Ok(());
        }
    }
}
