//! Reads a list of nodes, so that those without edges are kept too.

use std::path::Path;

use super::Input;
use super::anomalies::{Anomalies, Anomaly};
use super::chunks::Chunks;
use super::input::{Content, Opener};
use super::rows::encoding_anomalies;
use crate::dump::problem::Problem;
use crate::dump::text::{Dialect, Grammar, RecordKind, Records};
use crate::{GraphBuilder, Result};

/// Names are written as in a dump of this `dialect`.
pub fn read(
    path: &Path,
    dialect: Dialect,
    opener: &Opener,
    builder: &mut GraphBuilder,
) -> Result<Anomalies> {
    let Content::Text(stream) = Input::from(path).open(opener)? else {
        return Err(Problem::NotOneName.in_file(path));
    };
    let has_types = (builder.schema_mut()).is_some_and(|schema| !schema.node_types.is_empty());
    let grammar = Grammar::Delimited(dialect);
    let mut chunks = Chunks::new(path, stream)?;
    let mut anomalies = Anomalies::default();
    while let Some(chunk) = chunks.next(grammar, 1..=1)? {
        anomalies.append(encoding_anomalies(&chunk));
        let mut records = Records::new(grammar, 1..=1, &chunk.text);
        while let Some(record) = records.next() {
            let line = || chunk.line_at(record.offset);
            match (&record.kind, &records.fields[..]) {
                (RecordKind::Blank, _) => {}
                (RecordKind::Row, [name]) if !record.text.starts_with(b"# ") => {
                    if has_types && !name.contains(&b':') {
                        return Err(Problem::UntypedNode.at_line(path, line(), record.text));
                    }
                    builder.add_node(name)?;
                }
                (RecordKind::Row, [_]) | (RecordKind::Comment, _) => {
                    anomalies.add(Anomaly::Comment, line)
                }
                _ => return Err(Problem::NotOneName.at_line(path, line(), record.text)),
            }
        }
    }
    Ok(anomalies)
}
