//! The entry points of the crate.
//!
//! A [`Grid`] holds the settings that all requests share. A [`Scope`] says what one request may
//! see. A [`Reader`] joins the two to a connection or to rows in memory, and runs the request.
//!
//! Each of the three is a thin typed wrapper around a type that is not generic: [`AnyGrid`],
//! [`AnyScope`] and [`AnyReader`]. Those do the work, so the engine is compiled once, in this
//! crate, and not again for each row type of an application.

mod any_grid;
mod any_reader;
#[cfg(feature = "async")]
mod async_reader;
mod builder;
mod found;
mod grid_view;
mod metadata;
#[cfg(feature = "utoipa")]
mod openapi;
mod reader;
mod restriction;
mod row_extras;
mod scope;
mod selection;

#[cfg(feature = "async")]
pub use self::async_reader::AsyncReader;
pub use self::{
    any_grid::AnyGrid,
    any_reader::{AnyReader, Rows},
    builder::Grid,
    found::Found,
    reader::Reader,
    restriction::Restriction,
    scope::{AnyScope, InMemory, Scope},
    selection::{AnySelection, Selected, Selection},
};
