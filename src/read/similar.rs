//! Suggests nodes for a name that the file does not have.

use super::MrsFile;
use crate::{Result, Schema};

/// In a file of up to this many nodes, all names are compared. In a larger one, only likely
/// variants of the name are looked up.
const MAX_COMPARED_NODES: u64 = 1 << 18;
const MAX_SUGGESTIONS: usize = 3;

impl MrsFile {
    /// Up to three names of nodes that differ from `name` only in angle brackets, quotes, a
    /// language tag, a [type](Schema::node_types) or case. A large file may have more than it finds.
    ///
    /// ```
    /// # use mrs::{GraphBuilder, MrsFile, Orientation, PackOptions};
    /// # let mut builder = GraphBuilder::new(Orientation::Directed);
    /// builder.add_edge("<urn:Ada>", "<urn:Bo>", "<urn:knows>")?;
    /// # let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&builder.build()?)?)?;
    /// assert_eq!(file.similar_node_names("urn:ada")?, [b"<urn:Ada>"]);
    /// # Ok::<(), mrs::Error>(())
    /// ```
    pub fn similar_node_names(&self, name: impl AsRef<[u8]>) -> Result<Vec<Vec<u8>>> {
        let (name, schema) = (name.as_ref(), self.schema()?);
        let mut found = Vec::new();
        for variant in variants(name, schema) {
            if !found.contains(&variant) && self.exact_node_id(&variant)?.is_some() {
                found.push(variant);
            }
        }
        if found.is_empty() && self.info().nodes <= MAX_COMPARED_NODES {
            let key = |name| String::from_utf8_lossy(bare(name)).to_lowercase();
            let (names, wanted) = (self.node_names()?, key(name));
            let is_alike =
                |other| key(other) == wanted || key(schema.written_name(other)) == wanted;
            let alike = names.iter().filter(|other| is_alike(other));
            found.extend(alike.take(MAX_SUGGESTIONS + 1).map(<[u8]>::to_vec));
        }
        found.retain(|other| other != name);
        found.truncate(MAX_SUGGESTIONS);
        Ok(found)
    }
}

/// `name` in each usual case, in each kind of bracket, and with each of the file's types.
fn variants(name: &[u8], schema: &Schema) -> Vec<Vec<u8>> {
    const BRACKETS: [[&[u8]; 2]; 4] = [[b"", b""], [b"<", b">"], [b"\"", b"\""], [b"\"", b"\"@en"]];
    let typed = schema.node_types().map(|name| [name, b":"].concat());
    let prefixes = Vec::from_iter(std::iter::once(Vec::new()).chain(typed.take(64)));
    // The name may have a type that is wrong, or that this file's nodes do not have.
    let colon = name.iter().position(|&byte| byte == b':');
    let untyped = colon.map(|colon| &name[colon + 1..]);
    let mut variants = Vec::new();
    for core in std::iter::once(name).chain(untyped).map(bare) {
        let mut capitalised = core.to_ascii_lowercase();
        capitalised
            .iter_mut()
            .take(1)
            .for_each(u8::make_ascii_uppercase);
        let cases = [
            core.to_vec(),
            core.to_ascii_lowercase(),
            core.to_ascii_uppercase(),
            capitalised,
        ];
        for (text, [open, close]) in cases
            .iter()
            .flat_map(|text| BRACKETS.map(|pair| (text, pair)))
        {
            variants.extend(
                prefixes
                    .iter()
                    .map(|prefix| [prefix, open, text, close].concat()),
            );
        }
    }
    variants
}

/// `name` without spaces, angle brackets or quotes around it, and without a literal's suffix.
fn bare(name: &[u8]) -> &[u8] {
    match name.trim_ascii() {
        [b'<', inside @ .., b'>'] => inside,
        [quote @ (b'"' | b'\''), rest @ ..] => {
            let end = rest.iter().rposition(|byte| byte == quote);
            end.map_or(name, |end| &rest[..end])
        }
        name => name,
    }
}
