//! How to turn the UTF-8 that a script writes back into the bytes of an input.

use std::collections::HashMap;

use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::Decoded;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TextEncoding {
    /// The bytes before the text, which are its byte-order mark.
    pub before: Vec<u8>,
    /// The bytes after the last character, such as an escape sequence that ends Japanese text.
    pub after: Vec<u8>,
    pub characters: Characters,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Characters {
    /// The text is written as it is, whether or not it is UTF-8.
    #[default]
    Unchanged,
    Utf16 {
        is_big_endian: bool,
    },
    /// A character is written as in UTF-8 until a spelling says otherwise. Each spelling is for the
    /// character at an index in the text, and for all like it that follow. So a reader needs no
    /// tables of encodings, and a character that has two forms in one keeps the form that it had.
    Spelled(Vec<(u64, Vec<u8>)>),
}

impl TextEncoding {
    pub(super) fn parse(reader: &mut ByteReader<'_>) -> Decoded<Self> {
        let (before, after) = (reader.string()?.to_vec(), reader.string()?.to_vec());
        let characters = match reader.byte()? {
            0 => Characters::Unchanged,
            code @ (1 | 2) => Characters::Utf16 {
                is_big_endian: code == 2,
            },
            3 => {
                let mut next = 0u64;
                let spellings = (0..reader.varint()?).map(|_| {
                    let index = next.saturating_add(reader.varint()?);
                    next = index.saturating_add(1);
                    Ok((index, reader.string()?.to_vec()))
                });
                Characters::Spelled(spellings.collect::<Decoded<_>>()?)
            }
            _ => return Err(reader.invalid("an encoding is unknown")),
        };
        Ok(Self {
            before,
            after,
            characters,
        })
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.put_string(&self.before);
        bytes.put_string(&self.after);
        match &self.characters {
            Characters::Unchanged => bytes.push(0),
            Characters::Utf16 { is_big_endian } => bytes.push(1 + u8::from(*is_big_endian)),
            Characters::Spelled(spellings) => {
                bytes.push(3);
                bytes.put_varint(spellings.len() as u64);
                let mut next = 0;
                for (index, spelling) in spellings {
                    bytes.put_varint(index - next);
                    bytes.put_string(spelling);
                    next = index + 1;
                }
            }
        }
    }
}

/// The spelling that each character has at some point in a text.
#[derive(Default)]
pub(crate) struct Speller {
    spellings: HashMap<char, Vec<u8>, foldhash::fast::RandomState>,
    /// Whether any of them is for a character of ASCII.
    respells_ascii: bool,
    /// The number of characters so far.
    pub index: u64,
}

impl Speller {
    pub fn set(&mut self, character: char, spelling: &[u8]) {
        self.respells_ascii |= character.is_ascii();
        self.spellings.insert(character, spelling.into());
    }

    #[inline]
    pub fn get<'a>(&'a self, character: char, buffer: &'a mut [u8; 4]) -> &'a [u8] {
        let spelling =
            (self.respells_ascii || !character.is_ascii()).then(|| self.spellings.get(&character));
        spelling
            .flatten()
            .map_or_else(|| character.encode_utf8(buffer).as_bytes(), Vec::as_slice)
    }
}

/// Encodes one text, which may be cut anywhere.
pub(crate) struct Encoder<'a> {
    characters: &'a Characters,
    speller: Speller,
    spellings_used: usize,
    /// The start of a character whose other bytes have not come yet.
    pending: Vec<u8>,
}

impl<'a> Encoder<'a> {
    pub fn new(encoding: &'a TextEncoding) -> Self {
        Self {
            characters: &encoding.characters,
            speller: Speller::default(),
            spellings_used: 0,
            pending: Vec::new(),
        }
    }

    /// Calls `write` with the bytes of `text`. What is not UTF-8 is left out, for the checksum to find.
    pub fn encode<E>(
        &mut self,
        text: &[u8],
        mut write: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        if *self.characters == Characters::Unchanged {
            return write(text);
        }
        let (text, mut bytes) = ([&self.pending, text].concat(), Vec::new());
        for chunk in text.utf8_chunks() {
            for character in chunk.valid().chars() {
                self.append(character, &mut bytes);
                if bytes.len() >= 1 << 20 {
                    write(&std::mem::take(&mut bytes))?;
                }
            }
            chunk.invalid().clone_into(&mut self.pending);
        }
        write(&bytes)
    }

    #[inline]
    fn append(&mut self, character: char, bytes: &mut Vec<u8>) {
        if let Characters::Utf16 { is_big_endian } = *self.characters {
            let order = if is_big_endian {
                u16::to_be_bytes
            } else {
                u16::to_le_bytes
            };
            return bytes.extend(
                character
                    .encode_utf16(&mut [0; 2])
                    .iter()
                    .flat_map(|&unit| order(unit)),
            );
        }
        if let Characters::Spelled(spellings) = self.characters
            && let Some((index, spelling)) = spellings.get(self.spellings_used)
            && *index == self.speller.index
        {
            self.speller.set(character, spelling);
            self.spellings_used += 1;
        }
        bytes.extend_from_slice(self.speller.get(character, &mut [0; 4]));
        self.speller.index += 1;
    }
}
