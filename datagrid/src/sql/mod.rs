//! Runs a query through Diesel. The only part of the crate that knows Diesel or SQL.
//!
//! Diesel renders the model's FROM, joins, WHERE and GROUP BY. Everything else is a
//! [`statement::Sql`] placed inside that query, so the engine is not generic and compiles once.
//!
//! `model` erases a struct's expressions, `build` writes statements in a `dialect`, `run` plans
//! and executes them over a `link`.

mod build;
pub(crate) mod connection;
mod dialect;
pub(crate) mod index;
pub(crate) mod model;
mod rendered;
pub(crate) mod run;
pub(crate) mod statement;
mod storage;

pub use dialect::Backend;
