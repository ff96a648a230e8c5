//! The schema section: the dump's columns, its spelling, and the text above its rows.

use crate::codec::blob::ByteReader;
use crate::codec::region::{Decoded, Region};
use crate::model::{Column, ColumnType, Role, Schema, Syntax, limits};

const ROLES: [Role; 4] = [Role::Source, Role::Target, Role::Relation, Role::Value];
/// Stands in place of a role, for a column of values that has the same one in every row.
const CONSTANT: u8 = 4;
/// Room for the preamble, the columns' names, and one row of constants.
const MAX_BYTES: u64 = 4 * limits::MAX_TEXT_BYTES as u64;

/// For each column of values, the value of all its rows if they have but one.
pub(crate) type Constants = Vec<Option<Option<Vec<u8>>>>;

pub(crate) fn parse(region: &Region<'_>) -> Decoded<(Schema, Constants)> {
    let mut outer = ByteReader::new(region.all()?, region.file_offset());
    let contents = outer.blob(MAX_BYTES)?;
    outer.finish()?;

    let mut reader = ByteReader::new(&contents, region.file_offset());
    let syntax = match (reader.byte()?, reader.byte()?) {
        (0, 0) => Syntax::Table,
        (kind @ (1 | 2), separator) => Syntax::Delimited {
            separator,
            quoted: kind == 2,
        },
        (3, 0) => Syntax::NTriples,
        (4, 0) => Syntax::MatrixMarket,
        _ => return Err(reader.invalid("the syntax is unknown")),
    };
    let (has_header, preamble, column_count) =
        (reader.byte()?, reader.string()?.to_vec(), reader.varint()?);
    reader.require(
        has_header <= 1 && column_count <= limits::MAX_COLUMNS as u64,
        "a field is out of range",
    )?;
    // The first row would otherwise be unpacked as the rest of that line.
    reader.require(
        preamble.last().is_none_or(|&last| last == b'\n'),
        "the text above the rows ends amid a line",
    )?;
    let (mut columns, mut constants) = (Vec::new(), Vec::new());
    for _ in 0..column_count {
        let (code, name) = (
            reader.byte()?,
            reader.optional_string()?.map(<[u8]>::to_vec),
        );
        let kind = String::from_utf8(reader.string()?.to_vec())
            .map_err(|_| reader.invalid("a type is not UTF-8"))?;
        reader.require(code <= CONSTANT, "a column's role is unknown")?;
        let role = ROLES.get(usize::from(code)).copied().unwrap_or(Role::Value);
        if code == CONSTANT {
            constants.push(Some(reader.optional_string()?.map(<[u8]>::to_vec)));
        } else if role == Role::Value {
            constants.push(None);
        }
        columns.push(Column {
            role,
            name,
            kind: ColumnType(kind),
        });
    }
    reader.finish()?;
    let schema = Schema {
        syntax,
        preamble,
        has_header: has_header == 1,
        ..Schema::table(columns)
    };
    reader.require(
        schema.is_well_formed(),
        "there is not one source and one target",
    )?;
    Ok((schema, constants))
}

#[cfg(feature = "write")]
pub(crate) fn write(
    schema: &Schema,
    constants: &Constants,
    style: super::Style,
) -> crate::Result<super::Coded> {
    use crate::codec::blob::WriteBytes;

    let mut contents = match schema.syntax {
        Syntax::Table => vec![0, 0],
        Syntax::Delimited { separator, quoted } => vec![1 + u8::from(quoted), separator],
        Syntax::NTriples => vec![3, 0],
        Syntax::MatrixMarket => vec![4, 0],
    };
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
    limits::check(
        contents.len(),
        MAX_BYTES,
        "bytes in the header and leading comments",
    )?;
    let mut bytes = Vec::new();
    bytes.put_blob(&contents, style.zstd_level);
    Ok(super::Coded { codec: 0, bytes })
}

#[cfg(all(test, feature = "write"))]
mod tests {
    use super::*;
    use crate::format::{Layout, Style};

    #[test]
    fn the_preamble_must_be_whole_lines() {
        let parses = |preamble: &str| {
            let schema = Schema {
                syntax: Syntax::NTriples,
                preamble: preamble.into(),
                has_header: false,
                columns: [Role::Source, Role::Target]
                    .map(|role| Column::new(role, None))
                    .into(),
            };
            let style = Style {
                layout: Layout::Default,
                zstd_level: 1,
            };
            let section = write(&schema, &Vec::new(), style).unwrap();
            parse(&Region::trusted(&section.bytes, 0)).is_ok()
        };
        assert_eq!(["", "# a\n", "# a"].map(parses), [true, true, false]);
    }
}
