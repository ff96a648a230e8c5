//! Watches the bytes of an input on their way to the parser, so that they can be given back.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use sha2::{Digest, Sha256};

use crate::format::inputs::Checksums;
use crate::format::inputs::encoding::{Characters, Speller, TextEncoding};

type Stream<'a> = Box<dyn Read + 'a>;

/// Clones share what has been seen. The default watches nothing, and costs nothing.
#[derive(Clone, Default)]
pub struct Witness(Option<Rc<RefCell<Seen>>>);

#[derive(Default)]
struct Seen {
    compressed: Option<Sha256>,
    /// The hash and the length of the bytes after decompression.
    content: Option<(Sha256, u64)>,
    encoding: TextEncoding,
    spellings: Option<Spellings>,
}

impl Witness {
    pub fn new() -> Self {
        Self(Some(Rc::default()))
    }

    pub fn is_watching(&self) -> bool {
        self.0.is_some()
    }

    pub fn watch_compressed<'a>(&self, stream: impl Read + 'a) -> Stream<'a> {
        self.watch(stream, |seen, bytes| {
            seen.compressed.get_or_insert_default().update(bytes)
        })
    }

    pub fn watch_content<'a>(&self, stream: impl Read + 'a) -> Stream<'a> {
        self.watch(stream, |seen, bytes| {
            let (hash, length) = seen.content.get_or_insert_default();
            hash.update(bytes);
            *length += bytes.len() as u64;
        })
    }

    /// Watches the `text` that follows a byte-order `mark`, which may be empty.
    pub fn watch_text<'a>(
        &self,
        mark: Vec<u8>,
        text: impl Read + 'a,
        encoding: &'static Encoding,
    ) -> Stream<'a> {
        if let Some(mut seen) = self.0.as_deref().map(RefCell::borrow_mut) {
            seen.encoding.before = mark;
            if encoding == UTF_16LE || encoding == UTF_16BE {
                seen.encoding.characters = Characters::Utf16 {
                    is_big_endian: encoding == UTF_16BE,
                };
            } else if encoding != UTF_8 {
                seen.spellings = Some(Spellings::new(encoding));
            }
        }
        self.watch(text, |seen, bytes| {
            seen.spellings
                .iter_mut()
                .for_each(|spellings| spellings.add(bytes))
        })
    }

    /// What was seen of an input that has been read to its end. One that had no bytes to watch has
    /// no checksums.
    pub fn finish(&self) -> (Option<Checksums>, TextEncoding) {
        let Seen {
            compressed,
            content,
            mut encoding,
            spellings,
        } = self.0.as_deref().map(RefCell::take).unwrap_or_default();
        if let Some(Spellings { found, pending, .. }) = spellings {
            (encoding.characters, encoding.after) = (Characters::Spelled(found), pending);
        }
        let checksums = content.map(|(hash, bytes)| Checksums {
            bytes,
            sha256: hash.finalize().into(),
            compressed_sha256: compressed.map(|hash| hash.finalize().into()),
        });
        (checksums, encoding)
    }

    fn watch<'a>(&self, stream: impl Read + 'a, see: fn(&mut Seen, &[u8])) -> Stream<'a> {
        match self.0.clone() {
            Some(seen) => Box::new(Watched { stream, seen, see }),
            None => Box::new(stream),
        }
    }
}

struct Watched<R> {
    stream: R,
    seen: Rc<RefCell<Seen>>,
    see: fn(&mut Seen, &[u8]),
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        (self.see)(&mut self.seen.borrow_mut(), &buffer[..length]);
        Ok(length)
    }
}

/// Finds the bytes that each character came from, by giving a decoder one byte at a time.
struct Spellings {
    decoder: Decoder,
    speller: Speller,
    /// The bytes since the last character.
    pending: Vec<u8>,
    found: Vec<(u64, Vec<u8>)>,
}

impl Spellings {
    fn new(encoding: &'static Encoding) -> Self {
        Self {
            decoder: encoding.new_decoder_without_bom_handling(),
            speller: Speller::default(),
            pending: Vec::new(),
            found: Vec::new(),
        }
    }

    fn add(&mut self, bytes: &[u8]) {
        let (mut decoded, keeps_ascii) = (
            String::with_capacity(32),
            self.decoder.encoding().is_ascii_compatible(),
        );
        for &byte in bytes {
            if keeps_ascii && byte.is_ascii() && self.pending.is_empty() {
                self.speller.index += 1;
                continue;
            }
            self.pending.push(byte);
            // The decoder that feeds the parser reports any bytes that are not valid.
            _ = self
                .decoder
                .decode_to_string_without_replacement(&[byte], &mut decoded, false);
            for character in decoded.drain(..) {
                if self.speller.get(character, &mut [0; 4]) != self.pending {
                    self.speller.set(character, &self.pending);
                    self.found.push((self.speller.index, self.pending.clone()));
                }
                self.pending.clear();
                self.speller.index += 1;
            }
        }
    }
}
