//! What the traces tell and keep quiet about, and the headers of every route.

use datagrid_tests::database::Engine;

use crate::support::{
    app::{App, Options, PoolKind},
    entries,
    http::Response,
    log,
};

on_every_pool!(spans_tell_the_work_and_no_values);

#[track_caller]
fn assert_has_line(lines: &[String], parts: &[&str]) {
    assert!(
        lines
            .iter()
            .any(|line| parts.iter().all(|part| line.contains(part))),
        "no {parts:?} in {lines:#?}"
    );
}

fn spans_tell_the_work_and_no_values(engine: Engine, kind: PoolKind) {
    const SECRET: &str = "confidential";
    let database = entries::database(engine, 10);
    database.execute(&format!(
        "UPDATE entries SET note = '{SECRET}' WHERE id < 3"
    ));
    let app = App::on(&database, kind, Options::default());
    let query = format!("draw=7&length=2&search={SECRET}&scope=not:{SECRET}");

    assert_eq!(
        app.get(&format!("/entries?{query}")).reply()["recordsFiltered"],
        3
    );
    let (lines, span) = (app.log(), r#"datagrid{grid="Entry" operation="reply""#);
    assert_has_line(
        &lines,
        &[
            span,
            r#"strategy="one scan""#,
            "rows=2",
            "filtered=3",
            "finished elapsed_ms=",
        ],
    );
    assert_has_line(
        &lines,
        &[span, r#"statement purpose="total" rows=1 elapsed_ms="#],
    );

    let before = lines.len();
    assert_eq!(
        app.get(&format!("/entries/export.csv?{query}"))
            .exported()
            .len(),
        3
    );
    let lines = &app.log()[before..];
    assert_has_line(
        lines,
        &[
            r#"datagrid{grid="Entry" operation="export""#,
            "strategy=",
            "finished elapsed_ms=",
        ],
    );
    assert_eq!(log::rows_exported(lines), 3, "{lines:#?}");

    app.get(&format!("/hasty?draw=7&scope=endless&search={SECRET}"))
        .error(200);
    assert_has_line(&app.log(), &["finished", "failure=TimedOut"]);
    app.get(&format!(
        "/entries?draw=7&search[regex]=true&search[value]={SECRET}.*"
    ))
    .error(200);
    app.get(&format!(
        "/entries?draw=7&searchPanes[{SECRET}][0]={SECRET}"
    ))
    .error(200);
    database.execute("ALTER TABLE entries RENAME TO gone");
    assert_eq!(
        app.get(&format!("/entries?{query}")).error(500),
        "The table could not be read."
    );
    assert_has_line(
        &app.log(),
        &["ERROR", "a grid could not be read", "entries"],
    );

    assert_eq!(log::lines_with(SECRET), [""; 0]);
}

#[track_caller]
fn assert_private(response: &Response, status: u16, path: &str) {
    let is_private = response
        .header("cache-control")
        .is_some_and(|value| value.starts_with("private"));
    assert_eq!(
        (
            response.status,
            response.header("x-content-type-options"),
            is_private
        ),
        (status, Some("nosniff"), true),
        "{path}"
    );
}

#[test]
fn no_route_can_be_sniffed_or_kept_by_a_shared_cache() {
    let database = entries::database(Engine::Sqlite, 2_000);
    let app = App::on(&database, PoolKind::R2d2, Options::default());
    let routes = [
        ("/entries?draw=7&length=1", 200),
        ("/entries?draw=7&length=-1", 200),
        ("/entries?draw=7&start=x", 400),
        ("/entries?draw=7&scope=panic", 500),
        ("/entries/columns", 200),
        ("/entries/view", 200),
        ("/entries/explain?length=1", 200),
        ("/entries/export.csv", 200),
        ("/entries/export.csv?search=1999", 200),
        ("/entries/export.xlsx?search=1999", 200),
        ("/hasty/export.csv?scope=endless", 422),
    ];
    for (path, status) in routes {
        let response = app.get(path);
        assert_private(&response, status, path);
        assert_eq!(
            response.header("cache-control"),
            Some("private, no-store"),
            "{path}"
        );
    }
    assert_private(&app.post("/entries", "draw=7&length=1"), 200, "a POST");
    assert_private(
        &app.post("/entries", vec![b'x'; 2 << 20]),
        413,
        "a large POST",
    );
    assert_private(&app.get("/entries/assets/datagrid.js"), 200, "an asset");
}

#[test]
fn a_missing_asset_is_not_kept_by_a_shared_cache() {
    let database = entries::database(Engine::Sqlite, 0);
    let app = App::on(&database, PoolKind::R2d2, Options::default());
    assert_private(
        &app.get("/entries/assets/missing.js"),
        404,
        "a missing asset",
    );
}
