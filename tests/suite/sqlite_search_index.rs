//! SQLite's search index never changes a result, whatever writes to the table or alters it.

use datagrid::IndexAdvice;
use diesel::{connection::SimpleConnection, sql_types::BigInt, sqlite::Sqlite};

use crate::support::*;

const TABLE: &str = "CREATE TABLE people (id INTEGER PRIMARY KEY, name TEXT, email TEXT, city TEXT, salary, hired, active)";
const VERSION_ONE: &str = include_str!("../data/search-index-v1/sqlite.sql");

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Contact {
    id: i64,
    name: String,
    email: String,
    city: Option<String>,
}

fn advice() -> IndexAdvice {
    Grid::<Contact>::new().index_advice::<Sqlite>()
}

fn add(id: i64, name: &str) -> String {
    format!("INSERT INTO people (id, name, email) VALUES ({id}, '{name}', 'e{id}')")
}

/// The ids that a search finds, and whether it used the index.
fn search(db: &Db, term: &str) -> (Vec<i64>, bool) {
    let client = serve!(db, Contact, |service| service
        .grid(Grid::new().search_index()));
    let ask = table(&["id", "name", "email", "city"]).search(term);
    (
        client.find(&ask),
        client.explain(&ask).contains("VIRTUAL TABLE INDEX"),
    )
}

/// Builds each version of the index between `before` and `after`, and searches for "zoe". Version 1
/// is never used, and `uses_index` says whether the current version is.
#[track_caller]
fn check(before: &str, after: &str, expected: &[i64], uses_index: bool) {
    for (migration, uses_index) in [VERSION_ONE, &advice().up]
        .into_iter()
        .zip([false, uses_index])
    {
        let db = Db::blocking(Engine::Sqlite);
        db.execute(&format!("{before}; {migration}; {after}"));
        assert_eq!(search(&db, "zoe"), (expected.to_vec(), uses_index));
    }
}

#[test]
fn a_generated_column_is_followed() {
    let table = TABLE
        .replace("name TEXT", "name TEXT AS (first || ' Lee')")
        .replace("active", "active, first TEXT");
    let before = format!("{table}; INSERT INTO people (id, first, email) VALUES (1, 'Ann', 'e')");
    check(&before, "UPDATE people SET first = 'Zoë'", &[1], true);
}

#[test]
fn a_key_that_repeats_keeps_every_rows_text() {
    let table = TABLE
        .replace(" PRIMARY KEY", "")
        .replace("active", "active, PRIMARY KEY (active, id)");
    let writes = format!(
        "{}; {}; DELETE FROM people WHERE name = 'Ann'",
        add(1, "Zoë"),
        add(1, "Ann")
    );
    check(&table, &writes, &[1], true);
}

#[test]
fn another_triggers_change_is_followed() {
    let trigger = "CREATE TRIGGER rename AFTER INSERT ON people BEGIN UPDATE people SET name = 'Zoë' WHERE id = new.id; END";
    check(TABLE, &format!("{trigger}; {}", add(1, "Ann")), &[1], true);
}

#[test]
fn harmless_changes_leave_the_index_in_use() {
    let changes = format!(
        "ALTER TABLE people ADD COLUMN age; {}; UPDATE people SET id = 7; VACUUM",
        add(1, "Zoë")
    );
    check(TABLE, &changes, &[7], true);
}

#[test]
fn an_index_that_no_longer_follows_the_table_is_not_used() {
    let zoe = add(1, "Zoë");
    check(
        TABLE,
        &format!("ALTER TABLE people RENAME TO former; {TABLE}; {zoe}"),
        &[1],
        false,
    );
    let new_column =
        "ALTER TABLE people RENAME name TO former; ALTER TABLE people ADD name TEXT DEFAULT 'Zoë'";
    check(
        &format!("{TABLE}; {}", add(1, "Ann")),
        new_column,
        &[1],
        false,
    );
}

#[test]
fn a_table_rebuilt_with_its_triggers_restored_is_noticed() {
    let db = Db::blocking(Engine::Sqlite);
    let up = advice().up;
    let triggers =
        &up[up.find("CREATE TRIGGER").unwrap()..up.find("INSERT OR REPLACE INTO __").unwrap()];
    db.execute(&format!(
        "{TABLE}; {up}; DROP TABLE people; {TABLE}; {}; {triggers}",
        add(1, "Zoë")
    ));
    assert_eq!(search(&db, "zoe"), (vec![1], false));
}

#[test]
fn applying_the_advice_again_mends_the_index() {
    let db = Db::blocking(Engine::Sqlite);
    let up = advice().up;
    db.execute(&format!(
        "{TABLE}; {up}; ALTER TABLE people RENAME TO former; {TABLE}; {}; {up}",
        add(1, "Zoë")
    ));
    db.execute(&format!("{}; DROP TABLE former", add(2, "Zoe")));
    assert_eq!(search(&db, "zoe"), (vec![1, 2], true));
}

#[test]
fn a_build_that_broke_off_is_not_used() {
    let db = Db::blocking(Engine::Sqlite);
    let up = advice().up;
    db.execute(&format!(
        "{TABLE}; {}; {}",
        add(1, "Zoë"),
        &up[..up.find("INSERT OR REPLACE INTO __").unwrap()]
    ));
    assert_eq!(search(&db, "zoe"), (vec![1], false));
}

#[test]
fn a_key_that_is_no_integer_does_not_fail_the_write() {
    let db = Db::blocking(Engine::Sqlite);
    db.execute(&format!(
        "{}; {}",
        TABLE.replace("INTEGER", "BIGINT"),
        advice().up
    ));
    db.execute("INSERT INTO people (id, name, email) VALUES ('1x', 'Zoë', 'e')");
    assert_eq!(search(&db, "zoe"), (vec![1], false));
}

fn count(connection: &mut SqliteConnection, from: &str) -> i64 {
    diesel::select(diesel::dsl::sql::<BigInt>(&format!(
        "(SELECT count(*) FROM {from})"
    )))
    .get_result(connection)
    .unwrap()
}

#[test]
fn a_replaced_rows_text_leaves_the_index() {
    let connection = &mut SqliteConnection::establish(":memory:").unwrap();
    let up = advice().up;
    let index = up
        .split("CREATE VIRTUAL TABLE ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    let table = TABLE.replace("email TEXT", "email TEXT UNIQUE");
    connection
        .batch_execute(&format!(
            "{table}; {up}; {}; {}",
            add(1, "Secret"),
            add(2, "Kept")
        ))
        .unwrap();
    connection
        .batch_execute(
            "INSERT OR REPLACE INTO people (id, name, email) VALUES (3, 'New', 'e1');
             INSERT OR IGNORE INTO people (id, name, email) VALUES (4, 'Ignored', 'e2');
             INSERT INTO people (id, name, email) VALUES (5, 'Last', 'e5')",
        )
        .unwrap();
    assert_eq!(
        [
            count(connection, &format!("{index} WHERE c0 = 'secret'")),
            count(connection, index)
        ],
        [0, 3]
    );
}

#[test]
fn writes_need_no_trusted_schema_and_our_tables_keep_out_of_print_schema() {
    let connection = &mut SqliteConnection::establish(":memory:").unwrap();
    let advice = advice();
    connection
        .batch_execute(&format!("{TABLE}; {VERSION_ONE}; {}", advice.up))
        .unwrap();
    let writes = format!(
        "PRAGMA trusted_schema = OFF; {}; UPDATE people SET name = 'Å'; DELETE FROM people",
        add(1, "Zoë")
    );
    connection.batch_execute(&writes).unwrap();
    // These are the tables that `diesel print-schema` lists.
    let listed = r"sqlite_master WHERE type = 'table' AND name NOT LIKE '\_\_%' ESCAPE '\' AND name NOT LIKE 'sqlite%'";
    assert_eq!(count(connection, listed), 1);
    for limit in [
        "FTS5",
        "trusted_schema",
        "DROP a COLUMN",
        "blocks other writers",
    ] {
        assert!(advice.up.contains(limit), "{limit}");
    }
    connection
        .batch_execute(&format!(
            "{}; ALTER TABLE people DROP COLUMN name",
            advice.down
        ))
        .unwrap();
    assert_eq!(
        count(connection, "sqlite_master WHERE name LIKE '%search%'"),
        0
    );
}

#[test]
fn a_table_in_an_attached_database_is_indexed() {
    diesel::table! { archive.letters { id -> Integer, body -> Text } }

    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = letters)]
    struct Letter {
        id: i32,
        body: String,
    }
    let (grid, connection) = (
        Grid::<Letter>::new().search_index(),
        &mut SqliteConnection::establish(":memory:").unwrap(),
    );
    let advice = grid.index_advice::<Sqlite>();
    let create = "ATTACH ':memory:' AS archive; CREATE TABLE archive.letters (id INTEGER PRIMARY KEY, body TEXT)";
    connection
        .batch_execute(&format!(
            "{create}; {}; INSERT INTO archive.letters VALUES (1, 'Zoë')",
            advice.up
        ))
        .unwrap();
    let request = datagrid::Request::parse("search[value]=zoe", b"", &Limits::default()).unwrap();
    assert!(
        grid.with(connection)
            .explain(&request)
            .unwrap()
            .to_string()
            .contains("VIRTUAL TABLE INDEX")
    );
    let query = Query::new().filter(Letter::fields().body.contains("zoe"));
    assert_eq!(grid.with(connection).load(&query).unwrap().filtered, 1);
    connection.batch_execute(&advice.down).unwrap();
    assert_eq!(
        count(
            connection,
            "archive.sqlite_master WHERE name LIKE '%datagrid%'"
        ),
        0
    );
}

#[test]
fn the_advice_analyses_every_joined_table() {
    let up = Grid::<Member>::new().index_advice::<Sqlite>().up;
    assert!(up.contains("ANALYZE `people`;") && up.contains("ANALYZE `teams`;"));
}
