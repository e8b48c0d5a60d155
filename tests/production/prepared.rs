//! The few statements that a blocking Postgres connection keeps prepared.

use datagrid::{DataGrid, Grid, Request, Scope};
use datagrid_tests::database::{Database, Engine};
use diesel::{connection::SimpleConnection, prelude::*};
use serde_json::Value;

use crate::support::sql::Cell;

diesel::table! { notes { id -> Integer, body -> Text, a -> Integer, b -> Integer } }

/// Each test needs a struct of its own, because a grid remembers a failure until the process ends.
macro_rules! note {
    ($name:ident) => {
        #[derive(HasQuery, DataGrid)]
        #[diesel(table_name = notes)]
        struct $name {
            id: i32,
            body: String,
            a: i32,
            b: i32,
        }
    };
}

fn notes(rows: usize) -> (Database, PgConnection) {
    let database = Database::new(Engine::Postgres);
    database.execute(&format!(
        "CREATE TABLE notes (id int PRIMARY KEY, body varchar(9000), a int, b int);
         INSERT INTO notes SELECT n, 'note ' || n, n % 7, -n FROM generate_series(1, {rows}) n"
    ));
    let connection = PgConnection::establish(&database.url).unwrap();
    (database, connection)
}

fn request(query: &str) -> Request {
    Request::parse_readable(query, &Default::default()).unwrap()
}

fn ids(reply: datagrid::Reply) -> Vec<i64> {
    let reply: Value = serde_json::from_slice(reply.as_bytes()).unwrap();
    let rows = reply["data"].as_array().unwrap().iter();
    rows.map(|row| row["id"].as_i64().unwrap()).collect()
}

/// The names of the prepared statements that pass `condition`, oldest first.
fn prepared(connection: &mut PgConnection, condition: &str) -> Vec<String> {
    let names = format!(
        "SELECT name AS value FROM pg_prepared_statements WHERE {condition} ORDER BY prepare_time"
    );
    let names = diesel::sql_query(names).load::<Cell>(connection).unwrap();
    names.into_iter().map(|name| name.value).collect()
}

#[test]
fn clients_cannot_make_a_connection_keep_more_than_a_few() {
    note!(Note);
    let (_database, mut connection) = notes(5);
    let grid = Grid::<Note>::new();
    let sorts = ["body", "-body", "a", "-a", "b", "-b"];
    for (first, second) in sorts
        .iter()
        .flat_map(|first| sorts.map(|second| (first, second)))
    {
        if first.trim_start_matches('-') != second.trim_start_matches('-') {
            let request = request(&format!("sort={first},{second}"));
            assert_eq!(
                ids(grid.with(&mut connection).reply(&request).unwrap()).len(),
                5
            );
        }
    }
    assert_eq!(prepared(&mut connection, "true").len(), 16);
}

#[test]
fn a_scope_or_a_search_gets_a_plan_of_its_own() {
    note!(Note);
    let (_database, mut connection) = notes(5);
    let grid = Grid::<Note>::new();
    let scope = Scope::new().restrict(notes::a.gt(3));
    let scoped = grid.with(&mut connection).scope(scope).reply(&request(""));
    assert_eq!(ids(scoped.unwrap()), [4, 5]);
    assert_eq!(prepared(&mut connection, "true").len(), 0);
    assert_eq!(
        ids(grid
            .with(&mut connection)
            .reply(&request("filter.b=-2"))
            .unwrap()),
        [2]
    );
    assert_eq!(
        prepared(&mut connection, "statement LIKE '%WHERE%'").len(),
        0
    );
}

#[test]
fn a_request_survives_a_changed_column_type_or_a_reset_session() {
    note!(Altered);
    note!(Reset);
    fn survives<R: datagrid::Loadable<diesel::pg::Pg>>(change: &str) {
        let (_database, mut connection) = notes(3);
        let grid = Grid::<R>::new();
        grid.with(&mut connection).reply(&request("")).unwrap();
        assert_eq!(prepared(&mut connection, "true").len(), 2);
        connection.batch_execute(change).unwrap();
        for _ in 0..2 {
            assert_eq!(
                ids(grid.with(&mut connection).reply(&request("")).unwrap()),
                [1, 2, 3]
            );
        }
    }
    survives::<Altered>("ALTER TABLE notes ALTER body TYPE text");
    survives::<Reset>("DEALLOCATE ALL");
}

/// A pooler can hand over a session in which another client has used the same names.
#[test]
fn another_statement_by_the_same_name_is_not_believed() {
    note!(Note);
    let (_database, mut connection) = notes(3);
    let grid = Grid::<Note>::new();
    for sort in ["sort=b", "sort=-b"] {
        grid.with(&mut connection).reply(&request(sort)).unwrap();
    }
    let pages = prepared(&mut connection, "statement LIKE '%ORDER BY%'");
    let swap = format!(
        "DO $$ BEGIN DEALLOCATE {0}; EXECUTE 'PREPARE {0} (bigint, bigint, bigint) AS ' ||
            (SELECT statement FROM pg_prepared_statements WHERE name = '{1}'); END $$",
        pages[0], pages[1]
    );
    connection.batch_execute(&swap).unwrap();
    assert_eq!(
        ids(grid
            .with(&mut connection)
            .reply(&request("sort=b"))
            .unwrap()),
        [3, 2, 1]
    );
}

#[test]
fn a_large_tables_kept_pages_follow_their_windows_and_later_writes() {
    note!(Note);
    let (database, mut connection) = notes(50_000);
    let grid =
        Grid::<Note>::new().cache(datagrid::Cache::new(std::time::Duration::from_secs(3_600)));
    database.execute(&grid.index_advice::<diesel::pg::Pg>().up);
    let mut page = |query: &str| ids(grid.with(&mut connection).reply(&request(query)).unwrap());
    // Postgres changes to a generic plan after five runs.
    for number in (1..=8).chain([500, 501, 25_000]) {
        let first = 50_002 - 2 * number;
        assert_eq!(
            page(&format!("sort=b&size=2&page={number}")),
            [first, first - 1]
        );
        assert_eq!(page("sort=body&size=1"), [1]);
    }
    database.execute("UPDATE notes SET body = repeat('a', 3000) WHERE id = 77");
    assert_eq!(page("sort=body&size=2"), [77, 1]);
    let generic = "generic_plans > 0 AND statement LIKE '%ORDER BY%'";
    assert_eq!(prepared(&mut connection, generic).len(), 2);
}
