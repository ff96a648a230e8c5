//! The schema that all the dumps of one graph must fit.

use crate::Schema;

/// What the dumps so far have in common.
#[derive(Clone)]
pub struct Common {
    /// Without the column that `relation_per_file` adds, and with the header as it was read.
    pub schema: Schema,
    pub is_symmetric: bool,
    /// The positions of the columns that the first dump had and the graph has not.
    pub dropped: Vec<usize>,
    /// A first dump without rows does not bind the next.
    pub is_binding: bool,
}

impl Common {
    pub fn binding(schema: Schema) -> Self {
        Self {
            schema,
            is_symmetric: false,
            dropped: Vec::new(),
            is_binding: true,
        }
    }
}
