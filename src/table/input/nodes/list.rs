//! Reads a list of nodes, so that those without edges are kept too.

use encoding_rs::Encoding;

use crate::dump::open::Content;
use crate::dump::problem::Problem;
use crate::dump::text::anomalies::{Anomalies, Anomaly};
use crate::dump::text::chunks::Chunks;
use crate::dump::text::{Dialect, Grammar, RecordKind, Records};
use crate::table::input::listing::Listed;
use crate::table::input::sink::RowSink;
use crate::{Result, Schema};

/// Names are written as in the dumps of `schema`, and each gets `prefix`.
pub fn read(
    (
        Listed {
            input, stored_name, ..
        },
        prefix,
    ): (Listed<'_>, &[u8]),
    schema: &Schema,
    encoding: Option<&'static Encoding>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let path = &input.name.clone();
    let (store, witness) = (sink.collector.store().clone(), sink.keeper.witness());
    let Content::Text(stream) = input.open(encoding, &store, Default::default(), &witness)? else {
        return Err(Problem::NotOneName.in_file(path));
    };
    let has_types = !schema.node_types.is_empty() && prefix.is_empty();
    let grammar = Grammar::Delimited(Dialect::of(schema.syntax).unwrap_or(Dialect::TSV));
    let mut chunks = Chunks::new(path, stream, &store)?;
    let mut anomalies = Anomalies::default();
    while let Some(chunk) = chunks.next(grammar, 1..=1)? {
        anomalies.append(Anomalies::of_encoding(&chunk));
        sink.keeper.add_text(&chunk.text)?;
        let mut records = Records::new(grammar, 1..=1, &chunk.text);
        while let Some(record) = records.next() {
            let line = || chunk.line_at(record.offset);
            match (&record.kind, &records.fields[..]) {
                (RecordKind::Blank, _) => {}
                (RecordKind::Row, [name]) if !record.text.starts_with(b"# ") => {
                    if has_types && !name.contains(&b':') {
                        return Err(Problem::UntypedNode.at_line(path, line(), record.text));
                    }
                    sink.collector.add_node(&[prefix, name].concat())?;
                }
                (RecordKind::Row, [_]) | (RecordKind::Comment, _) => {
                    anomalies.add(Anomaly::Comment, line)
                }
                _ => return Err(Problem::NotOneName.at_line(path, line(), record.text)),
            }
        }
    }
    sink.note_anomalies(path, anomalies);
    sink.keeper.end_input(stored_name, None, &witness)
}
