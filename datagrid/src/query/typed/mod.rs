//! Filters and orders that the application writes in Rust, and that the compiler checks.

mod field;
mod filter;
pub(crate) mod handles;
mod query;

pub use self::{
    field::{Columns, Field, Operand},
    filter::Filter,
    query::{Order, Query},
};
pub(crate) use self::{filter::Condition, query::QueryParts};
