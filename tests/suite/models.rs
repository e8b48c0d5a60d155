//! The ways in which applications declare their models.

use diesel::query_source::AliasedField;

use crate::support::*;

mod by_hand;

diesel::table! { notes { id -> Integer, body -> Text, api_key -> Text, sender -> Integer, receiver -> Integer } }
diesel::table! { folks { id -> Integer, name -> Text } }
diesel::allow_tables_to_appear_in_same_query!(notes, folks);
diesel::alias!(pub const TO: Alias<To> = folks as to_folk);

fn create(db: &Db) {
    db.execute(
        "CREATE TABLE notes (id INTEGER PRIMARY KEY, body VARCHAR(40), api_key VARCHAR(40), sender INTEGER, receiver INTEGER);
         INSERT INTO notes VALUES (1, 'hello', 'k-one', 1, 2), (2, 'goodbye', 'k-two', 2, 1);
         CREATE TABLE folks (id INTEGER PRIMARY KEY, name VARCHAR(40));
         INSERT INTO folks VALUES (1, 'Ann'), (2, 'Bob')",
    );
}

fn keys(client: &Client) -> Vec<Value> {
    let columns = client.get("/grid/columns").json();
    columns
        .as_array()
        .unwrap()
        .iter()
        .map(|column| column["data"].clone())
        .collect()
}

#[derive(Queryable, Selectable, DataGrid)]
struct Folk {
    id: i32,
    name: String,
}

fn the_table_is_inferred_or_named_with_queryable_alone(db: &Db) {
    #[derive(Queryable, DataGrid)]
    #[diesel(table_name = notes)]
    struct Brief {
        id: i32,
        body: String,
    }
    create(db);
    assert_eq!(
        serve!(db, Folk).find(&table(&["id", "name"]).search("bob")),
        [2]
    );
    assert_eq!(
        serve!(db, Brief).find(&table(&["id", "body"]).order("body", "asc")),
        [2, 1]
    );
}

#[test]
fn queryable_alone_reads_the_table_that_is_named_after_the_struct() {
    #[derive(Queryable, DataGrid)]
    struct Note {
        body: String,
        #[diesel(column_name = sender)]
        from: i32,
    }
    let db = Db::blocking(Engine::Sqlite);
    create(&db);
    let reply = serve!(db, Note).ask(&table(&["body", "from"]).search("bye"));
    assert_eq!(cells(&reply, "from"), [2]);
}

/// The derive puts the fields of a struct this wide into groups.
#[test]
fn a_wide_struct_keeps_its_fields_in_order() {
    macro_rules! wide {
        ($($column:ident)*) => {
            diesel::table! { wides { id -> Integer, $($column -> Integer,)* day -> Date } }
            #[derive(Queryable, Selectable, DataGrid)]
            struct Wide { id: i32, $($column: i32,)* day: chrono::NaiveDate }
            const NUMBERS: &[&str] = &[$(stringify!($column)),*];
        };
    }
    wide!(n0 n1 n2 n3 n4 n5 n6 n7 n8 n9 n10 n11 n12 n13 n14 n15 n16 n17 n18);
    let db = Db::blocking(Engine::Sqlite);
    let numbers = NUMBERS.iter().enumerate();
    let numbers: String = numbers
        .map(|(at, name)| format!("{at} + id AS {name}, "))
        .collect();
    db.execute(&format!(
        "CREATE TABLE wides AS SELECT id, {numbers} day
         FROM (SELECT 100 AS id, '2020-01-02' AS day UNION SELECT 200, 'never')"
    ));
    let ask = table(&["id", "n15", "n18", "day"]);
    let reply = serve!(db, Wide).ask(&ask.column("n15", ">114").order("n18", "desc"));
    assert_eq!(cells(&reply, "n18"), [218, 118]);
    assert_eq!(cells(&reply, "day"), ["(unreadable)", "2020-01-02"]);
}

fn a_nested_struct_is_filled_by_an_expression_or_an_alias(db: &Db) {
    type ToId = AliasedField<To, folks::id>;
    type ToName = AliasedField<To, folks::name>;

    #[diesel::dsl::auto_type]
    fn letters() -> _ {
        let to: diesel::query_source::Alias<To> = TO;
        let to_id: ToId = TO.field(folks::id);
        notes::table
            .inner_join(folks::table.on(folks::id.eq(notes::sender)))
            .inner_join(to.on(to_id.eq(notes::receiver)))
    }

    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = notes, base_query = letters())]
    struct Letter {
        id: i32,
        #[diesel(select_expression = (folks::id, folks::name))]
        from: Folk,
        #[diesel(select_expression = TO.fields((folks::id, folks::name)), select_expression_type = (ToId, ToName))]
        to: Folk,
    }
    create(db);
    let client = serve!(db, Letter);
    let ask = || table(&["id", "from.name", "to.name"]);
    assert_eq!(client.find(&ask().column("from.name", "ann")), [1]);
    assert_eq!(client.find(&ask().column("to.name", "ann")), [2]);
    assert_eq!(
        client.ask(&ask().order("to.name", "desc"))["data"][0]["to"]["name"],
        "Bob"
    );
}

fn a_skipped_embed_needs_no_derive(db: &Db) {
    #[derive(Queryable, Selectable)]
    #[diesel(table_name = notes)]
    #[allow(dead_code)]
    struct Private {
        api_key: String,
        sender: i32,
    }
    #[derive(Queryable, Selectable, DataGrid)]
    #[allow(dead_code)]
    struct Note {
        id: i32,
        #[diesel(embed)]
        #[datagrid(skip)]
        private: Private,
        body: String,
    }
    create(db);
    let client = serve!(db, Note);
    assert_eq!(keys(&client), ["id", "body"]);
    assert_eq!(
        cells(
            &client.ask(&table(&["id", "body"]).order("body", "asc")),
            "body"
        ),
        ["goodbye", "hello"]
    );
}

#[expect(deprecated, reason = "the derive warns that `Route` is shown as JSON")]
fn an_embed_that_is_only_serialisable_is_one_cell_of_json(db: &Db) {
    #[derive(Queryable, Selectable, serde::Serialize)]
    #[diesel(table_name = notes)]
    #[allow(dead_code)]
    struct Route {
        sender: i32,
        #[serde(skip)]
        api_key: String,
    }
    #[derive(Queryable, Selectable, DataGrid)]
    struct Note {
        id: i32,
        #[diesel(embed)]
        route: Route,
        body: String,
    }
    create(db);
    let client = serve!(db, Note);
    let ask = || table(&["id", "route", "body"]);
    assert_eq!(client.find(&ask().search("k-one")), [0; 0]);
    assert_eq!(client.find(&ask().order("body", "asc")), [2, 1]);
    let file = client.get("/grid/export.csv").text();
    assert!(file.contains(r#"2,"{""sender"":2}",goodbye"#), "{file}");
}

fn only_marked_fields_are_columns(db: &Db) {
    #[derive(Queryable, Selectable, DataGrid)]
    #[datagrid(only_marked)]
    #[allow(dead_code)]
    struct Note {
        #[datagrid(column)]
        id: i32,
        #[datagrid(column, title = "Text")]
        body: String,
        api_key: String,
        sender: i32,
    }
    create(db);
    let client = serve!(db, Note);
    assert_eq!(keys(&client), ["id", "body"]);
    assert_eq!(client.find(&table(&["id", "body"]).search("k-one")), [0; 0]);
    assert!(!client.get("/grid").text().contains("k-one"));
}

fn a_column_outside_the_global_search_keeps_its_filter_and_facet(db: &Db) {
    #[derive(Queryable, Selectable, DataGrid)]
    struct Note {
        id: i32,
        #[datagrid(global_search = false, facet)]
        body: String,
    }
    create(db);
    let client = serve!(db, Note);
    let ask = || table(&["id", "body"]);
    assert_eq!(client.find(&ask().search("hello")), [0; 0]);
    assert_eq!(client.find(&ask().column("body", "hello")), [1]);
    assert_eq!(client.find(&ask().pane("body", json!(["goodbye"]))), [2]);
}

on_every_database!(
    the_table_is_inferred_or_named_with_queryable_alone,
    a_nested_struct_is_filled_by_an_expression_or_an_alias,
    a_skipped_embed_needs_no_derive,
    an_embed_that_is_only_serialisable_is_one_cell_of_json,
    only_marked_fields_are_columns,
    a_column_outside_the_global_search_keeps_its_filter_and_facet,
);
