//! Turns names, which are any bytes, into short text that is safe to print.

/// A name as printable text. The middle of a very long one is skipped, as it is never shown.
pub(super) fn escape(name: &[u8]) -> String {
    const END: usize = 512;
    if name.len() > 2 * END {
        return escape(&name[..END]) + &escape(&name[name.len() - END..]);
    }
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match is_printable(character) {
                true => text.push(character),
                false => text.extend(character.escape_default()),
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text
}

/// Refuses the characters that XML forbids, that break a line, or that change the direction of
/// text.
fn is_printable(character: char) -> bool {
    !character.is_control()
        && !matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Cuts `text` to `max_len` characters by dropping its middle. More of the end is kept than of the
/// start, since paths and IRIs differ at their ends.
pub(super) fn shorten(text: &str, max_len: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= max_len {
        return text.to_owned();
    }
    let (head, tail) = (max_len / 3, max_len - max_len / 3 - 1);
    let (head, tail) = (&characters[..head], &characters[characters.len() - tail..]);
    head.iter().chain(&['…']).chain(tail).collect()
}
