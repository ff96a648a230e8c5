//! A comparison of one column with a value, as a user states it.

use std::cmp::Ordering;
use std::str::FromStr;

use crate::model::display::excerpt;
use crate::{Error, Result, Value};

/// How a [`Condition`] compares. It parses from `=`, `!=`, `<`, `<=`, `>` and `>=`.
///
/// ```
/// assert_eq!(">=".parse::<mrs::Operator>()?, mrs::Operator::GreaterOrEqual);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    /// `=`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

/// No symbol comes after one that it starts with.
const SYMBOLS: [(&str, Operator); 7] = [
    ("==", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<=", Operator::LessOrEqual),
    (">=", Operator::GreaterOrEqual),
    ("=", Operator::Equal),
    ("<", Operator::Less),
    (">", Operator::Greater),
];

impl Operator {
    /// Whether it holds for a cell that compares so with the value. `None` means that they have no order.
    #[inline]
    pub(super) fn holds(self, ordering: Option<Ordering>) -> bool {
        let Some(ordering) = ordering else {
            return self == Self::NotEqual;
        };
        match self {
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
        }
    }

    pub(super) fn needs_order(self) -> bool {
        !matches!(self, Self::Equal | Self::NotEqual)
    }
}

impl FromStr for Operator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = SYMBOLS.iter().find(|(symbol, _)| *symbol == text);
        found.map(|&(_, operator)| operator).ok_or_else(|| {
            Error::Usage(format!(
                "there is no operator `{}`; choose from =, !=, <, <=, > and >=",
                excerpt(text.as_bytes())
            ))
        })
    }
}

/// What a row must have in one column, for [`MrsFile::filtered`](crate::MrsFile::filtered).
///
/// Numbers compare as numbers, times as instants, and all else as bytes. An empty cell matches only
/// `=` with an empty value.
///
/// ```
/// use mrs::{Condition, Operator};
///
/// let recent = Condition::new("time", Operator::GreaterOrEqual, "2024-01-01");
/// assert_eq!(Condition::parse("time>=2024-01-01")?, recent);
/// # Ok::<(), mrs::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub(super) column: Vec<u8>,
    pub(super) operator: Operator,
    pub(super) value: Vec<u8>,
    pub(super) author: Author,
}

/// Who states a condition. A query engine tests the rows again itself, so its conditions may let
/// more rows through than it wants, but never fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Author {
    User,
    /// An engine that has the column as strings, and compares their bytes.
    EngineWithText,
    /// An engine that has the column as numbers or times.
    EngineWithValues,
}

impl Condition {
    /// Compares the column that has this title, or this position from 1, with `value`.
    pub fn new(column: impl AsRef<[u8]>, operator: Operator, value: impl AsRef<[u8]>) -> Self {
        Self {
            column: column.as_ref().into(),
            operator,
            value: value.as_ref().into(),
            author: Author::User,
        }
    }

    /// Reads a column, an operator and a value from one text, such as `time>=1700000000`.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        let text = text.as_ref();
        let split = |at: usize| {
            SYMBOLS.iter().find_map(|&(symbol, operator)| {
                let value = text[at..].strip_prefix(symbol.as_bytes())?;
                Some(Self::new(
                    text[..at].trim_ascii(),
                    operator,
                    value.trim_ascii(),
                ))
            })
        };
        (1..text.len()).find_map(split).ok_or_else(|| {
            Error::Usage(format!("`{}` is not a column, an operator and a value; write it as one word in quotes, such as 'time>=2024-01-01'", excerpt(text)))
        })
    }

    /// The same condition as a query engine means it, which has the column as text or does not.
    #[doc(hidden)]
    #[must_use]
    pub fn of_engine(self, is_text: bool) -> Self {
        Self {
            author: if is_text {
                Author::EngineWithText
            } else {
                Author::EngineWithValues
            },
            ..self
        }
    }

    /// What its value means, read as the cells are.
    pub(super) fn operand(&self, has_decimal_commas: bool) -> Value<'_> {
        match Value::parse(Some(&self.value)) {
            value if has_decimal_commas => value.with_decimal_comma(),
            value => value,
        }
    }

    /// Whether its value is a date with the year last, as in `15.01.2024` or `1/15/24 9:30`.
    pub(super) fn has_local_date(&self) -> bool {
        let date = self
            .value
            .split(|&byte| byte == b' ')
            .next()
            .unwrap_or_default();
        let digits = |part: &[u8]| part.iter().all(u8::is_ascii_digit).then_some(part.len());
        let lengths = Vec::from_iter(date.split(|byte| b"./-".contains(byte)).map(digits));
        match lengths[..] {
            [Some(1..=2), Some(1..=2), Some(year)] => {
                year == 4 || (year == 2 && date.contains(&b'/'))
            }
            _ => false,
        }
    }

    /// The position of its column in `schema`.
    pub(crate) fn position(&self, schema: &crate::Schema) -> Result<usize> {
        schema.require_column(&self.column)
    }
}
