//! The application's own filters and orders, checked by the compiler.

mod field;
mod filter;
mod query;

pub use self::{
    field::{Columns, Field, Operand},
    filter::Filter,
    query::{Order, Query},
};
pub(crate) use self::{filter::Condition, query::QueryParts};
