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
mod conformance;
mod embedding;
mod export;
mod extensions;
mod faults;
mod http;
mod indexes;
mod metadata;
mod odd_columns;
mod page_query;
mod paging;
mod properties;
mod real_types;
mod rows;
mod scopes;
mod search;
mod shapes;
mod sqlite_search_index;
mod strategies;
mod totals;
mod typed;
mod types;
mod unread_filters;
mod urls;

/// `cargo test --workspace` needs no servers, but must not pass for the whole suite.
#[test]
#[cfg(not(all(feature = "postgres", feature = "mariadb")))]
fn postgres_and_mariadb_did_not_run() {
    use std::io::Write;

    // Straight to the terminal, past the harness's capture.
    let _ = writeln!(
        std::io::stderr(),
        "\n*** Only SQLite was tested. tests/run also tests Postgres and MariaDB. ***"
    );
    assert!(std::env::var_os("CI").is_none(), "in CI, run tests/run");
}
