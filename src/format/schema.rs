//! The schema section: the dump's columns, its text format, and the text above its rows.
//! See "Schema" in `spec/sections.md`.

use super::container::Version;
use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::{Decoded, Region};
use crate::model::{
    Column, ColumnType, Grouping, Metadata, Quoting, RelationDump, Role, Schema, Syntax, limits,
};

const ROLES: [Role; 4] = [Role::Source, Role::Target, Role::Relation, Role::Value];
/// Stands in place of a role, for a column of values that has the same one in every row.
const CONSTANT: u8 = 4;
/// The last syntax that each version has.
const LAST_SYNTAXES: [u8; 3] = [4, 10, 11];
/// Room for the preamble, the columns' names, and one row of constants.
const MAX_BYTES: u64 = 4 * limits::MAX_TEXT_BYTES as u64;
const MAX_DUMPS: usize = limits::MAX_RELATION_DUMPS;

/// For each column of values, the value of all its rows if they all have the same.
pub(crate) type Constants = Vec<Option<Option<Vec<u8>>>>;

pub(crate) fn parse(region: &Region<'_>, version: Version) -> Decoded<(Schema, Constants)> {
    let mut outer = ByteReader::new(region.all()?, region.file_offset());
    let contents = outer.blob(MAX_BYTES)?;
    outer.finish()?;

    let mut reader = ByteReader::new(&contents, region.file_offset());
    let code = reader.byte()?;
    let is_in_version = code <= LAST_SYNTAXES[version as usize - 1];
    let syntax = syntax_of(code, reader.byte()?).filter(|_| is_in_version);
    let syntax = syntax.ok_or_else(|| reader.invalid("the syntax is unknown"))?;
    let (has_header, preamble, column_count) = parse_top(&mut reader)?;
    let (mut columns, mut constants) = (Vec::new(), Vec::new());
    for _ in 0..column_count {
        let (code, name) = (
            reader.byte()?,
            reader.optional_string()?.map(<[u8]>::to_vec),
        );
        let kind = ColumnType(reader.text()?);
        reader.require(code <= CONSTANT, "a column's role is unknown")?;
        let role = ROLES.get(usize::from(code)).copied().unwrap_or(Role::Value);
        if code == CONSTANT {
            constants.push(Some(reader.optional_string()?.map(<[u8]>::to_vec)));
        } else if role == Role::Value {
            constants.push(None);
        }
        columns.push(Column {
            kind,
            ..Column::new(role, name)
        });
    }
    let mut schema = Schema {
        syntax,
        preamble,
        has_header,
        ..Schema::table(columns)
    };
    reader.require(
        schema.is_well_formed() && (version >= Version::V3 || !schema.is_node_table()),
        "there is not one source and one target",
    )?;
    if version != Version::V1 && !reader.rest().is_empty() {
        for _ in 0..parse_count(&mut reader, limits::MAX_NODE_TYPES)? {
            schema.node_types.push(reader.string()?.to_vec());
        }
        for _ in 0..parse_count(&mut reader, MAX_DUMPS)? {
            let dump = parse_relation_dump(&mut reader, &schema.columns)?;
            schema.relation_dumps.push(dump);
        }
    }
    if version >= Version::V3 && !reader.rest().is_empty() {
        schema.metadata = parse_metadata(&mut reader)?;
        for column in &mut schema.columns {
            column.metadata = parse_metadata(&mut reader)?;
        }
    }
    reader.finish()?;
    Ok((schema, constants))
}

fn syntax_of(code: u8, separator: u8) -> Option<Syntax> {
    let delimited = |quoting| Syntax::Delimited { separator, quoting };
    let lists = |grouping| Syntax::Lists {
        separator,
        grouping,
    };
    Some(match (code, separator) {
        (0, 0) => Syntax::Table,
        (1, _) => delimited(Quoting::None),
        (2, _) => delimited(Quoting::Minimal),
        (3, 0) => Syntax::NTriples,
        (4, 0) => Syntax::MatrixMarket,
        (5, _) => delimited(Quoting::Strings),
        (6, _) => delimited(Quoting::Brackets),
        (7, _) => lists(Grouping::Edge),
        (8, _) => lists(Grouping::Source),
        (9, _) => lists(Grouping::Node),
        (10, 0) => Syntax::Dimacs { tag: None },
        (10, tag @ (b'a' | b'e')) => Syntax::Dimacs { tag: Some(tag) },
        (11, 0) => Syntax::JsonLines,
        _ => return None,
    })
}

fn parse_count(reader: &mut ByteReader<'_>, limit: usize) -> Decoded<usize> {
    let count = reader.varint()?;
    reader.require(count <= limit as u64, "a field is out of range")?;
    Ok(count as usize)
}

pub(super) fn parse_metadata(reader: &mut ByteReader<'_>) -> Decoded<Metadata> {
    (0..reader.varint()?)
        .map(|_| Ok((reader.text()?, reader.text()?)))
        .collect()
}

pub(super) fn write_metadata(metadata: &Metadata, contents: &mut Vec<u8>) {
    contents.put_varint(metadata.len() as u64);
    for (key, value) in metadata {
        contents.put_string(key.as_bytes());
        contents.put_string(value.as_bytes());
    }
}

/// Whether there is a header, the text above the rows, and the number of columns.
fn parse_top(reader: &mut ByteReader<'_>) -> Decoded<(bool, Vec<u8>, usize)> {
    let (has_header, preamble) = (reader.flag()?, reader.string()?.to_vec());
    // The first row would otherwise be unpacked as the rest of that line.
    reader.require(
        preamble.last().is_none_or(|&last| last == b'\n'),
        "the text above the rows ends in the middle of a line",
    )?;
    let column_count = parse_count(reader, limits::MAX_COLUMNS)?;
    Ok((has_header, preamble, column_count))
}

fn parse_relation_dump(reader: &mut ByteReader<'_>, all: &[Column]) -> Decoded<RelationDump> {
    let relation = reader.string()?.to_vec();
    let (has_header, preamble, column_count) = parse_top(reader)?;
    let mut columns = Vec::new();
    for _ in 0..column_count {
        let index = parse_count(reader, all.len() - 1)?;
        columns.push((index, reader.optional_string()?.map(<[u8]>::to_vec)));
    }
    let mut indices = Vec::from_iter(columns.iter().map(|&(index, _)| index));
    indices.sort_unstable();
    let has = |role| indices.iter().any(|&index| all[index].role == role);
    reader.require(
        indices.is_sorted_by(|left, right| left < right)
            && has(Role::Source)
            && has(Role::Target)
            && !has(Role::Relation),
        "a relation's dump does not have both ends and distinct values",
    )?;
    Ok(RelationDump {
        relation,
        preamble,
        has_header,
        columns,
    })
}

#[cfg(feature = "write")]
pub(crate) fn write(
    schema: &Schema,
    constants: &Constants,
    style: super::Style,
) -> crate::Result<super::Coded> {
    let separator = match schema.syntax {
        Syntax::Delimited { separator, .. } | Syntax::Lists { separator, .. } => separator,
        Syntax::Dimacs { tag } => tag.unwrap_or(0),
        Syntax::Table | Syntax::NTriples | Syntax::MatrixMarket | Syntax::JsonLines => 0,
    };
    let code = (0..=u8::MAX).find(|&code| syntax_of(code, separator) == Some(schema.syntax));
    let mut contents = vec![
        code.ok_or_else(|| crate::Error::check_failed("the syntax has no code"))?,
        separator,
    ];
    contents.push(schema.has_header.into());
    contents.put_string(&schema.preamble);
    contents.put_varint(schema.columns.len() as u64);
    let mut constants = constants.iter();
    for column in &schema.columns {
        let constant = if column.role == Role::Value {
            constants.next().and_then(Option::as_ref)
        } else {
            None
        };
        let role = ROLES
            .iter()
            .take_while(|&&role| role != column.role)
            .count() as u8;
        contents.push(if constant.is_some() { CONSTANT } else { role });
        contents.put_optional_string(column.name());
        contents.put_string(column.kind.0.as_bytes());
        if let Some(cell) = constant {
            contents.put_optional_string(cell.as_deref());
        }
    }
    let metadata = std::iter::once(&schema.metadata)
        .chain(schema.columns.iter().map(|column| &column.metadata));
    let has_metadata = metadata.clone().any(|pairs| !pairs.is_empty());
    if has_metadata || !schema.node_types.is_empty() || !schema.relation_dumps.is_empty() {
        write_extension(schema, &mut contents);
    }
    if has_metadata {
        metadata.for_each(|pairs| write_metadata(pairs, &mut contents));
    }
    limits::check(
        contents.len(),
        MAX_BYTES,
        "bytes in the header and leading comments",
    )?;
    let mut bytes = Vec::new();
    bytes.put_blob(&contents, style.zstd_level);
    Ok(super::Coded::new(0, bytes))
}

fn write_extension(schema: &Schema, contents: &mut Vec<u8>) {
    contents.put_varint(schema.node_types.len() as u64);
    for name in &schema.node_types {
        contents.put_string(name);
    }
    contents.put_varint(schema.relation_dumps.len() as u64);
    for dump in &schema.relation_dumps {
        contents.put_string(&dump.relation);
        contents.push(dump.has_header.into());
        contents.put_string(&dump.preamble);
        contents.put_varint(dump.columns.len() as u64);
        for (index, name) in &dump.columns {
            contents.put_varint(*index as u64);
            contents.put_optional_string(name.as_deref());
        }
    }
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;
    use crate::format::{Layout, Style};

    fn plain() -> Schema {
        let ends = [Role::Source, Role::Target];
        Schema::table(ends.map(|role| Column::new(role, None)).into())
    }

    fn parses(schema: &Schema, version: Version) -> bool {
        let style = Style {
            layout: Layout::Default,
            zstd_level: 1,
        };
        let section = write(schema, &Vec::new(), style).unwrap();
        parse(
            &Region::trusted(&section.bytes.to_vec().unwrap(), 0),
            version,
        )
        .is_ok()
    }

    #[test]
    fn the_preamble_must_be_whole_lines() {
        let schemas = ["", "# a\n", "# a"].map(|preamble| Schema {
            preamble: preamble.into(),
            ..plain()
        });
        assert_eq!(
            schemas.map(|it| parses(&it, Version::V2)),
            [true, true, false]
        );
    }

    #[test]
    fn version_1_has_neither_the_later_syntaxes_nor_node_types() {
        let (mut dimacs, mut typed) = (plain(), plain());
        dimacs.syntax = Syntax::Dimacs { tag: None };
        typed.node_types.push(b"user".to_vec());
        for schema in [dimacs, typed] {
            assert!(parses(&schema, Version::V2) && !parses(&schema, Version::V1));
        }
    }
}
