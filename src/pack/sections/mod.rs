//! Turns shards into the sections of a file, a shard at a time.
//!
//! Each shard is summarized, and its supernodes are [ordered](ordering) and [numbered](numbering).
//! Once every node has its slot, a second pass derives the [entries](entries), which wait in
//! [parts](lists) to be coded. So a poor summary of a shard costs bytes, and never rows.

mod bisection;

mod derivation;
mod encode;
mod entries;
mod lists;
mod numbering;
mod ordering;

pub(super) mod row_order;
mod sets;

mod ultra;
mod values;

pub(super) use encode::encode;
pub(super) use numbering::Numbering;
pub(super) use ultra::encode_smallest;
pub(super) use values::working_bytes as value_bytes;
