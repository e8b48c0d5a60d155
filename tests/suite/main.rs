//! One behaviour suite for every database, through the public API alone.

#[macro_use]
#[allow(unreachable_pub, reason = "a test binary exports nothing")]
mod support;

mod advice;
mod allow_list;
mod cache;
mod cache_isolation;
mod captures;
mod clients;
mod collation;
mod conditions;
mod conformance;
mod connections;
mod embedding;
mod export;
mod export_layout;
mod extensions;
mod faults;
mod foreign_types;
mod http;
mod indexes;
mod joins;
mod json_rows;
mod metadata;
mod models;
mod odd_cells;
mod odd_columns;
mod page_query;
mod page_values;
mod paging;
mod pasted_text;
#[cfg(feature = "postgres")]
mod postgres_types;
mod properties;
mod readable_query;
mod real_types;
#[cfg(feature = "postgres")]
mod row_security;
mod rows;
mod rows_first;
mod scopes;
mod search;
mod selection;
mod shapes;
mod shortlists;
mod sqlite_search_index;
mod strategies;
mod totals;
mod typed;
mod typed_values;
mod types;
mod unread_filters;
mod urls;

/// Guards against a run that looks complete but left out the databases that need a server.
///
/// `tests/run`, and so our CI, sets `DATAGRID_TEST_REQUIRE_SERVERS`, which makes that a failure.
/// Without the variable it is only a warning, so that `cargo test` works on any machine.
#[test]
fn the_server_databases_are_tested_when_required() {
    use std::io::Write;

    if cfg!(all(feature = "postgres", feature = "mariadb")) {
        return;
    }
    let warning = "Postgres and MariaDB were not both tested. `tests/run rust` tests them.";
    let required = std::env::var_os("DATAGRID_TEST_REQUIRE_SERVERS").is_some();
    assert!(!required, "{warning}");
    // The test harness would hide the output of `eprintln!`.
    let _ = writeln!(std::io::stderr(), "\n*** {warning} ***");
}
