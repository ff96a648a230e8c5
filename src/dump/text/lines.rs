//! Lines, which end in LF, CRLF or a bare CR.

use memchr::{memchr_iter, memchr2, memrchr2};

#[inline]
pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

#[inline]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Whether `text` starts with `#` or `%`, as a comment does.
#[inline]
pub fn has_comment_mark(text: &[u8]) -> bool {
    matches!(text.first(), Some(b'#' | b'%'))
}

/// Whether `line` tells Excel the separator, as `sep=;` does.
pub fn is_hint_for_excel(line: &[u8]) -> bool {
    line.len() == 5 && line.starts_with(b"sep=")
}

/// The first line of `text`, without its end.
pub fn first(text: &[u8]) -> &[u8] {
    &text[..memchr2(b'\n', b'\r', text).unwrap_or(text.len())]
}

/// Where the next line starts, given where one ends.
#[inline]
pub fn next_start(text: &[u8], end: usize) -> usize {
    text.len()
        .min(end + 1 + usize::from(text[end..].starts_with(b"\r\n")))
}

/// Whether `line` holds only spaces and tabs, perhaps around one run of Unicode's invisible
/// characters, such as the no-break spaces that come with text pasted from a web page.
pub fn is_blank(line: &[u8]) -> bool {
    let is_invisible = |character: char| {
        !character.is_ascii()
            && (character.is_whitespace() || "\u{200b}\u{feff}".contains(character))
    };
    let start = line.iter().take_while(|&&byte| is_space(byte)).count();
    match &line[start..] {
        // This is the no-break space in Latin-1.
        [] | [0xa0] => true,
        rest @ [0xc2 | 0xe2 | 0xe3 | 0xef, ..] => {
            str::from_utf8(rest.trim_ascii_end()).is_ok_and(|text| text.chars().all(is_invisible))
        }
        _ => false,
    }
}

/// The lines that are not [blank](is_blank), each with its offset.
pub fn non_blank(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> + Clone {
    text.split(|&byte| is_line_end(byte))
        .scan(0, |next, line| {
            Some((std::mem::replace(next, *next + line.len() + 1), line))
        })
        .filter(|(_, line)| !is_blank(line))
}

/// The longest prefix of `text` that is complete lines. A final CR may be half of a CRLF, so it
/// does not count as a line end.
pub fn complete(text: &[u8]) -> &[u8] {
    let sure = text.strip_suffix(b"\r").unwrap_or(text);
    &text[..memrchr2(b'\n', b'\r', sure).map_or(0, |end| end + 1)]
}

/// How many lines end in `text`.
pub fn count(text: &[u8]) -> u64 {
    let bare_returns = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', text).count() + bare_returns.count()) as u64
}

/// The number, from 1, of the line that holds `offset`.
pub fn number_at(text: &[u8], offset: usize) -> u64 {
    count(&text[..offset]) + 1
}

/// The runs of bytes between spaces and tabs.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|&byte| is_space(byte))
        .filter(|word| !word.is_empty())
}
