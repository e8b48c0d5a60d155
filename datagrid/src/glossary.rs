//! The terms that this documentation uses.
//!
// The file below is also read outside rustdoc, so it links to other Markdown files. The first
// definition of a link wins, so these replace its own.
//! [attributes]: macro@crate::DataGrid
//! [scopes]: crate::Scope
//! [indexes]: crate::IndexAdvice
//! [gates]: https://docs.rs/datagrid-actix/latest/datagrid_actix/struct.Gate.html
//! [fragments]: https://docs.rs/datagrid-actix/latest/datagrid_actix/struct.Fragment.html
//!
#![doc = include_str!("glossary.md")]
