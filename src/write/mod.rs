//! Turns a graph and its partition into the bytes of a file, and those into a file on disk.

mod bisection;
mod encode;
mod entries;
mod layout;
mod ordering;
mod pack;
mod slots;

pub use pack::{PackOptions, Stage};
