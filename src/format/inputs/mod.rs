//! The inputs section, which makes a file exact. See `spec/inputs.md`.
//!
//! It lists the inputs. For those that are text, a [script](script) says how to write their rows by
//! [templates](template), and holds all that is not a row.

pub(crate) mod encoding;
mod original;
pub(crate) mod script;
pub(crate) mod template;
#[cfg(feature = "write")]
pub(crate) mod write;

pub use self::original::Original;
pub(crate) use self::original::{Checksums, Form, TableShape};

use self::script::{Cursor, Event};
use crate::Schema;
use crate::codec::blob::ByteReader;
use crate::codec::region::{DecodeError, Decoded, Region};
use crate::model::limits::MAX_TEXT_BYTES;

const MAX_LIST_BYTES: u64 = 4 * MAX_TEXT_BYTES as u64;
const MAX_BLOCK_BYTES: u64 = 8 * MAX_TEXT_BYTES as u64;

pub(crate) struct Inputs<'a> {
    pub originals: Vec<Original>,
    /// Whether a row may leave out the names that it shares with the row before it.
    pub has_lists: bool,
    /// The script's blocks, each after the number of rows that the script has written at its end.
    blocks: Vec<(u64, ByteReader<'a>)>,
    dictionary: Vec<u8>,
    value_count: usize,
    /// Faults are reported at the start of the section.
    start: ByteReader<'a>,
}

impl<'a> Inputs<'a> {
    pub fn parse(region: &Region<'a>, schema: &Schema, rows: u64) -> Decoded<Self> {
        let mut reader = ByteReader::new(region.all()?, region.file_offset());
        let (start, value_count) = (reader.clone(), schema.value_columns().count());
        let list = reader.blob(MAX_LIST_BYTES)?;
        let mut list = ByteReader::new(&list, region.file_offset());
        let has_lists = list.flag()?;
        let originals = original::parse_all(&mut list, value_count)?;
        list.finish()?;
        let (mut blocks, mut end) = (Vec::new(), 0u64);
        while !reader.rest().is_empty() {
            end = end.saturating_add(reader.varint()?);
            blocks.push((end, reader.clone()));
            reader.varint()?;
            reader.string()?;
        }
        let rows_of = |is_text| {
            let originals = originals
                .iter()
                .filter(|original| original.encoding().is_some() == is_text);
            originals.fold(0u64, |sum, original| sum.saturating_add(original.rows))
        };
        let agrees =
            rows_of(true) == end && [(rows, 0), (0, rows)].contains(&(end, rows_of(false)));
        reader.require(agrees, "the inputs do not have the file's rows")?;
        Ok(Self {
            originals,
            has_lists,
            blocks,
            dictionary: dictionary(schema),
            value_count,
            start,
        })
    }

    /// The number of rows that the script writes: all of the file's, or none if they came from tables.
    pub fn text_rows(&self) -> u64 {
        self.blocks.last().map_or(0, |&(end, _)| end)
    }

    /// Each block's number of rows, and its operations.
    pub fn blocks(&self) -> impl Iterator<Item = Decoded<(u64, Vec<u8>)>> {
        (0..self.blocks.len()).map(|index| self.block(index))
    }

    fn block(&self, index: usize) -> Decoded<(u64, Vec<u8>)> {
        let (end, mut reader) = self.blocks[index].clone();
        let (start, dictionary) = match index {
            0 => (0, &self.dictionary[..]),
            _ => (self.blocks[index - 1].0, &[][..]),
        };
        Ok((
            end - start,
            reader.blob_with_dictionary(MAX_BLOCK_BYTES, dictionary)?,
        ))
    }

    pub fn invalid(&self, rule: &'static str) -> DecodeError {
        self.start.invalid(rule)
    }

    /// Checks that the script is well formed, and gives each text its rows and its end.
    pub fn verify(&self) -> Decoded<()> {
        let texts = self
            .originals
            .iter()
            .filter(|original| original.encoding().is_some());
        let (mut stated, mut cursor, mut rows) =
            (texts.map(|text| text.rows), Cursor::new(self, 0)?, 0);
        let mut agrees = true;
        while let Some(event) = cursor.next(u64::MAX)? {
            match event {
                Event::Rows(count) => rows += count,
                Event::End => agrees &= stated.next() == Some(std::mem::take(&mut rows)),
                Event::Text(_) => {}
            }
        }
        self.start.require(
            agrees && stated.next().is_none(),
            "the script is not that of the inputs",
        )
    }
}

/// The first block may repeat the text above the rows, which the schema has already. The line end in
/// front keeps zstd from taking that text for a trained dictionary.
fn dictionary(schema: &Schema) -> Vec<u8> {
    [
        b"\n",
        &schema.preamble[..schema.preamble.len().min(1 << 18)],
    ]
    .concat()
}
