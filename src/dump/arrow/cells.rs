//! Spells typed values as cells, and reads them back exactly.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeBinaryArray, new_null_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{ArrowError, DataType};

pub fn spell(array: &ArrayRef) -> Result<LargeBinaryArray, ArrowError> {
    if array.data_type().is_null() {
        return Ok(LargeBinaryArray::new_null(array.len()));
    }
    let mut steps = route(array.data_type()).into_iter().skip(1);
    let cells = steps.try_fold(array.clone(), cast)?;
    Ok(cells.as_binary().clone())
}

pub fn parse(cells: LargeBinaryArray, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    if data_type.is_null() && cells.null_count() == cells.len() {
        return Ok(new_null_array(data_type, cells.len()));
    }
    let mut steps = route(data_type).into_iter().rev().skip(1);
    steps.try_fold(Arc::new(cells) as ArrayRef, cast)
}

/// The types from `data_type` down to bytes, such that each cast along the way loses nothing.
fn route(data_type: &DataType) -> Vec<DataType> {
    use DataType::*;
    let next = |data_type: &DataType| match data_type {
        LargeBinary => None,
        Dictionary(_, value) => Some((**value).clone()),
        Date32 | Time32(_) => Some(Int32),
        Date64 | Time64(_) | Timestamp(..) | Duration(_) => Some(Int64),
        Float16 => Some(Float32),
        Binary | BinaryView | FixedSizeBinary(_) | LargeUtf8 => Some(LargeBinary),
        _ => Some(LargeUtf8),
    };
    std::iter::successors(Some(data_type.clone()), next).collect()
}

/// Fails where the default would make a null.
fn cast(array: ArrayRef, data_type: DataType) -> Result<ArrayRef, ArrowError> {
    let options = CastOptions {
        safe: false,
        ..CastOptions::default()
    };
    cast_with_options(&array, &data_type, &options)
}
