//! The schema that all the dumps of one graph must fit.

use crate::Schema;

/// What the dumps so far have in common.
#[derive(Clone)]
pub struct SharedSchema {
    /// The schema as the dumps have it: with the header as it was read, and without the column that
    /// `relation_per_file` adds.
    pub schema: Schema,
    pub is_symmetric: bool,
    /// The positions of the columns that the first dump had and the graph has not.
    pub dropped: Vec<usize>,
    /// Whether later dumps must fit the schema. If the first dump has no rows, the next one
    /// replaces its schema.
    pub is_final: bool,
}

impl SharedSchema {
    pub fn fixed(schema: Schema) -> Self {
        Self {
            schema,
            is_symmetric: false,
            dropped: Vec::new(),
            is_final: true,
        }
    }
}
