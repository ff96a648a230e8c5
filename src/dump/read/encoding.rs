//! Turns text into UTF-8. Nothing is ever replaced, since that could merge two names.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Result};

pub fn by_label(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::InvalidArgument(format!(
            "there is no encoding `{label}`; try utf-16le, windows-1252, shift_jis or gbk"
        ))
    })
}

/// The encoding of a text that opens with `start`, and the length of its byte-order mark.
pub fn detect(start: &[u8], given: Option<&'static Encoding>) -> (&'static Encoding, usize) {
    // In UTF-16 every other byte of digits, separators and Latin letters is zero.
    let zeros = |from| {
        start
            .iter()
            .skip(from)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let is_high_byte =
        |at: usize| zeros(at) > 3.max(start.len() / 4) && zeros(1 - at) * 8 < zeros(at);
    Encoding::for_bom(start).unwrap_or_else(|| match given {
        Some(encoding) => (encoding, 0),
        None if is_high_byte(1) => (UTF_16LE, 0),
        None if is_high_byte(0) => (UTF_16BE, 0),
        None => (UTF_8, 0),
    })
}

/// `input` as UTF-8. Text that is taken to be UTF-8 already passes through unchanged, valid or not.
pub fn decoded<'a>(input: impl Read + 'a, encoding: &'static Encoding) -> Box<dyn Read + 'a> {
    if encoding == UTF_8 {
        return Box::new(input);
    }
    // The outer buffer has room for any character, however few bytes the caller asks for.
    let transcoder = Transcoder {
        input: BufReader::new(input),
        decoder: Some(encoding.new_decoder_without_bom_handling()),
        offset: 0,
    };
    Box::new(BufReader::new(transcoder))
}

struct Transcoder<R> {
    input: R,
    /// This is `None` once the input has ended.
    decoder: Option<Decoder>,
    offset: u64,
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = self.input.fill_buf()?;
            let is_last = bytes.is_empty();
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, buffer, is_last);
            self.input.consume(read);
            self.offset += read as u64;
            match result {
                DecoderResult::Malformed(..) => {
                    let message = format!(
                        "it is not {} near byte {}; give the right --encoding",
                        decoder.encoding().name(),
                        self.offset
                    );
                    return Err(io::Error::new(io::ErrorKind::InvalidData, message));
                }
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}
