//! Converts an array of any flat Arrow type to and from the text of `spec/column-types.md`.
//!
//! The `arrow-cast` crate could do this, but its one entry point compiles the conversions between
//! all pairs of types, which adds megabytes to the binary.

use std::str::FromStr;
use std::sync::Arc;

use arrow_array::builder::LargeBinaryBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BinaryViewArray, BooleanArray, DictionaryArray, FixedSizeBinaryArray,
    LargeBinaryArray, LargeStringArray, PrimitiveArray, StringViewArray, make_array,
    new_null_array,
};
use arrow_schema::{ArrowError, DataType};

type Result<T> = std::result::Result<T, ArrowError>;
type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// Appends the text of the value at an index of some array. The value is not null.
type Formatter<'a> = Box<dyn Fn(usize, &mut LargeBinaryBuilder) + 'a>;

pub fn to_text(array: &dyn Array) -> Result<LargeBinaryArray> {
    let (format, nulls) = (formatter(array)?, array.logical_nulls());
    let mut cells = LargeBinaryBuilder::with_capacity(array.len(), 8 * array.len());
    for index in 0..array.len() {
        match nulls.as_ref().is_some_and(|nulls| nulls.is_null(index)) {
            true => cells.append_null(),
            false => format(index, &mut cells),
        }
    }
    Ok(cells.finish())
}

fn formatter(array: &dyn Array) -> Result<Formatter<'_>> {
    /// Formats each `value` of a typed array as the expression `text`.
    macro_rules! each {
        ($typed:expr, |$value:ident| $text:expr) => {{
            let typed = $typed;
            Box::new(move |index, cells| {
                let $value = typed.value(index);
                cells.append_value($text);
            })
        }};
    }
    use DataType::*;
    Ok(match array.data_type() {
        Null => Box::new(|_, cells| cells.append_null()),
        Boolean => each!(array.as_boolean(), |it| if it { "true" } else { "false" }),
        Int8 => format_integers::<Int8Type>(array)?,
        Int16 => format_integers::<Int16Type>(array)?,
        Int32 | Date32 | Time32(_) => format_integers::<Int32Type>(array)?,
        Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) => {
            format_integers::<Int64Type>(array)?
        }
        UInt8 => format_integers::<UInt8Type>(array)?,
        UInt16 => format_integers::<UInt16Type>(array)?,
        UInt32 => format_integers::<UInt32Type>(array)?,
        UInt64 => format_integers::<UInt64Type>(array)?,
        Float16 => format_floats::<Float16Type, f32>(array),
        Float32 => format_floats::<Float32Type, f32>(array),
        Float64 => format_floats::<Float64Type, f64>(array),
        Decimal32(..) => format_decimals::<Decimal32Type>(array)?,
        Decimal64(..) => format_decimals::<Decimal64Type>(array)?,
        Decimal128(..) => format_decimals::<Decimal128Type>(array)?,
        Decimal256(..) => format_decimals::<Decimal256Type>(array)?,
        Utf8 => each!(array.as_string::<i32>(), |it| it),
        LargeUtf8 => each!(array.as_string::<i64>(), |it| it),
        Utf8View => each!(array.as_string_view(), |it| it),
        Binary => each!(array.as_binary::<i32>(), |it| it),
        LargeBinary => each!(array.as_binary::<i64>(), |it| it),
        BinaryView => each!(array.as_binary_view(), |it| it),
        FixedSizeBinary(_) => each!(array.as_fixed_size_binary(), |it| it),
        Dictionary(..) => format_dictionary(array)?,
        other => return Err(unsupported(other)),
    })
}

/// Dates and times are formatted as the integers that they are stored as.
fn format_integers<T>(array: &dyn Array) -> Result<Formatter<'_>>
where
    T: ArrowPrimitiveType<Native: itoa::Integer>,
{
    let integers = reinterpret(array, &T::DATA_TYPE)?
        .as_primitive::<T>()
        .clone();
    Ok(Box::new(move |index, cells| {
        cells.append_value(itoa::Buffer::new().format(integers.value(index)));
    }))
}

/// Each float gets the fewest digits that identify it as a `Wide`.
fn format_floats<T, Wide>(array: &dyn Array) -> Formatter<'_>
where
    T: ArrowPrimitiveType<Native: Into<Wide>>,
    Wide: ryu::Float,
{
    let floats = array.as_primitive::<T>();
    Box::new(move |index, cells| {
        cells.append_value(ryu::Buffer::new().format(floats.value(index).into()));
    })
}

fn format_decimals<T: DecimalType>(array: &dyn Array) -> Result<Formatter<'_>> {
    let decimals = array.as_primitive::<T>();
    let (digits, scale) = (decimals.precision(), decimals.scale());
    if !decimals
        .iter()
        .flatten()
        .all(|value| fits_precision::<T>(value, digits))
    {
        return Err(inexact());
    }
    // Arrow may cut a number to the precision that it is given.
    Ok(Box::new(move |index, cells| {
        cells.append_value(T::format_decimal(decimals.value(index), u8::MAX, scale))
    }))
}

fn format_dictionary(array: &dyn Array) -> Result<Formatter<'_>> {
    let dictionary = array.as_any_dictionary();
    let format_entry = formatter(dictionary.values())?;
    // `normalized_keys` panics on a dictionary without entries, whose keys are all null.
    let keys = match dictionary.values().is_empty() {
        true => Vec::new(),
        false => dictionary.normalized_keys(),
    };
    Ok(Box::new(move |index, cells| {
        format_entry(keys[index], cells)
    }))
}

/// Fails if a cell is not a value of `data_type`.
pub fn from_text(cells: LargeBinaryArray, data_type: &DataType) -> Result<ArrayRef> {
    use DataType::*;
    match data_type {
        Null if cells.null_count() == cells.len() => Ok(new_null_array(data_type, cells.len())),
        Boolean => Ok(Arc::new(parse_each::<_, BooleanArray>(&cells, parse)?)),
        Int8 => parse_primitives::<Int8Type>(&cells, data_type, parse),
        Int16 => parse_primitives::<Int16Type>(&cells, data_type, parse),
        Int32 | Date32 | Time32(_) => parse_primitives::<Int32Type>(&cells, data_type, parse),
        Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) => {
            parse_primitives::<Int64Type>(&cells, data_type, parse)
        }
        UInt8 => parse_primitives::<UInt8Type>(&cells, data_type, parse),
        UInt16 => parse_primitives::<UInt16Type>(&cells, data_type, parse),
        UInt32 => parse_primitives::<UInt32Type>(&cells, data_type, parse),
        UInt64 => parse_primitives::<UInt64Type>(&cells, data_type, parse),
        Float16 => parse_primitives::<Float16Type>(&cells, data_type, |text| {
            parse(text).map(Half::from_f32)
        }),
        Float32 => parse_primitives::<Float32Type>(&cells, data_type, parse),
        Float64 => parse_primitives::<Float64Type>(&cells, data_type, parse),
        Decimal32(digits, scale) => parse_decimals::<Decimal32Type>(&cells, *digits, *scale),
        Decimal64(digits, scale) => parse_decimals::<Decimal64Type>(&cells, *digits, *scale),
        Decimal128(digits, scale) => parse_decimals::<Decimal128Type>(&cells, *digits, *scale),
        Decimal256(digits, scale) => parse_decimals::<Decimal256Type>(&cells, *digits, *scale),
        Utf8 | Binary => with_short_offsets(cells, data_type),
        LargeUtf8 | LargeBinary => reinterpret(&cells, data_type),
        Utf8View => Ok(Arc::new(StringViewArray::from(
            &LargeStringArray::try_from_binary(cells)?,
        ))),
        BinaryView => Ok(Arc::new(BinaryViewArray::from(&cells))),
        FixedSizeBinary(width) => Ok(Arc::new(
            FixedSizeBinaryArray::try_from_sparse_iter_with_size(cells.iter(), *width)?,
        )),
        Dictionary(key, value) => parse_dictionary(&cells, key, value),
        other => Err(unsupported(other)),
    }
}

fn parse<T: FromStr>(text: &str) -> Option<T> {
    text.parse().ok()
}

fn parse_each<T, A: FromIterator<Option<T>>>(
    cells: &LargeBinaryArray,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<A> {
    let value = |cell| {
        str::from_utf8(cell)
            .ok()
            .and_then(&parse)
            .ok_or_else(inexact)
    };
    cells
        .iter()
        .map(|cell| cell.map(value).transpose())
        .collect()
}

fn parse_primitives<T: ArrowPrimitiveType>(
    cells: &LargeBinaryArray,
    data_type: &DataType,
    parse: impl Fn(&str) -> Option<T::Native>,
) -> Result<ArrayRef> {
    let values: Vec<Option<T::Native>> = parse_each(cells, parse)?;
    reinterpret(&PrimitiveArray::<T>::from_iter(&values), data_type)
}

/// Whether a decimal of this precision can hold `value`. At the type's greatest precision any value
/// will do, since DuckDB gives its 39-digit `HUGEINT` as 38 digits. With a lower one, Parquet has
/// fewer bytes and would cut the value.
fn fits_precision<T: DecimalType>(value: T::Native, digits: u8) -> bool {
    digits == T::MAX_PRECISION || T::is_valid_decimal_precision(value, digits)
}

/// With a scale of 2, `-12.50` is stored as the integer -1250.
fn parse_decimals<T>(cells: &LargeBinaryArray, digits: u8, scale: i8) -> Result<ArrayRef>
where
    T: DecimalType<Native: FromStr>,
{
    parse_primitives::<T>(cells, &T::TYPE_CONSTRUCTOR(digits, scale), |text| {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let mut all_digits = whole
            .strip_prefix('-')
            .unwrap_or(whole)
            .bytes()
            .chain(fraction.bytes());
        let is_decimal =
            fraction.len() == scale as usize && all_digits.all(|byte| byte.is_ascii_digit());
        let value = is_decimal.then(|| parse(&[whole, fraction].concat()))??;
        fits_precision::<T>(value, digits).then_some(value)
    })
}

/// The entries are the distinct cells, in the order in which they first occur.
fn parse_dictionary(
    cells: &LargeBinaryArray,
    key: &DataType,
    value: &DataType,
) -> Result<ArrayRef> {
    let (mut indices, mut entries) = (hashbrown::HashMap::new(), Vec::new());
    let mut index_of = |cell| {
        *indices.entry(cell).or_insert_with(|| {
            entries.push(cell);
            entries.len() - 1
        })
    };
    let keys = Vec::from_iter(cells.iter().map(|cell| cell.map(&mut index_of)));
    let entries = from_text(LargeBinaryArray::from_vec(entries), value)?;
    match key {
        DataType::Int8 => dictionary::<Int8Type>(&keys, entries),
        DataType::Int16 => dictionary::<Int16Type>(&keys, entries),
        DataType::Int32 => dictionary::<Int32Type>(&keys, entries),
        DataType::Int64 => dictionary::<Int64Type>(&keys, entries),
        DataType::UInt8 => dictionary::<UInt8Type>(&keys, entries),
        DataType::UInt16 => dictionary::<UInt16Type>(&keys, entries),
        DataType::UInt32 => dictionary::<UInt32Type>(&keys, entries),
        DataType::UInt64 => dictionary::<UInt64Type>(&keys, entries),
        other => Err(unsupported(other)),
    }
}

fn dictionary<K>(keys: &[Option<usize>], entries: ArrayRef) -> Result<ArrayRef>
where
    K: ArrowDictionaryKeyType<Native: TryFrom<usize>>,
{
    let narrow = |key| K::Native::try_from(key).or(Err(ArrowError::DictionaryKeyOverflowError));
    let keys = keys.iter().map(|key| key.map(narrow).transpose());
    let keys = PrimitiveArray::<K>::from_iter(&keys.collect::<Result<Vec<_>>>()?);
    Ok(Arc::new(DictionaryArray::try_new(keys, entries)?))
}

/// The same buffers under another type with their layout. Arrow checks that strings are UTF-8.
fn reinterpret(array: &dyn Array, data_type: &DataType) -> Result<ArrayRef> {
    let data = array.to_data().into_builder().data_type(data_type.clone());
    data.build().map(make_array)
}

/// Like [`reinterpret`], for a type whose offsets have 32 bits.
fn with_short_offsets(cells: LargeBinaryArray, data_type: &DataType) -> Result<ArrayRef> {
    let bytes = cells.values().clone();
    i32::try_from(bytes.len()).or(Err(ArrowError::OffsetOverflowError(bytes.len())))?;
    let offsets = Vec::from_iter(cells.value_offsets().iter().map(|&offset| offset as i32));
    let data = cells
        .into_data()
        .into_builder()
        .data_type(data_type.clone());
    data.buffers(vec![offsets.into(), bytes])
        .build()
        .map(make_array)
}

pub fn inexact() -> ArrowError {
    ArrowError::CastError("a value does not fit the type of its column exactly".into())
}

fn unsupported(data_type: &DataType) -> ArrowError {
    ArrowError::CastError(format!("cells cannot be of type {data_type}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(texts: &[&str]) -> LargeBinaryArray {
        LargeBinaryArray::from_iter(texts.iter().map(Some).chain([None]))
    }

    #[test]
    fn the_text_of_the_specification_comes_back_from_each_type() {
        use DataType::*;
        let cases: [(DataType, &[&str]); 11] = [
            (Null, &[]),
            (Boolean, &["true", "false"]),
            (UInt64, &["0", "18446744073709551615"]),
            (Date32, &["-1", "19000"]),
            (Float16, &["0.5", "0.099975586", "inf"]),
            (Float32, &["0.1", "1.0", "1e-7", "-0.0", "NaN"]),
            (Float64, &["0.00001", "1e16", "-inf", "5e-324"]),
            (Decimal32(4, 2), &["-12.50", "0.00", "-0.01"]),
            (
                Decimal256(40, 0),
                &["-1234567890123456789012345678901234567890"],
            ),
            (Utf8View, &["", "é", "longer than twelve bytes", "é"]),
            (FixedSizeBinary(2), &["ab"]),
        ];
        for (plain, texts) in cases {
            for data_type in [plain.clone(), Dictionary(UInt8.into(), plain.into())] {
                let array = from_text(cells(texts), &data_type).unwrap();
                assert_eq!(array.data_type(), &data_type);
                assert_eq!(to_text(&array).unwrap(), cells(texts), "{data_type}");
            }
        }
    }

    #[test]
    fn a_decimal_with_other_digits_than_its_type_is_refused() {
        for text in ["123.45", "1.5", "1.505", "1.-5", "+1.50", "", "-"] {
            let outcome = from_text(cells(&[text]), &DataType::Decimal128(4, 2));
            assert!(outcome.is_err(), "{text}");
        }
    }
}
