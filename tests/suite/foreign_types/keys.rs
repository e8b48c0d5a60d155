//! Keys whose types the grid knows only through `Serialize`.

use datagrid::{ErrorKind, Request, Selection};
use diesel::sqlite::Sqlite;

use super::*;

fn filled(rows: &[(i32, &str)]) -> Db {
    let db = Db::blocking(Engine::Sqlite);
    create(&db, rows);
    db
}

#[test]
fn an_enum_in_the_key_breaks_ties_alike_on_every_page() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[datagrid(key, facet)]
        number: Rank,
    }
    let db = filled(&[(1, "a"), (9, "b"), (2, "c")]);
    let (client, ask) = (serve!(db, Thing), || table(&["id", "number"]));
    assert_eq!(client.find(&ask()), [1, 3, 2]);
    assert_eq!(client.find(&ask().set("facets", "searchPanes")), [1, 3, 2]);
    assert_eq!(client.find(&ask().order("number", "desc")), [3, 1, 2]);
}

#[test]
fn a_newtype_key_that_repeats_on_a_page_is_an_error() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        #[datagrid(key)]
        number: Number,
        word: String,
    }
    let db = filled(&[(7, "a"), (8, "b")]);
    assert_eq!(serve!(db, Thing).get("/grid").status, 200);
    db.execute("UPDATE things SET number = 7");
    assert_eq!(serve!(db, Thing).get("/grid").status, 500);
}

/// Selects all of a table's one row.
fn select_all<R: DataGrid>(grid: &Grid<R>) -> Selection<R, Sqlite> {
    let body = json!({"_datagrid_selection": {"except": [], "count": 1}}).to_string();
    let request = Request::parse("", body.as_bytes(), &Limits::default()).unwrap();
    grid.selection(&request, Scope::new()).unwrap()
}

#[test]
fn a_key_that_changes_case_as_it_loads_is_not_handed_out() {
    #[derive(FromSqlRow, Serialize)]
    struct Email(String);
    loads!(Email, Text, |text: String| Email(text.to_lowercase()));

    #[derive(HasQuery, DataGrid)]
    struct Thing {
        #[datagrid(key)]
        word: Email,
    }
    let db = filled(&[(1, "Ann@example.com")]);
    let mut connection = SqliteConnection::establish(&db.url).unwrap();
    let confirmed = select_all(&Grid::<Thing>::new().selectable()).confirm(&mut connection);
    assert_eq!(confirmed.unwrap_err().kind(), ErrorKind::Refused);
    let found = serve!(db, Thing).ask(&table(&["word"]).search("ann"));
    assert_eq!(cells(&found, "word"), ["ann@example.com"]);
}

#[test]
fn a_number_key_may_deserialise_from_text() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        #[datagrid(key)]
        number: Number,
    }
    let db = filled(&[(7, "a")]);
    let mut connection = SqliteConnection::establish(&db.url).unwrap();
    let confirmed = select_all(&Grid::<Thing>::new().selectable()).confirm(&mut connection);
    let keys: Option<Vec<String>> = confirmed.unwrap().next_keys().unwrap();
    assert_eq!(keys.unwrap(), ["7"]);
}
