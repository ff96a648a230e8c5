//! What the titles of the ends say about their id spaces.

use crate::dump::vocabulary::ColumnName;

/// The type of the nodes in a column: its title without the id part, if that leaves anything.
///
/// `userId`, `user_id`, `id_user`, `user.id` and `:START_ID(user)` all give `user`.
pub fn of_title(title: &[u8]) -> Option<Vec<u8>> {
    let title = title.trim_ascii();
    let name = match title.iter().position(|&byte| byte == b':') {
        Some(colon) => neo4j_group(&title[colon..]).unwrap_or_else(|| without_id(&title[..colon])),
        None => without_id(title),
    };
    // `Person1Id` and `Person2Id` are the two ends of edges within one type.
    let name = match name {
        [stem @ .., b'1' | b'2']
            if name.len() < title.len() && stem.last().is_some_and(u8::is_ascii_alphabetic) =>
        {
            stem
        }
        _ => name,
    };
    // A colon ends the type in a node's name, so the type cannot hold one.
    let name = name
        .iter()
        .map(|&byte| if byte == b':' { b'_' } else { byte });
    Some(Vec::from_iter(name)).filter(|name| !name.is_empty())
}

/// What the titles of the two ends name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Titles {
    OneKind,
    /// Two known kinds of thing, as `userId` and `movieId` do.
    TwoKinds,
    /// Ids of two unknown things, which may be two kinds or two roles.
    Unknown,
}

pub fn compare(titles: [&[u8]; 2]) -> Titles {
    let [source, target] = titles.map(ColumnName::new);
    let is_unknown_id = |name: &ColumnName| name.is_id() && name.is_entity() && !name.is_role();
    match (source.kind(), target.kind()) {
        (Some(source), Some(target)) if source != target => Titles::TwoKinds,
        (None, None)
            if is_unknown_id(&source)
                && is_unknown_id(&target)
                && !source.shares_a_word_with(&target) =>
        {
            Titles::Unknown
        }
        _ => Titles::OneKind,
    }
}

/// `Person` in `:START_ID(Person)`.
fn neo4j_group(title: &[u8]) -> Option<&[u8]> {
    let open = memchr::memmem::find(title, b"ID(")?;
    title[open + 3..].strip_suffix(b")")
}

fn without_id(title: &[u8]) -> &[u8] {
    let is_mark = |byte: &u8| b"_.- ".contains(byte);
    let is_id = |word: &[u8]| word.eq_ignore_ascii_case(b"id");
    // pandas makes a repeated title unique by adding `.1`.
    let title = title.strip_suffix(b".1").unwrap_or(title);
    if let Some((stem, ending)) = title.split_last_chunk::<2>().filter(|(_, end)| is_id(*end)) {
        match stem {
            [] => return stem,
            [rest @ .., last] if is_mark(last) => return rest,
            [.., last] if ending[0] == b'I' && !last.is_ascii_uppercase() => return stem,
            _ if ColumnName::new(stem).is_entity() => return stem,
            _ => {}
        }
    }
    match title.split_first_chunk::<2>() {
        Some((start, [mark, rest @ ..])) if is_id(start) && is_mark(mark) => rest,
        _ => title,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_is_the_title_without_its_id_part() {
        for (title, expected) in [
            ("userId", "user"),
            ("user_id", "user"),
            ("userid", "user"),
            ("id_user", "user"),
            ("User ID", "User"),
            ("Person.id", "Person"),
            ("Person2Id", "Person"),
            ("node2", "node2"),
            ("Person.id.1", "Person"),
            (":START_ID(Person)", "Person"),
            ("movieId:END_ID", "movie"),
            ("lipid", "lipid"),
            (":END_ID", ""),
            ("id", ""),
        ] {
            let found = of_title(title.as_bytes()).unwrap_or_default();
            assert_eq!(found, expected.as_bytes(), "{title}");
        }
    }
}
