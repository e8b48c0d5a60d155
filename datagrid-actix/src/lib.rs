//! Serves a [`datagrid`] through actix-web routes, for the [DataTables](https://datatables.net)
//! browser client.
//!
//! ```
//! use actix_web::App;
//! use datagrid::DataGrid;
//! use datagrid_actix::GridService;
//!
//! #[derive(DataGrid)]
//! struct Planet {
//!     #[datagrid(key)]
//!     name: &'static str,
//!     moons: u32,
//! }
//!
//! // For a Diesel model, pass a connection pool in place of the rows.
//! let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
//! let app = App::new().service(GridService::<Planet>::new("/planets", planets).page().export());
//! ```
//!
//! | To | See |
//! |---|---|
//! | find a recipe for a task | The [`guide`] |
//! | look up a term | The [glossary](datagrid::glossary) |
//! | mount a grid, and see its routes | [`GridService`], [`Source`] |
//! | supply the connection yourself | [`Connect`] |
//! | limit what a viewer sees | [`GridService::scope`] |
//! | act on selected rows | [`GridService::action`] |
//! | serve another front end | [`GridService::json_rows`] |
//! | put a table in your own template | [`Fragment`] |
//! | write your own handler | [`GridRequest`], [`GridResponse`], [`GridError`] |
//! | keep connections free for other work | [`Gate`] |
//!
//! # Features
//!
//! Each feature turns on the [`datagrid`] feature of the same name. The guide says
//! [which to choose](guide#choose-features).

#![cfg_attr(docsrs, feature(doc_cfg))]

mod action;
mod chunks;
mod export;
mod file_name;
mod fragment;
mod gate;
// The guide's snippets need several features, so the workspace's test crate runs them instead.
#[cfg(not(doctest))]
pub mod guide;
mod job;
mod mounted;
mod request;
mod response;
mod routes;
mod service;
mod source;
mod url;

pub use crate::{
    action::Action,
    fragment::Fragment,
    gate::Gate,
    request::{GridConfig, GridRequest},
    response::{GridError, GridResponse},
    service::GridService,
    source::{
        Source,
        connect::{Connect, Done, Work},
    },
};
