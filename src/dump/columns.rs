//! The titles and the order that columns have once a dump is converted.

use crate::{Role, Schema};

/// Each column's name, or one made from its role.
pub(super) fn titles(schema: &Schema) -> Vec<Vec<u8>> {
    let title = |(index, column): (usize, &crate::Column)| match (column.name(), column.role) {
        (Some(name), _) => name.to_vec(),
        (None, Role::Source) => b"source".to_vec(),
        (None, Role::Target) => b"target".to_vec(),
        (None, Role::Relation) => b"relation".to_vec(),
        (None, Role::Value) => format!("column{}", index + 1).into_bytes(),
    };
    schema.columns.iter().enumerate().map(title).collect()
}

/// Whether any column has a name.
pub(super) fn is_named(schema: &Schema) -> bool {
    schema.columns.iter().any(|column| column.name.is_some())
}

/// The columns' positions in the order source, target, relation, values.
pub(super) fn converted_order(schema: &Schema) -> Vec<usize> {
    let mut order: Vec<usize> = (0..schema.columns.len()).collect();
    order.sort_by_key(|&index| match schema.columns[index].role {
        Role::Source => 0,
        Role::Target => 1,
        Role::Relation => 2,
        Role::Value => 3,
    });
    order
}
