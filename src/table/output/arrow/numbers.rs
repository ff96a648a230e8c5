//! Gives value columns of text as Arrow's numbers, where they hold nothing else.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{Float64Builder, Int64Builder};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::{Value, ValueKind};

/// Whether a column is plain text, and not for instance JSON.
pub fn is_text(field: &Field) -> bool {
    let stored = match field.data_type() {
        DataType::Dictionary(_, value) => value,
        other => other,
    };
    stored.is_string() && field.metadata().is_empty()
}

/// `schema`, with a type of numbers for each column whose item in `kinds` is a kind of number.
pub fn retype(schema: &Schema, kinds: &[Option<ValueKind>]) -> SchemaRef {
    let field = |(field, kind): (&Arc<Field>, &Option<ValueKind>)| match kind {
        Some(ValueKind::Integer) => Field::new(field.name(), DataType::Int64, true).into(),
        Some(ValueKind::Float) => Field::new(field.name(), DataType::Float64, true).into(),
        _ => field.clone(),
    };
    let fields = schema.fields().iter().zip(kinds).map(field);
    Arc::new(Schema::new(Vec::from_iter(fields)))
}

/// One such column of a batch in the making.
pub enum Numbers {
    Integers(Int64Builder),
    Floats(Float64Builder),
}

impl Numbers {
    pub fn new(kind: ValueKind) -> Option<Self> {
        match kind {
            ValueKind::Integer => Some(Self::Integers(Int64Builder::with_capacity(0))),
            ValueKind::Float => Some(Self::Floats(Float64Builder::with_capacity(0))),
            _ => None,
        }
    }

    #[inline]
    pub fn append(&mut self, value: Value<'_>) {
        match (self, value) {
            (Self::Integers(column), Value::Integer(integer)) => column.append_value(integer),
            (Self::Integers(column), _) => column.append_null(),
            (Self::Floats(column), value) => column.append_option(value.as_f64()),
        }
    }

    pub fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Integers(column) => Arc::new(column.finish()),
            Self::Floats(column) => Arc::new(column.finish()),
        }
    }
}
