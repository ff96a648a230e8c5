//! Turns a user's text, which is any bytes, into text that is safe to show.

use std::fmt::{self, Write};
/// `text` with escapes such as `\n`, `\u{1b}` and `\xff` in place of the characters that are not
/// printable, other than those in `kept`, and of the bytes that are not UTF-8.
pub(crate) fn escape(text: &[u8], kept: &[char]) -> String {
    let mut shown = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match is_printable(character) || kept.contains(&character) {
                true => shown.push(character),
                false => shown.extend(character.escape_default()),
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}

/// Refuses the characters that act on a terminal, that XML forbids, that break a line, that change
/// the direction of text, or that cannot be seen.
fn is_printable(character: char) -> bool {
    !character.is_control()
        && !matches!(character, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// The start of `text`, escaped for a message.
pub(crate) fn excerpt(text: &[u8]) -> String {
    const LONGEST: usize = 100;

    if text.len() <= LONGEST {
        return escape(text, &[]);
    }
    // The cut must not fall inside a character, which has at most three continuation bytes.
    let end = (LONGEST - 3..=LONGEST).rfind(|&at| text[at] & 0xc0 != 0x80);
    escape(&text[..end.unwrap_or(LONGEST)], &[]) + "..."
}

/// `name` escaped for a picture. The middle of a very long one is skipped, as it is never shown.
pub(crate) fn escape_name(name: &[u8]) -> String {
    const END: usize = 512;

    match name.len() > 2 * END {
        true => escape(&name[..END], &[]) + &escape(&name[name.len() - END..], &[]),
        false => escape(name, &[]),
    }
}

/// Cuts `text` to `max_len` characters by dropping its middle. More of the end is kept than of the
/// start, since paths and IRIs differ at their ends.
pub(crate) fn shorten(text: &str, max_len: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= max_len {
        return text.to_owned();
    }
    let (head, tail) = (max_len / 3, max_len - max_len / 3 - 1);
    let (head, tail) = (&characters[..head], &characters[characters.len() - tail..]);
    head.iter().chain(&['…']).chain(tail).collect()
}

/// `1 row`, or `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Escapes text for XML. Of the control characters, it may have only tabs and line ends.
pub(crate) struct Xml<'a>(pub &'a str);

impl fmt::Display for Xml<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\t' | '\n' | '\r' => write!(out, "&#{};", u32::from(character)),
            _ => out.write_char(character),
        })
    }
}

/// Whether XML has all characters of `text`.
pub(crate) fn is_xml_text(text: &str) -> bool {
    text.chars()
        .all(|character| matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..))
}
