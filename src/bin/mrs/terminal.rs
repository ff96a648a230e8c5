//! Keeps the control codes in a user's text from acting on a terminal.

use std::io::{self, IsTerminal, StdoutLock, Write};

/// Standard output, with control codes escaped if it is a terminal.
pub fn stdout() -> Escaping<StdoutLock<'static>> {
    Escaping::new(io::stdout().lock())
}

/// Writes each byte of a control code other than tab and line feed as `\xNN`, and so too bytes
/// that are not UTF-8, which some terminals take for control codes. A pipe or file gets all bytes.
pub struct Escaping<W: Write> {
    output: W,
    is_terminal: bool,
    /// The start of a character whose other bytes have not been written yet.
    incomplete: Vec<u8>,
}

impl<W: Write + IsTerminal> Escaping<W> {
    pub fn new(output: W) -> Self {
        Self {
            is_terminal: output.is_terminal(),
            output,
            incomplete: Vec::new(),
        }
    }
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_terminal {
            return self.output.write(bytes);
        }
        let text = [&self.incomplete, bytes].concat();
        let (complete, incomplete) = text.split_at(text.len() - incomplete_length(&text));
        self.output.write_all(escape(complete).as_bytes())?;
        self.incomplete = incomplete.to_vec();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let incomplete = std::mem::take(&mut self.incomplete);
        self.output.write_all(escape(&incomplete).as_bytes())?;
        self.output.flush()
    }
}

/// The number of bytes at the end of `text` that more bytes could make a character of.
fn incomplete_length(text: &[u8]) -> usize {
    let last = text.utf8_chunks().last();
    let tail = last.map_or(&[][..], |chunk| chunk.invalid());
    match str::from_utf8(tail) {
        Err(error) if error.error_len().is_none() => tail.len(),
        _ => 0,
    }
}

fn escape(text: &[u8]) -> String {
    let hex = |byte: &u8| format!("\\x{byte:02x}");
    let mut escaped = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() && !matches!(character, '\t' | '\n') {
                escaped.extend(character.to_string().as_bytes().iter().map(hex));
            } else {
                escaped.push(character);
            }
        }
        escaped.extend(chunk.invalid().iter().map(hex));
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_codes_are_escaped_wherever_the_writes_are_cut() {
        let text = ["é\t\x1b[2J\u{9b}€\r\n".as_bytes(), b"\x9b\xe2\x82"].concat();
        for length in 1..=text.len() {
            let mut terminal = Escaping {
                output: Vec::new(),
                is_terminal: true,
                incomplete: Vec::new(),
            };
            for piece in text.chunks(length) {
                terminal.write_all(piece).unwrap();
            }
            terminal.flush().unwrap();
            let shown = String::from_utf8(terminal.output).unwrap();
            assert_eq!(shown, "é\t\\x1b[2J\\xc2\\x9b€\\x0d\n\\x9b\\xe2\\x82");
        }
    }
}
