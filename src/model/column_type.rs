//! The types that columns had in the tables that they came from (`spec/column-types.md`).

/// A column's type by its name in the specification, such as `int64`. Cells are always held as
/// text; the type says what to turn them back into. Text from a dump has the empty type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ColumnType(pub String);

/// The names that Arrow and its users have for the same values.
const SYNONYMS: [(&str, &str); 9] = [
    ("large_string", "string"),
    ("string_view", "string"),
    ("large_binary", "binary"),
    ("binary_view", "binary"),
    ("decimal32", "decimal128"),
    ("decimal64", "decimal128"),
    ("decimal256", "decimal128"),
    (",Etc/UTC]", ",UTC]"),
    (",+00:00]", ",UTC]"),
];

impl ColumnType {
    pub const NOT_NULL: &str = " not null";
    /// Follows the name of a type of dates or times whose cells are in the form of ISO 8601.
    pub const ISO: &str = " iso";
    /// The type of text that JSON wrote without quotes.
    pub const BARE: &str = "bare";

    /// Whether the cells are plain text, as those of a dump are.
    pub fn is_text(&self) -> bool {
        matches!(&self.0[..], "" | Self::BARE)
    }

    /// The same type, but with nulls allowed.
    pub fn nullable(&self) -> Self {
        Self(
            self.0
                .strip_suffix(Self::NOT_NULL)
                .unwrap_or(&self.0)
                .into(),
        )
    }

    pub fn is_nullable(&self) -> bool {
        !self.0.ends_with(Self::NOT_NULL)
    }

    /// Whether the two differ at most in allowing nulls, and in how Arrow lays them out.
    pub fn has_same_values(&self, other: &Self) -> bool {
        self == other || (self.is_text() && other.is_text()) || self.values() == other.values()
    }

    fn values(&self) -> String {
        let name = self.nullable().0;
        let entries = name.strip_prefix("dictionary[").and_then(|rest| {
            let (entries, annotation) = rest.split_once(',')?.1.rsplit_once(']')?;
            Some([entries, annotation].concat())
        });
        let name = entries.unwrap_or(name);
        SYNONYMS
            .iter()
            .fold(name, |name, (other, usual)| name.replace(other, usual))
    }
}
