//! The names of column types, as `spec/column-types.md` gives them.

use arrow_schema::{DataType, Field, TimeUnit};

use super::times::TimeForm;
use crate::model::ColumnType;

/// The key in a field's metadata for what only Parquet's type says about it.
pub const ANNOTATION_KEY: &str = "PARQUET:logical_type";
/// The key and the value in a table's metadata which say that its edges have no direction.
pub const UNDIRECTED: (&str, &str) = ("mrs:directed", "false");
const EXTENSION_KEY: &str = "ARROW:extension:name";
/// This bounds what a hostile file can make a reader allocate for each cell, even a null one.
const MAX_FIXED_WIDTH: i32 = 1024;

const PLAIN: [(&str, DataType); 21] = [
    ("null", DataType::Null),
    ("bool", DataType::Boolean),
    ("int8", DataType::Int8),
    ("int16", DataType::Int16),
    ("int32", DataType::Int32),
    ("int64", DataType::Int64),
    ("uint8", DataType::UInt8),
    ("uint16", DataType::UInt16),
    ("uint32", DataType::UInt32),
    ("uint64", DataType::UInt64),
    ("float16", DataType::Float16),
    ("float32", DataType::Float32),
    ("float64", DataType::Float64),
    ("string", DataType::Utf8),
    ("large_string", DataType::LargeUtf8),
    ("string_view", DataType::Utf8View),
    ("binary", DataType::Binary),
    ("large_binary", DataType::LargeBinary),
    ("binary_view", DataType::BinaryView),
    ("date32", DataType::Date32),
    ("date64", DataType::Date64),
];
const UNITS: [(&str, TimeUnit); 4] = [
    ("s", TimeUnit::Second),
    ("ms", TimeUnit::Millisecond),
    ("us", TimeUnit::Microsecond),
    ("ns", TimeUnit::Nanosecond),
];

/// What Parquet can say about a column beyond its Arrow type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Annotation {
    Uuid,
    Json,
    Bson,
    Enum,
    /// A time of day in UTC.
    Utc,
    /// A timestamp in 96 bits, as Spark, Hive and Impala write them.
    Int96,
}

impl Annotation {
    const ALL: [Self; 6] = [
        Self::Uuid,
        Self::Json,
        Self::Bson,
        Self::Enum,
        Self::Utc,
        Self::Int96,
    ];

    pub fn of(kind: &ColumnType) -> Option<Self> {
        split(kind).1
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Uuid => "uuid",
            Self::Json => "json",
            Self::Bson => "bson",
            Self::Enum => "enum",
            Self::Utc => "utc",
            Self::Int96 => "int96",
        }
    }

    /// The name of the Arrow extension type that means the same.
    fn extension(self) -> Option<&'static str> {
        match self {
            Self::Uuid => Some("arrow.uuid"),
            Self::Json => Some("arrow.json"),
            _ => None,
        }
    }

    fn applies_to(self, data_type: &DataType) -> bool {
        use DataType::*;
        match (self, data_type) {
            (_, Dictionary(_, value)) => self.applies_to(value),
            (Self::Uuid, _) => *data_type == FixedSizeBinary(16),
            (Self::Json, _) => data_type.is_string(),
            (Self::Bson | Self::Enum, Binary | LargeBinary | BinaryView) => true,
            (Self::Enum, _) => data_type.is_string(),
            (Self::Utc, Time32(_) | Time64(_)) | (Self::Int96, Timestamp(..)) => true,
            _ => false,
        }
    }
}

/// The name of the annotation in the metadata of `field`, which may be an unknown one.
pub fn annotation_name(field: &Field) -> Option<&str> {
    let extension = field.metadata().get(EXTENSION_KEY).map(String::as_str);
    let mut known = Annotation::ALL.into_iter();
    let same = known.find(|known| extension.is_some() && known.extension() == extension);
    let stated = field.metadata().get(ANNOTATION_KEY).map(String::as_str);
    stated.or(same.map(Annotation::name))
}

/// Whether the column's stored type already records what `key` in the metadata of `field` says.
pub fn is_part_of_type(field: &Field, key: &str) -> bool {
    key == ANNOTATION_KEY
        || (key.starts_with("ARROW:extension:") && annotation_name(field).is_some())
}

/// The type of `field`, if it can be kept.
pub fn of_field(field: &Field) -> Option<ColumnType> {
    let annotation = annotation_name(field).map_or(String::new(), |name| format!(" as {name}"));
    let suffix = if field.is_nullable() {
        ""
    } else {
        ColumnType::NOT_NULL
    };
    let form = TimeForm::of(field.data_type()).map_or("", |_| ColumnType::ISO);
    let kind = ColumnType(name(field.data_type())? + form + &annotation + suffix);
    let comes_back = to_field("", &kind)?.data_type() == field.data_type();
    comes_back.then_some(kind)
}

/// A field of the type that `kind` names, if it names one.
pub fn to_field(title: &str, kind: &ColumnType) -> Option<Field> {
    let (name, annotation) = split(kind);
    let field = Field::new(title, parse(name)?, !kind.0.ends_with(ColumnType::NOT_NULL));
    let Some(annotation) = annotation else {
        return Some(field);
    };
    annotation.applies_to(field.data_type()).then_some(field)
}

/// Puts the annotation of `kind` in the metadata of `field`, whose type is final.
pub fn annotate(field: &mut Field, kind: &ColumnType) {
    let is_dictionary = matches!(field.data_type(), DataType::Dictionary(..));
    let (key, value) = match Annotation::of(kind) {
        // In Arrow, INT96 is a timestamp like any other.
        None | Some(Annotation::Int96) => return,
        Some(annotation) => match annotation.extension().filter(|_| !is_dictionary) {
            Some(extension) => (EXTENSION_KEY, extension),
            None => (ANNOTATION_KEY, annotation.name()),
        },
    };
    field
        .metadata_mut()
        .insert(key.to_owned(), value.to_owned());
}

/// The zone of a timestamp.
pub fn zone(data_type: &DataType) -> Option<&str> {
    match data_type {
        DataType::Timestamp(_, zone) => zone.as_deref(),
        DataType::Dictionary(_, value) => zone(value),
        _ => None,
    }
}

/// The nanoseconds in the unit of a timestamp or a time of day.
pub fn nanos_per_unit(data_type: &DataType) -> Option<i128> {
    match data_type {
        DataType::Timestamp(unit, _) | DataType::Time32(unit) | DataType::Time64(unit) => {
            let finer_units = UNITS.iter().rev().position(|(_, known)| known == unit)?;
            Some(1000i128.pow(finer_units as u32))
        }
        DataType::Dictionary(_, value) => nanos_per_unit(value),
        _ => None,
    }
}

/// Like [`nanos_per_unit`], for the unit that the cells of `kind` count.
pub fn nanos_per_cell(kind: &ColumnType) -> Option<i128> {
    nanos_per_unit(&parse(split(kind).0)?)
}

/// How the cells of `kind` are written, if they are dates or times in the form of ISO 8601.
pub fn time_form(kind: &ColumnType) -> Option<TimeForm> {
    let name = split(kind).0;
    TimeForm::of(&parse(name)?).filter(|_| kind.0[name.len()..].starts_with(ColumnType::ISO))
}

/// Whether the cells of `kind` are dates or times as counts of their unit.
pub fn holds_counts(kind: &ColumnType) -> bool {
    parse(split(kind).0).is_some_and(|data_type| TimeForm::of(&data_type).is_some())
        && time_form(kind).is_none()
}

/// `kind` in the unit of `other`, if both are times.
pub fn with_unit_of(kind: &ColumnType, other: &ColumnType) -> Option<ColumnType> {
    let [from, to] = [kind, other].map(|kind| {
        let finer_units = nanos_per_cell(kind)?.ilog(1000) as usize;
        Some(format!("[{}", UNITS[UNITS.len() - 1 - finer_units].0))
    });
    Some(ColumnType(kind.0.replacen(&from?, &to?, 1)))
}

/// The name of the Arrow type in `kind`, and its annotation.
fn split(kind: &ColumnType) -> (&str, Option<Annotation>) {
    let name = kind.0.strip_suffix(ColumnType::NOT_NULL).unwrap_or(&kind.0);
    let annotated = |annotation: Annotation| {
        let rest = name.strip_suffix(annotation.name())?.strip_suffix(" as ")?;
        Some((rest, Some(annotation)))
    };
    let (name, annotation) =
        (Annotation::ALL.into_iter().find_map(annotated)).unwrap_or((name, None));
    (
        name.strip_suffix(ColumnType::ISO).unwrap_or(name),
        annotation,
    )
}

fn name(data_type: &DataType) -> Option<String> {
    let unit = |wanted: &TimeUnit| Some(UNITS.iter().find(|(_, unit)| unit == wanted)?.0);
    Some(match data_type {
        DataType::Time32(step) | DataType::Time64(step) => format!("time[{}]", unit(step)?),
        DataType::Duration(step) => format!("duration[{}]", unit(step)?),
        DataType::Timestamp(step, None) => format!("timestamp[{}]", unit(step)?),
        DataType::Timestamp(step, Some(zone)) => format!("timestamp[{},{zone}]", unit(step)?),
        DataType::Decimal32(digits, scale) => format!("decimal32[{digits},{scale}]"),
        DataType::Decimal64(digits, scale) => format!("decimal64[{digits},{scale}]"),
        DataType::Decimal128(digits, scale) => format!("decimal128[{digits},{scale}]"),
        DataType::Decimal256(digits, scale) => format!("decimal256[{digits},{scale}]"),
        DataType::FixedSizeBinary(width) => format!("fixed_binary[{width}]"),
        DataType::Dictionary(key, value) => format!("dictionary[{},{}]", name(key)?, name(value)?),
        _ => PLAIN.iter().find(|(_, plain)| plain == data_type)?.0.into(),
    })
}

fn parse(name: &str) -> Option<DataType> {
    let Some(arguments) = name.strip_prefix("dictionary[") else {
        return parse_flat(name);
    };
    let (key, value) = arguments.strip_suffix(']')?.split_once(',')?;
    let key = parse_flat(key).filter(DataType::is_dictionary_key_type)?;
    Some(DataType::Dictionary(key.into(), parse_flat(value)?.into()))
}

fn parse_flat(name: &str) -> Option<DataType> {
    let Some((family, arguments)) = name.strip_suffix(']').and_then(|name| name.split_once('['))
    else {
        return Some(PLAIN.into_iter().find(|(plain, _)| *plain == name)?.1);
    };
    let (first, second) = match arguments.split_once(',') {
        Some((first, second)) => (first, Some(second)),
        None => (arguments, None),
    };
    let unit = || Some(UNITS.iter().find(|(unit, _)| *unit == first)?.1);
    let decimal = |most_digits: u8, make: fn(u8, i8) -> DataType| {
        let digits = first
            .parse()
            .ok()
            .filter(|digits| (1..=most_digits).contains(digits))?;
        let scale = second?
            .parse()
            .ok()
            .filter(|scale| (0..=digits as i8).contains(scale))?;
        Some(make(digits, scale))
    };
    match (family, second) {
        ("time", None) => Some(match unit()? {
            unit @ (TimeUnit::Second | TimeUnit::Millisecond) => DataType::Time32(unit),
            unit => DataType::Time64(unit),
        }),
        ("duration", None) => unit().map(DataType::Duration),
        ("timestamp", zone) => Some(DataType::Timestamp(unit()?, zone.map(Into::into))),
        ("decimal32", _) => decimal(9, DataType::Decimal32),
        ("decimal64", _) => decimal(18, DataType::Decimal64),
        ("decimal128", _) => decimal(38, DataType::Decimal128),
        ("decimal256", _) => decimal(76, DataType::Decimal256),
        ("fixed_binary", None) => (first.parse().ok())
            .filter(|width| (1..=MAX_FIXED_WIDTH).contains(width))
            .map(DataType::FixedSizeBinary),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_no_type_are_refused() {
        for name in [
            "",
            "int128",
            "time[days]",
            "duration[s,UTC]",
            "decimal128[39,0]",
            "decimal128[5,-1]",
            "fixed_binary[-1]",
            "fixed_binary[2000000000]",
            "dictionary[string,string]",
            "dictionary[int8,dictionary[int8,string]]",
        ] {
            assert_eq!(parse(name), None, "{name}");
        }
    }
}
