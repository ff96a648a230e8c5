//! Names as terms. A name is a term as N-Triples spells it, and one term has many spellings.

use oxrdf::{BlankNode, Literal, NamedNode, Term};
use oxrdfio::{RdfFormat, RdfParser};

use crate::Schema;

const STRING_TYPE: &str = "^^<http://www.w3.org/2001/XMLSchema#string>";

/// The term that `name` spells. IRIs and language tags are not validated, since published dumps hold many odd ones.
pub fn parse(name: &[u8]) -> Option<Term> {
    let text = str::from_utf8(name).ok()?;
    if let Some(term) = parse_without_escapes(text) {
        return Some(term);
    }
    let statement = format!("<s:> <p:> {text} .");
    let mut quads = RdfParser::from_format(RdfFormat::NTriples)
        .lenient()
        .for_slice(&statement);
    let term = quads.next()?.ok()?.object;
    (quads.next().is_none() && !has_backslash_in_iri(&term)).then_some(term)
}

/// Such an IRI has no canonical spelling, since the backslash would be read as an escape.
fn has_backslash_in_iri(term: &Term) -> bool {
    match term {
        Term::NamedNode(iri) => iri.as_str().contains('\\'),
        Term::BlankNode(_) => false,
        Term::Literal(literal) => literal.datatype().as_str().contains('\\'),
        Term::Triple(triple) => {
            format!("{}{}", triple.subject, triple.predicate).contains('\\')
                || has_backslash_in_iri(&triple.object)
        }
    }
}

/// Most terms are only cut out of their names, which is several times as quick as a parser.
fn parse_without_escapes(text: &str) -> Option<Term> {
    let iri = |text: &str| {
        Some(NamedNode::new_unchecked(
            text.strip_prefix('<')?.strip_suffix('>')?,
        ))
    };
    if text.contains('\\') || text.starts_with("<<") {
        return None;
    }
    let Some((value, suffix)) = text.strip_prefix('"').and_then(|rest| rest.split_once('"')) else {
        let label = text.strip_prefix("_:").map(BlankNode::new_unchecked);
        return label.map(Term::from).or_else(|| iri(text).map(Term::from));
    };
    Some(Term::Literal(match suffix.strip_prefix('@') {
        _ if suffix.is_empty() => Literal::new_simple_literal(value),
        Some(tag) if !tag.contains("--") => {
            Literal::new_language_tagged_literal_unchecked(value, tag.to_ascii_lowercase())
        }
        _ => Literal::new_typed_literal(value, iri(suffix.strip_prefix("^^")?)?),
    }))
}

/// The canonical spelling of the term that `name` spells, unless that is `name` itself or it spells none.
///
/// For example, `"caf\u00E9"@FR` gives `"café"@fr`.
pub fn respelled(name: &[u8]) -> Option<Vec<u8>> {
    if is_surely_canonical(name) {
        return None;
    }
    Some(parse(name)?.to_string().into_bytes()).filter(|canonical| canonical != name)
}

#[inline]
fn is_surely_canonical(name: &[u8]) -> bool {
    // The byte 0xEF opens the two characters at the end of the first plane, which must be escaped.
    let is_odd = |byte: u8| (byte < b' ') | (byte == b'\\') | (byte == 0x7f) | (byte == 0xef);
    if name.iter().fold(false, |any, &byte| any | is_odd(byte)) || name.starts_with(b"<<") {
        return false;
    }
    match memchr::memrchr(b'"', name).map_or(&[][..], |quote| &name[quote + 1..]) {
        [] => true,
        [b'@', tag @ ..] => !tag.iter().any(u8::is_ascii_uppercase),
        suffix => suffix.starts_with(b"^^<") && suffix != STRING_TYPE.as_bytes(),
    }
}

/// The canonical spelling of a term that a user names, perhaps with one of the file's prefixes.
pub fn canonical(name: &[u8], schema: &Schema) -> Vec<u8> {
    let expand = |(prefix, iri): (&str, &str)| {
        let rest = name.strip_prefix(prefix.as_bytes())?.strip_prefix(b":")?;
        Some([b"<", iri.as_bytes(), rest, b">"].concat())
    };
    schema
        .prefixes()
        .find_map(expand)
        .or_else(|| respelled(name))
        .unwrap_or_else(|| name.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_term_has_the_same_canonical_one() {
        for (name, canonical) in [
            (r#""caf\u00E9"@FR-be"#, r#""café"@fr-be"#),
            (
                r#""a"^^<http://www.w3.org/2001/XMLSchema#string>"#,
                r#""a""#,
            ),
            ("\"a\tb\" ^^ <u:\\u0074>", r#""a\tb"^^<u:t>"#),
            (r#""it\'s \U0001F600""#, r#""it's 😀""#),
            (r"<u:\u00e9>", "<u:é>"),
            ("<<(<u:s>  <u:p> _:o)>>", "<<( <u:s> <u:p> _:o )>>"),
        ] {
            assert_eq!(respelled(name.as_bytes()).unwrap(), canonical.as_bytes());
            assert_eq!(respelled(canonical.as_bytes()), None);
            assert_eq!(parse(canonical.as_bytes()), Some(name.parse().unwrap()));
        }
    }
}
