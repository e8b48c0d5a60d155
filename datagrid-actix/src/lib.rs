//! Mounts a [`datagrid`] as actix-web routes that the [DataTables](https://datatables.net) client
//! talks to.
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
//! // A Diesel model takes its pool here.
//! let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
//! let app = App::new().service(GridService::<Planet>::new("/planets", planets).page().export());
//! ```
//!
//! [`GridService`] lists the routes. For a handler of your own there are [`GridRequest`] and
//! [`GridResponse`]. Each feature of this crate turns on `datagrid`'s feature of the same name.

mod chunks;
mod export;
mod file_name;
mod fragment;
mod gate;
mod job;
mod mounted;
mod pool_gate;
mod request;
mod response;
mod routes;
mod service;
mod source;
mod url;

pub use crate::{
    fragment::Fragment,
    gate::Gate,
    request::{GridConfig, GridRequest},
    response::{GridError, GridResponse},
    service::GridService,
    source::Source,
};
