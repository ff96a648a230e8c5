//! Holds the text of the cell that a reader was last asked for.

use super::decimal::ShortDecimal;
use crate::model::Cell;

/// A cell that owns its text, and keeps its allocation from one row to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellBuffer {
    form: CellForm,
    decimal: ShortDecimal,
    text: Vec<u8>,
}

/// Which field of a [`CellBuffer`] has the cell.
#[derive(Clone, Copy, Debug, Default)]
enum CellForm {
    #[default]
    Absent,
    Decimal,
    Text,
}

impl CellBuffer {
    #[inline]
    pub fn get(&self) -> Cell<'_> {
        match self.form {
            CellForm::Absent => None,
            CellForm::Decimal => Some(self.decimal.text()),
            CellForm::Text => Some(&self.text),
        }
    }

    #[inline]
    pub fn set(&mut self, cell: Cell<'_>) {
        match cell {
            Some(text) => self.start_text().extend_from_slice(text),
            None => self.form = CellForm::Absent,
        }
    }

    /// Makes the cell a decimal. If that is too long, it returns `None`, and the cell must be set
    /// in another way.
    #[inline(always)]
    pub(super) fn set_decimal(&mut self, number: i64, scale: u8) -> Option<()> {
        self.form = CellForm::Decimal;
        self.decimal.set(number, scale.into())
    }

    /// Makes the cell an empty text, for the caller to append to.
    #[inline]
    pub(super) fn start_text(&mut self) -> &mut Vec<u8> {
        self.form = CellForm::Text;
        self.text.clear();
        &mut self.text
    }
}
