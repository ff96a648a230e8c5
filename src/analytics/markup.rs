//! What pictures and plots share: colours, text, and the frame of an SVG document.

use crate::model::display::Xml;
use std::fmt::{self, Display, Formatter};

pub(super) const TEXT_COLOUR: &str = "#1f2328";
pub(super) const MUTED_COLOUR: &str = "#636c76";

/// Starts a document on a white card, which keeps it readable on a dark page.
pub(super) fn open_svg(out: &mut Formatter<'_>, size: [f64; 2]) -> fmt::Result {
    let [width, height] = size.map(f64::ceil);
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="14">"#
    )?;
    writeln!(
        out,
        r#"<rect width="100%" height="100%" rx="10" fill="white"/>"#
    )
}

/// One line of text, centred on `y`.
pub(super) fn text(
    out: &mut Formatter<'_>,
    [x, y]: [f64; 2],
    anchor: &str,
    colour: &str,
    text: impl Display,
) -> fmt::Result {
    let (baseline, text) = (y + 5.0, text.to_string());
    let text = Xml(&text);
    writeln!(
        out,
        r#"<text x="{x:.1}" y="{baseline:.1}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#
    )
}

/// A generous guess at the width of a line, since the viewer chooses the font.
pub(super) fn width(text: &str) -> f64 {
    let of = |character| match character {
        ' ' | ',' | '.' | ':' | '/' | 'f' | 'i' | 'j' | 'l' | 't' | 'I' => 4.5,
        'm' | 'w' | 'M' | 'W' | '@' | '%' | '\u{1100}'.. => 14.0,
        'A'..='Z' | '\u{80}'.. => 10.5,
        _ => 8.0,
    };
    text.chars().map(of).sum()
}

/// Formats a number with commas between its thousands.
pub(super) struct WithCommas(pub u64);

impl Display for WithCommas {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            small @ ..1000 => write!(out, "{small}"),
            large => write!(out, "{},{:03}", Self(large / 1000), large % 1000),
        }
    }
}
