//! Searchable, sortable, paged tables from Diesel models, for the
//! [DataTables](https://datatables.net) browser client.
//!
//! This crate does not depend on a web framework. [`datagrid-actix`] mounts a grid as actix-web
//! routes, and its [guide] has recipes for common tasks. The [`glossary`] defines the terms that
//! these pages use.
//!
//! [`datagrid-actix`]: https://docs.rs/datagrid-actix
//! [guide]: https://docs.rs/datagrid-actix/latest/datagrid_actix/guide/index.html
//!
//! # Example
//!
//! ```
//! # #[cfg(feature = "sqlite")] {
//! use datagrid::{DataGrid, Grid, Query, Request};
//! use diesel::{connection::SimpleConnection, prelude::*};
//!
//! diesel::table! {
//!     people { id -> Integer, name -> Text, city -> Nullable<Text> }
//! }
//!
//! #[derive(HasQuery, DataGrid)]
//! #[diesel(table_name = people)]
//! struct Person {
//!     id: i32,
//!     name: String,
//!     city: Option<String>,
//! }
//!
//! let mut connection = SqliteConnection::establish(":memory:")?;
//! connection.batch_execute(
//!     "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT NOT NULL, city TEXT);
//!      INSERT INTO people VALUES (1, 'José', 'Oslo'), (2, 'Ann', NULL);",
//! )?;
//! let grid = Grid::<Person>::new();
//!
//! // Answer a request from the browser.
//! let request = Request::parse("draw=1&search[value]=jose", b"", &Default::default())?;
//! let reply = grid.with(&mut connection).reply(&request)?;
//! assert!(reply.as_bytes().starts_with(br#"{"draw":1,"recordsTotal":2,"recordsFiltered":1,"#));
//!
//! // Or write the query in Rust.
//! let person = Person::fields();
//! let query = Query::new().filter(person.city.is_null()).order_by(person.name.asc());
//! assert_eq!(grid.with(&mut connection).load(&query)?.rows[0].name, "Ann");
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | declare columns | [`DataGrid`](macro@DataGrid), [`GridValue`](macro@GridValue), [`List`] |
//! | set limits, add computed columns, cache | [`Grid`], [`Limits`] |
//! | read from a connection or from memory | [`Reader`] |
//! | limit what one viewer sees | [`Scope`] |
//! | filter and sort in Rust | [`Query`], [`Field`] |
//! | act on the rows that a person selected | [`Selection`] |
//! | render a table | [`PageOptions`] |
//!
//! # Features
//!
//! No feature is on by default, and any of them can be combined.
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite`, `postgres`, `mysql`, `mariadb` | Support for that database. Link its client library through `diesel`'s own features |
//! | `r2d2` | Pooled Diesel connections |
//! | `async`, `deadpool`, `bb8` | diesel-async connections, bare or pooled |
//! | `chrono`, `time`, `rust_decimal`, `uuid` | Fields of that crate's types. `bigdecimal`, `jiff` and `serde_json` need no feature |
//! | `cache` | `Grid::cache` |
//! | `regex` | `Grid::regex` |
//! | `xlsx` | Export as an Excel workbook |
//! | `utoipa` | `Grid::openapi` |

#![cfg_attr(docsrs, feature(doc_cfg))]

mod column;
mod error;
mod export;
pub mod glossary;
mod grid;
mod limits;
mod memory;
mod page;
mod protocol;
mod query;
#[cfg_attr(
    not(all(
        feature = "sqlite",
        feature = "postgres",
        feature = "mariadb",
        feature = "regex",
        feature = "cache",
        feature = "async"
    )),
    allow(
        dead_code,
        unused_macros,
        unused_imports,
        reason = "the databases share this code, and a build may enable only some of them"
    )
)]
mod sql;
mod text;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

#[doc = include_str!("attributes.md")]
pub use datagrid_derive::DataGrid;
/// Lets a newtype, or an enum without data, be the type of a column.
///
/// A newtype behaves like the type inside it. An enum is shown, searched, sorted and offered as a
/// [facet](crate::glossary#facet) by its labels, whether it is stored as an integer, as text or as
/// a Postgres enum. The default label is the variant's name in sentence case, and `#[datagrid(label
/// = "...")]` replaces it.
///
/// ```
/// #[derive(datagrid::GridValue)]
/// struct Email(String);
///
/// #[derive(datagrid::GridValue)]
/// enum Status {
///     OnHold, // "On hold"
///     #[datagrid(label = "On its way")]
///     Shipped,
/// }
/// ```
///
/// To be read from a database, an enum needs Diesel's `FromSql` and `ToSql`, which
/// `#[derive(diesel::types::Enum)]` provides. If the field has `#[diesel(deserialize_as = T)]`, the
/// enum needs conversions from and to `T` instead.
pub use datagrid_derive::GridValue;

#[cfg(feature = "cache")]
pub use crate::sql::run::cache::Cache;
pub use crate::{
    column::{Column, DataGrid, GridValue, Kind, List},
    error::{Error, ErrorKind},
    export::Format,
    grid::{Found, Grid, InMemory, Reader, Restriction, Scope, Selected, Selection},
    limits::Limits,
    page::{Asset, PageOptions},
    protocol::{Reply, Request},
    query::{Columns, Field, Filter, Operand, Order, Query},
    sql::{
        Backend,
        connection::{blocking::GridConnection, decode::Loadable},
        index::IndexAdvice,
        model::{
            list::list,
            parameter::{Parameter, parameter},
        },
        run::Explanation,
    },
    text::Html,
};
#[cfg(feature = "async")]
pub use crate::{grid::AsyncReader, sql::connection::asynchronous::AsyncGridConnection};

/// Builds [`Html`] like `format!`, escaping each value to suit its position in the markup.
///
/// | A `{}` in | Takes |
/// |---|---|
/// | text | Anything that displays, escaped. `Html` goes in as it is |
/// | a quoted `title`, `class`, `id`, `value`, `data-…`, `aria-…` or the like | Anything that displays, escaped |
/// | a quoted `href`, `src` or `action`, after `/`, `?`, `#` or `https://host/` | One path segment or query value, percent-encoded |
///
/// A `{}` in any other position is a compile error. To insert a whole URL, use [`Html::link`].
///
/// A value cannot move a URL outside the path in the template. If a path segment would be `.` or
/// `..`, or would be empty with another segment after it, it is replaced by `%EF%BF%BD` (the
/// Unicode replacement character), so that the link leads nowhere.
///
/// ```
/// let (id, name) = ("a/7", "<Ann>");
/// let link = datagrid::html!(r#"<a href="/people/{}">{}</a>"#, id, name);
/// assert_eq!(link.as_str(), r#"<a href="/people/a%2F7">&lt;Ann&gt;</a>"#);
/// ```
#[macro_export]
macro_rules! html {
    ($($template_and_values:tt)*) => {
        $crate::__private::html!($crate, $($template_and_values)*)
    };
}
