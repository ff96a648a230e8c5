//! Readers of the sections that only format 1 has. Nothing writes them any more.

pub(super) mod lists;
pub(crate) mod values;
