//! The names of column types, as `spec/column-types.md` gives them.

use arrow_array::LargeBinaryArray;
use arrow_schema::{DataType, Field, TimeUnit};

use super::cells;
use crate::model::ColumnType;

const NOT_NULL: &str = " not null";
/// Bounds what a cell of a fixed width can make a reader allocate.
const WIDEST_FIXED_BINARY: i32 = 1024;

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

/// The type of `field`, if it can be kept.
pub fn of_field(field: &Field) -> Option<ColumnType> {
    let name = name(field.data_type())?;
    let suffix = if field.is_nullable() { "" } else { NOT_NULL };
    let comes_back = parse(&name).as_ref() == Some(field.data_type())
        && cells::parse(LargeBinaryArray::new_null(1), field.data_type()).is_ok();
    comes_back.then(|| ColumnType(name + suffix))
}

/// A field of the type that `kind` names, if it names one.
pub fn to_field(title: &str, kind: &ColumnType) -> Option<Field> {
    let required = kind.0.strip_suffix(NOT_NULL);
    let data_type = parse(required.unwrap_or(&kind.0))?;
    Some(Field::new(title, data_type, required.is_none()))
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
            .filter(|width| (1..=WIDEST_FIXED_BINARY).contains(width))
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
