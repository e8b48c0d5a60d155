//! Runs a query through Diesel. This is the only part of the crate that knows Diesel or SQL.
//!
//! Diesel renders the model's FROM, joins, WHERE and GROUP BY. We write everything else as a
//! [`statement::Sql`] and place it inside that query. The engine is therefore not generic over the
//! model, and is compiled only once.
//!
//! [`model`] turns a struct's Diesel expressions into untyped values, and [`rendered`] reads the
//! SQL that Diesel writes for them. [`build`] writes statements, asking [`dialect`] wherever
//! databases differ and [`storage`] about SQL types. [`run`] chooses the statements and runs them
//! on a [`connection`]. [`index`] writes the index advice.

mod build;
pub(crate) mod connection;
pub(crate) mod departure;
mod dialect;
pub(crate) mod index;
pub(crate) mod model;
mod rendered;
pub(crate) mod run;
pub(crate) mod scope;
pub(crate) mod statement;
mod storage;

pub use dialect::Backend;
