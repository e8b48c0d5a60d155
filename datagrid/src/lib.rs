//! Searchable, sortable, paged tables from Diesel models, for the
//! [DataTables](https://datatables.net) browser client.
//!
//! This crate knows no web framework. `datagrid-actix` mounts a grid as routes in one line.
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
//! // Answer the browser...
//! let request = Request::parse("draw=1&search[value]=jose", b"", &Default::default())?;
//! let reply = grid.with(&mut connection).reply(&request)?;
//! assert!(reply.as_bytes().starts_with(br#"{"draw":1,"recordsTotal":2,"recordsFiltered":1,"#));
//!
//! // ...or ask for yourself.
//! let person = Person::fields();
//! let query = Query::new().filter(person.city.is_null()).order_by(person.name.asc());
//! assert_eq!(grid.with(&mut connection).load(&query)?.rows[0].name, "Ann");
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | declare columns | [`DataGrid`](macro@DataGrid), [`GridValue`](macro@GridValue), [`List`] |
//! | set limits, add computed columns, cache | [`Grid`], [`Limits`] |
//! | read from a connection or from memory | [`Reader`] |
//! | limit what one viewer sees | [`Scope`] |
//! | filter and sort in Rust | [`Query`], [`Field`] |
//! | render a table | [`PageOptions`] |
//!
//! # Features
//!
//! None is on by default, and each only adds.
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite`, `postgres`, `mysql`, `mariadb` | That database. Linking its client library is your choice, made on `diesel` |
//! | `r2d2` | Pooled Diesel connections |
//! | `async`, `deadpool`, `bb8` | diesel-async connections, bare or pooled |
//! | `chrono`, `time`, `rust_decimal`, `uuid` | Fields of that crate's types. `bigdecimal`, `jiff` and `serde_json` need no feature |
//! | `cache` | `Grid::cache` |
//! | `regex` | `Grid::regex` |
//! | `xlsx` | Export as an Excel workbook |

// Shared code serves several databases and features, and a build may have only some of them.
#![cfg_attr(
    not(all(
        feature = "sqlite",
        feature = "postgres",
        feature = "mariadb",
        feature = "regex",
        feature = "cache",
        feature = "async"
    )),
    allow(dead_code, unused_macros, unused_imports)
)]

mod column;
mod error;
mod export;
mod grid;
mod limits;
mod memory;
mod page;
mod protocol;
mod query;
mod sql;
mod text;

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

#[doc = include_str!("attributes.md")]
pub use datagrid_derive::DataGrid;
/// Makes a newtype, or an enum without data, a column's type.
///
/// A newtype behaves as the type inside it. An enum is shown, searched, sorted and offered as a
/// facet by its labels, whether it is stored as an integer, as text or as a Postgres enum. A label
/// is the variant's name as a sentence, unless `#[datagrid(label = "...")]` sets it.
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
/// From a database, an enum needs Diesel's `FromSql` and `ToSql`, which `#[derive(diesel::types::Enum)]`
/// provides. With `#[diesel(deserialize_as = T)]` it needs conversions from and to `T` instead.
pub use datagrid_derive::GridValue;

#[cfg(feature = "cache")]
pub use crate::sql::run::cache::Cache;
pub use crate::{
    column::{Column, DataGrid, GridValue, Kind, List},
    error::{Error, ErrorKind},
    export::Format,
    grid::{Found, Grid, InMemory, Reader, Restriction, Scope},
    limits::Limits,
    page::{Asset, PageOptions},
    protocol::{Reply, Request},
    query::{Columns, Field, Filter, Operand, Order, Query},
    sql::{
        Backend,
        connection::{blocking::GridConnection, decode::Loadable},
        index::IndexAdvice,
        model::list::list,
        run::Explanation,
    },
    text::Html,
};
#[cfg(feature = "async")]
pub use crate::{grid::AsyncReader, sql::connection::asynchronous::AsyncGridConnection};

/// Builds [`Html`] like `format!`, escaping each value for the place where it stands.
///
/// | A `{}` in | Takes |
/// |---|---|
/// | text | Anything that displays, escaped. `Html` goes in as it is |
/// | a quoted `title`, `class`, `id`, `value`, `data-…`, `aria-…` or the like | Anything that displays, escaped |
/// | a quoted `href`, `src` or `action`, after `/`, `?`, `#` or `https://host/` | One path segment or query value, percent-encoded |
///
/// Anywhere else does not compile. For a whole URL there is [`Html::link`].
///
/// A value cannot leave the template's path. A segment that comes out as `.` or `..`, or empty with
/// another after it, is replaced by `%EF%BF%BD`, which names nothing.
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
