//! Finds two names that look the same, since they differ only by outer spaces or by their Unicode form.

use hashbrown::HashMap;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::model::display::excerpt;
use crate::{Graph, Note, NoteKind, Result};

/// Only so many bytes of unusual names are compared, which bounds the memory.
const MAX_BYTES: usize = 2 << 20;

/// A warning that shows the first two such names, if the graph has any. Both stay nodes.
pub fn note(graph: &Graph) -> Result<Option<Note>> {
    let (names, mut unusual, mut bytes, mut twins) = (&graph.nodes.names, HashMap::new(), 0, None);
    if graph.nodes.padding.is_some() {
        return Ok(None);
    }
    names.for_each(|name| {
        let (kind, written) = name.split_at(name.len() - graph.schema.written_name(name).len());
        if bytes < MAX_BYTES
            && let Some(usual) = usual_form(written)
        {
            bytes += 2 * name.len() + 64;
            let other = unusual.insert([kind, usual.as_bytes()].concat(), name.to_vec());
            twins = twins.take().or(other.map(|other| [other, name.to_vec()]));
        }
        Ok(())
    })?;
    if twins.is_none() && !unusual.is_empty() {
        names.for_each(|name| {
            twins = twins
                .take()
                .or_else(|| Some([name.to_vec(), unusual.remove(name)?]));
            Ok(())
        })?;
    }
    Ok(twins.map(|twins| {
        let [first, second] = twins
            .each_ref()
            .map(|name| String::from_utf8_lossy(graph.schema.written_name(name)));
        let cause = if first.trim() == second.trim() {
            "the spaces around them"
        } else {
            "their Unicode form"
        };
        let [first, second] = twins.map(|name| excerpt(&name));
        Note::new(
            NoteKind::Warning,
            format!("`{first}` and `{second}` are two nodes, though they differ only in {cause}"),
        )
    }))
}

/// `name` without outer spaces and in the composed form (NFC), unless that is `name` itself.
fn usual_form(name: &[u8]) -> Option<String> {
    if name.is_ascii() && name.trim_ascii().len() == name.len() {
        return None;
    }
    let name = str::from_utf8(name).ok()?;
    let is_usual =
        name.trim().len() == name.len() && is_nfc_quick(name.chars()) == IsNormalized::Yes;
    (!is_usual)
        .then(|| name.trim().nfc().collect())
        .filter(|usual| usual != name)
}
