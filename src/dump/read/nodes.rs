//! Reads a list of nodes, so that those without edges are kept too.

use std::path::Path;

use encoding_rs::Encoding;

use super::Input;
use super::chunks::Chunks;
use super::input::Content;
use super::rows::encoding_tally;
use super::tally::{Oddity, Tally};
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar, Kind, Records, lines};
use crate::{GraphBuilder, Result};

/// Names are spelled as in a dump of this `dialect`.
pub fn read(
    path: &Path,
    dialect: Dialect,
    encoding: Option<&'static Encoding>,
    builder: &mut GraphBuilder,
) -> Result<Tally> {
    let Content::Text(stream) = Input::from(path).open(encoding)? else {
        return Err(Problem::NotOneName.of(path));
    };
    let grammar = Grammar::Delimited(dialect);
    let mut chunks = Chunks::new(path, stream)?;
    let mut tally = Tally::default();
    while let Some(chunk) = chunks.next(grammar, 1..=1)? {
        tally.append(encoding_tally(&chunk));
        let mut records = Records::new(grammar, 1..=1, &chunk.text);
        while let Some(record) = records.next() {
            let line = || chunk.first_line + lines::count(&chunk.text[..record.offset]);
            match (&record.kind, &records.fields[..]) {
                (Kind::Blank, _) => {}
                (Kind::Row, [name]) if !record.text.starts_with(b"# ") => builder.add_node(name)?,
                (Kind::Row, [_]) | (Kind::Comment, _) => tally.add(Oddity::Comment, line),
                _ => return Err(Problem::NotOneName.at(path, line(), record.text)),
            }
        }
    }
    Ok(tally)
}
