//! Recipes for common tasks.
//!
// The file below is also read outside rustdoc, so it links to other Markdown files. The first
// definition of a link wins, so these replace its own.
//! [attributes]: macro@datagrid::DataGrid
//! [glossary]: datagrid::glossary
//! [key]: datagrid::glossary#key
//! [scope]: datagrid::glossary#scope
//! [facets]: datagrid::glossary#facet
//! [totals]: datagrid::glossary#total
//! [display column]: datagrid::glossary#display-column
//! [search index]: datagrid::glossary#search-index
//! [advice]: datagrid::glossary#advice
//! [page]: crate::GridService::page
//! [security]: datagrid::Scope
//! [cache]: datagrid::Cache
//!
#![doc = include_str!("guide.md")]
