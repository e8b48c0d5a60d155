//! Everything that we learn by reading SQL text.
//!
//! Diesel's clause types are private, so the only way to learn a query's tables, columns and
//! clauses is to render it and read the result. The same readers serve for view definitions and
//! query plans. They never see client text, which is always a bound value.

mod clauses;
mod formula;
mod joins;
mod names;
mod tokens;

pub(super) use self::{
    clauses::{CONDITION_MARK, Clauses, LIST_MARK},
    formula::{Form, Formula},
    joins::{Join, Joins, Path},
    names::{Call, ColumnName, Name, TableName, calls, plain_columns, tables},
    tokens::{Token, tokens},
};
