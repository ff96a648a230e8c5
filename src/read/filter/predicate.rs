//! A condition that is ready to test cells.

use std::cmp::Ordering;

use super::condition::{Author, Condition, Operator};
use crate::format::values::bounds::{Bounds, PREFIX_BYTES, number_of};
use crate::model::Cell;
use crate::{Value, ValueKind};

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    operator: Operator,
    operand: Operand,
    has_decimal_commas: bool,
}

#[derive(Clone, Debug)]
enum Operand {
    /// The cell is compared with having none.
    Nothing,
    /// A number or a time.
    Value(Value<'static>),
    /// Unless `counts_empty`, an empty cell is an absent one.
    Bytes { bytes: Vec<u8>, counts_empty: bool },
}

impl Predicate {
    /// The test of a column of this `kind`, or `None` if all cells pass it.
    pub fn new(condition: &Condition, kind: ValueKind, has_decimal_commas: bool) -> Option<Self> {
        let (cell, operator) = (Some(&condition.value[..]), condition.operator);
        let bytes = |counts_empty| Operand::Bytes {
            bytes: condition.value.clone(),
            counts_empty,
        };
        // `007` names something else than `7` does, unless the column holds only numbers.
        let is_name = kind == ValueKind::Text
            && ValueKind::of(cell) == ValueKind::Text
            && !operator.needs_order();
        let operand = match (
            condition.author,
            condition.operand(has_decimal_commas).detached(),
        ) {
            (Author::EngineWithText, _) => bytes(true),
            (Author::EngineWithValues, _) if kind != ValueKind::of(cell) => return None,
            (_, Some(Value::Absent)) => Operand::Nothing,
            (_, Some(value)) if !is_name => Operand::Value(value),
            _ => bytes(false),
        };
        Some(Self {
            operator,
            operand,
            has_decimal_commas,
        })
    }

    /// The test that any number passes, or any time if `value` is one.
    pub(super) fn of_same_kind(value: Value<'_>, has_decimal_commas: bool) -> Self {
        let least = match value {
            Value::Timestamp { .. } => Value::Timestamp {
                seconds: i64::MIN,
                nanos: 0,
            },
            _ => Value::Float(f64::NEG_INFINITY),
        };
        Self {
            operator: Operator::GreaterOrEqual,
            operand: Operand::Value(least),
            has_decimal_commas,
        }
    }

    #[inline]
    pub fn accepts(&self, cell: Cell<'_>) -> bool {
        match (&self.operand, cell) {
            (Operand::Value(_), _) => self.accepts_value(Value::parse(cell)),
            (Operand::Nothing, _) => {
                cell.is_none_or(<[u8]>::is_empty) == (self.operator == Operator::Equal)
            }
            (
                Operand::Bytes {
                    bytes,
                    counts_empty,
                },
                Some(cell),
            ) if *counts_empty || !cell.is_empty() => self.operator.holds(Some(cell.cmp(bytes))),
            (Operand::Bytes { .. }, _) => false,
        }
    }

    /// Whether [`accepts_value`](Self::accepts_value) can take the place of [`accepts`](Self::accepts).
    #[inline]
    pub fn compares_values(&self) -> bool {
        matches!(self.operand, Operand::Value(_))
    }

    #[inline]
    pub fn accepts_value(&self, mut cell: Value<'_>) -> bool {
        if self.has_decimal_commas {
            cell = cell.with_decimal_comma();
        }
        match self.operand {
            Operand::Value(value) if cell != Value::Absent => {
                self.operator.holds(compare(cell, value))
            }
            _ => false,
        }
    }

    /// Whether any cell within `bounds` could pass.
    pub(super) fn may_accept(&self, bounds: &Bounds) -> bool {
        let ordering = match (&self.operand, &bounds.texts) {
            (Operand::Nothing, _) => return true,
            (_, None) => return false,
            (Operand::Value(_), _) if self.has_decimal_commas => return true,
            (Operand::Value(value), _) => bounds
                .numbers
                .map(|bound| bound.partial_cmp(&number_of(*value)?)),
            (Operand::Bytes { bytes, .. }, Some(texts)) => texts
                .each_ref()
                .map(|bound| Some(bound[..].cmp(&bytes[..bytes.len().min(PREFIX_BYTES)]))),
        };
        // The bounds are rounded, so one that equals the operand rules nothing out.
        let (is_all_above, is_all_below) = (
            ordering[0] == Some(Ordering::Greater),
            ordering[1] == Some(Ordering::Less),
        );
        match self.operator {
            Operator::Equal => !is_all_above && !is_all_below,
            Operator::NotEqual => true,
            Operator::Less | Operator::LessOrEqual => !is_all_above,
            Operator::Greater | Operator::GreaterOrEqual => !is_all_below,
        }
    }
}

#[inline]
fn compare(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(&right)),
        (
            Value::Timestamp { seconds, nanos },
            Value::Timestamp {
                seconds: other,
                nanos: other_nanos,
            },
        ) => Some((seconds, nanos).cmp(&(other, other_nanos))),
        (Value::Timestamp { .. }, _) | (_, Value::Timestamp { .. }) => None,
        _ => left.as_f64()?.partial_cmp(&right.as_f64()?),
    }
}
