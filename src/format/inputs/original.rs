//! The list of a file's inputs.

use std::collections::BTreeSet;

use super::encoding::TextEncoding;
use crate::Column;
use crate::codec::blob::{ByteReader, WriteBytes};
use crate::codec::region::Decoded;
use crate::format::schema::{parse_metadata, write_metadata};
use crate::model::limits::MAX_COLUMNS;
use crate::model::{ColumnType, Metadata, Role, RowField};

/// One input of an exact file, from [`MrsFile::originals`](crate::MrsFile::originals).
///
/// ```
/// use mrs::{DumpOptions, Input, MrsFile, PackOptions};
///
/// let dump = DumpOptions::new().read([Input::stream("people.txt", &b"ada bo\n"[..])])?;
/// let file = MrsFile::from_bytes(PackOptions::new().pack_to_vec(&dump.graph)?)?;
/// let original = &file.originals()?[0];
/// assert_eq!((original.name(), original.bytes()), (&b"people.txt"[..], Some(7)));
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Original {
    pub(crate) name: Vec<u8>,
    pub(crate) rows: u64,
    /// A table that came from a program has none.
    pub(crate) checksums: Option<Checksums>,
    pub(crate) form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Checksums {
    pub bytes: u64,
    pub sha256: [u8; 32],
    pub compressed_sha256: Option<[u8; 32]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Dump(TextEncoding),
    /// A file that goes with the dumps and has no rows, such as a licence.
    Attachment(TextEncoding),
    Table(TableShape),
}

/// A table's own columns, which may differ from the file's in their order and in their layout.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TableShape {
    pub metadata: Metadata,
    pub columns: Vec<(RowField, Column)>,
}

impl Original {
    /// Its relative path, with `/` between folders and without any suffix of compression.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// How many of the file's rows it gave.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Its size after decompression, unless it was a table in memory.
    pub fn bytes(&self) -> Option<u64> {
        Some(self.checksums.as_ref()?.bytes)
    }

    /// The SHA-256 of those bytes. A Parquet file comes back as an equal table with another one.
    pub fn sha256(&self) -> Option<[u8; 32]> {
        Some(self.checksums.as_ref()?.sha256)
    }

    /// The SHA-256 of the input as it was read, if it was compressed.
    pub fn compressed_sha256(&self) -> Option<[u8; 32]> {
        self.checksums.as_ref()?.compressed_sha256
    }

    /// How its text was encoded, unless it was a table.
    pub(crate) fn encoding(&self) -> Option<&TextEncoding> {
        match &self.form {
            Form::Dump(encoding) | Form::Attachment(encoding) => Some(encoding),
            Form::Table(_) => None,
        }
    }

    pub(crate) fn is_attachment(&self) -> bool {
        matches!(self.form, Form::Attachment(_))
    }

    fn parse(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Self> {
        let (name, rows) = (reader.string()?.to_vec(), reader.varint()?);
        let is_plain = |part: &[u8]| !matches!(part, b"" | b"." | b"..") && !part.contains(&0);
        reader.require(
            name.split(|&byte| byte == b'/').all(is_plain),
            "an input's name is not a relative path",
        )?;
        let checksums = match reader.flag()? {
            false => None,
            true => Some(Checksums {
                bytes: reader.varint()?,
                sha256: reader.array()?,
                compressed_sha256: reader.flag()?.then(|| reader.array()).transpose()?,
            }),
        };
        let form = match (reader.byte()?, &checksums) {
            (0, Some(_)) => Form::Dump(TextEncoding::parse(reader)?),
            (1, Some(_)) if rows == 0 => Form::Attachment(TextEncoding::parse(reader)?),
            (2, _) => Form::Table(TableShape::parse(reader, value_count)?),
            _ => return Err(reader.invalid("an input is of no valid kind")),
        };
        Ok(Self {
            name,
            rows,
            checksums,
            form,
        })
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.put_string(&self.name);
        bytes.put_varint(self.rows);
        bytes.push(self.checksums.is_some().into());
        if let Some(checksums) = &self.checksums {
            bytes.put_varint(checksums.bytes);
            bytes.extend(checksums.sha256);
            bytes.push(checksums.compressed_sha256.is_some().into());
            bytes.extend(checksums.compressed_sha256.iter().flatten());
        }
        match &self.form {
            Form::Dump(encoding) | Form::Attachment(encoding) => {
                bytes.push(self.is_attachment().into());
                encoding.write(bytes);
            }
            Form::Table(shape) => {
                bytes.push(2);
                shape.write(bytes);
            }
        }
    }
}

pub(super) fn parse_all(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Vec<Original>> {
    let originals: Vec<_> = (0..reader.varint()?)
        .map(|_| Original::parse(reader, value_count))
        .collect::<Decoded<_>>()?;
    let names = BTreeSet::from_iter(originals.iter().map(Original::name));
    reader.require(
        names.len() == originals.len(),
        "two inputs have the same name",
    )?;
    Ok(originals)
}

impl TableShape {
    fn parse(reader: &mut ByteReader<'_>, value_count: usize) -> Decoded<Self> {
        let (metadata, count) = (parse_metadata(reader)?, reader.varint()?);
        reader.require(
            (1..=MAX_COLUMNS as u64).contains(&count),
            "a count is out of range",
        )?;
        let parse_column = |_| {
            let field = RowField::from_code(reader.varint()?, value_count);
            let field = field.ok_or_else(|| reader.invalid("a column is of no field"))?;
            let (name, kind) = (Some(reader.string()?.to_vec()), ColumnType(reader.text()?));
            Ok((
                field,
                Column {
                    role: Role::Value,
                    name,
                    kind,
                    metadata: parse_metadata(reader)?,
                },
            ))
        };
        Ok(Self {
            metadata,
            columns: (0..count).map(parse_column).collect::<Decoded<_>>()?,
        })
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        write_metadata(&self.metadata, bytes);
        bytes.put_varint(self.columns.len() as u64);
        for (field, column) in &self.columns {
            bytes.put_varint(field.code());
            bytes.put_string(column.name().unwrap_or_default());
            bytes.put_string(column.kind.0.as_bytes());
            write_metadata(&column.metadata, bytes);
        }
    }
}
