//! The operations that write the texts of all inputs, one after another.

use super::Inputs;
use super::template::Template;
use crate::codec::blob::WriteBytes;
use crate::codec::region::Decoded;

// An operation starts with a number above one of these.
const ROWS: u64 = 0;
const TEXT: u64 = 1;
const TEMPLATE: u64 = 2;
const END: u64 = 3;

/// Some operations. They start with no template, so they can follow any others.
#[derive(Clone, Default)]
pub(crate) struct Script {
    bytes: Vec<u8>,
    rows: u64,
    /// The rows that `bytes` has no operation for yet.
    open_rows: u64,
    pub has_lists: bool,
}

impl Script {
    /// Has the next row written by the last template.
    #[inline]
    pub fn add_row(&mut self) {
        self.open_rows += 1;
    }

    /// Has `text` written, in place of the first gap of any row that follows it.
    pub fn add_text(&mut self, text: &[u8]) {
        self.start(TEXT, text.len() as u64);
        self.bytes.extend_from_slice(text);
    }

    pub fn add_template(&mut self, template: &Template) {
        self.start(TEMPLATE, template.pieces.len() as u64);
        template.put(&mut self.bytes);
        self.has_lists |= template.shared > 0;
    }

    pub fn end_input(&mut self) {
        self.start(END, 0);
    }

    pub fn append(&mut self, other: Self) {
        self.close_rows();
        self.has_lists |= other.has_lists;
        let (rows, bytes) = other.finish();
        self.rows += rows;
        self.bytes.extend(bytes);
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    /// The number of rows, and the operations.
    pub fn finish(mut self) -> (u64, Vec<u8>) {
        self.close_rows();
        (self.rows, self.bytes)
    }

    fn start(&mut self, operation: u64, number: u64) {
        self.close_rows();
        self.bytes.put_varint(number << 2 | operation);
    }

    fn close_rows(&mut self) {
        if self.open_rows > 0 {
            self.bytes.put_varint(self.open_rows << 2 | ROWS);
            self.rows += std::mem::take(&mut self.open_rows);
        }
    }
}

pub(crate) enum Event<'a> {
    Text(&'a [u8]),
    /// So many rows are to be written by the cursor's template.
    Rows(u64),
    /// An input ends.
    End,
}

/// Reads a file's script from some row on.
pub(crate) struct Cursor<'a> {
    inputs: &'a Inputs<'a>,
    next_block: usize,
    block: Vec<u8>,
    offset: usize,
    /// The rows that the block has yet to give, beyond `open_rows`.
    block_rows: u64,
    /// The rows that the last operation has yet to give.
    open_rows: u64,
    pub template: Template,
}

impl<'a> Cursor<'a> {
    /// Starts right after the first `rows`.
    pub fn new(inputs: &'a Inputs<'a>, rows: u64) -> Decoded<Self> {
        let next_block = inputs.blocks.partition_point(|&(end, _)| end < rows);
        let mut skipped = next_block
            .checked_sub(1)
            .map_or(0, |last| inputs.blocks[last].0);
        let mut cursor = Self {
            inputs,
            next_block,
            block: Vec::new(),
            offset: 0,
            block_rows: 0,
            open_rows: 0,
            template: Template::default(),
        };
        while skipped < rows {
            match cursor.next(rows - skipped)? {
                Some(Event::Rows(count)) => skipped += count,
                Some(_) => {}
                None => break,
            }
        }
        Ok(cursor)
    }

    /// The next event, with at most `most_rows`.
    pub fn next(&mut self, most_rows: u64) -> Decoded<Option<Event<'_>>> {
        while self.open_rows == 0 {
            if self.offset == self.block.len() {
                self.inputs
                    .start
                    .require(self.block_rows == 0, "a block has fewer rows than stated")?;
                if self.next_block == self.inputs.blocks.len() {
                    return Ok(None);
                }
                (self.block_rows, self.block) = self.inputs.block(self.next_block)?;
                (self.next_block, self.offset, self.template) =
                    (self.next_block + 1, 0, Template::default());
                continue;
            }
            let mut reader = self.inputs.start.over(&self.block[self.offset..]);
            let start = reader.varint()?;
            let (operation, number) = (start & 3, start >> 2);
            match operation {
                ROWS => {
                    reader.require(
                        (1..=self.block_rows).contains(&number),
                        "a block has more rows than stated",
                    )?;
                    (self.block_rows, self.open_rows) = (self.block_rows - number, number);
                }
                TEMPLATE => {
                    self.template = Template::parse(&mut reader, number, self.inputs.value_count)?;
                    reader.require(
                        self.template.shared == 0 || self.inputs.has_lists,
                        "a template is of lists",
                    )?;
                }
                TEXT => _ = reader.take(number)?,
                _ => reader.require(number == 0, "a field is out of range")?,
            }
            self.offset = self.block.len() - reader.rest().len();
            match operation {
                TEXT => {
                    return Ok(Some(Event::Text(
                        &self.block[self.offset - number as usize..self.offset],
                    )));
                }
                END => return Ok(Some(Event::End)),
                _ => {}
            }
        }
        let count = self.open_rows.min(most_rows);
        self.open_rows -= count;
        Ok(Some(Event::Rows(count)))
    }
}
