//! An embedded struct shows what Diesel loads into it, and nothing else can be searched or sorted.

use diesel::{dsl, query_source::AliasedField};

use crate::support::*;

diesel::table! {
    notes {
        id -> Integer,
        body -> Text,
        removed -> Bool,
        sender -> Integer,
        receiver -> Nullable<Integer>,
        topic -> Nullable<Text>,
    }
}
diesel::table! { folks { id -> Integer, name -> Text } }
diesel::allow_tables_to_appear_in_same_query!(notes, folks);
diesel::alias!(folks as receivers: Receivers);

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = notes)]
struct Note {
    id: i32,
    #[datagrid(facet)]
    body: String,
}

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = folks)]
struct Folk {
    id: i32,
    name: String,
}

type MaskedBody =
    dsl::Otherwise<dsl::case_when<dsl::not<notes::removed>, notes::body>, &'static str>;

fn masked() -> (notes::id, MaskedBody) {
    (
        notes::id,
        dsl::case_when(dsl::not(notes::removed), notes::body).otherwise("[removed]"),
    )
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = notes)]
struct Masked {
    #[diesel(embed, select_expression = masked(), select_expression_type = (notes::id, MaskedBody))]
    note: Note,
}

/// `.nullable()` hides the tuple's parts, and one of them binds a value.
#[derive(HasQuery, DataGrid)]
#[diesel(table_name = notes)]
struct MaskedOption {
    #[diesel(embed, select_expression = masked().nullable())]
    #[diesel(select_expression_type = dsl::Nullable<(notes::id, MaskedBody)>)]
    note: Option<Note>,
}

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = notes)]
struct Wrapper {
    #[diesel(embed)]
    note: Note,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = notes)]
struct MaskedDeep {
    #[diesel(embed, select_expression = (masked(),), select_expression_type = ((notes::id, MaskedBody),))]
    wrapper: Wrapper,
}

type Receiver = (
    AliasedField<Receivers, folks::id>,
    AliasedField<Receivers, folks::name>,
);

#[dsl::auto_type]
fn with_both() -> _ {
    let to: diesel::query_source::Alias<Receivers> = receivers;
    let to_id: AliasedField<Receivers, folks::id> = receivers.field(folks::id);
    notes::table
        .inner_join(folks::table.on(folks::id.eq(notes::sender)))
        .left_join(to.on(to_id.nullable().eq(notes::receiver)))
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = notes, base_query = with_both())]
struct Letter {
    id: i32,
    #[diesel(embed)]
    from: Folk,
    #[diesel(embed, select_expression = receivers.fields((folks::id, folks::name)).nullable())]
    #[diesel(select_expression_type = dsl::Nullable<Receiver>)]
    to: Option<Folk>,
}

/// Diesel loads this as `None` wherever the topic is NULL, although the body is not.
#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = notes)]
struct Filed {
    #[diesel(select_expression = notes::topic.assume_not_null())]
    topic: String,
    #[datagrid(facet)]
    body: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = notes)]
struct MaybeFiled {
    id: i32,
    #[diesel(embed)]
    filed: Option<Filed>,
}

fn fill(db: &Db) {
    db.execute(
        "CREATE TABLE notes (id INTEGER PRIMARY KEY, body VARCHAR(50) NOT NULL, removed BOOLEAN NOT NULL,
             sender INTEGER NOT NULL, receiver INTEGER, topic VARCHAR(50));
         CREATE TABLE folks (id INTEGER PRIMARY KEY, name VARCHAR(50) NOT NULL);
         INSERT INTO notes VALUES (1, 'private text', true, 1, 2, NULL), (2, 'hello', false, 2, NULL, 'greeting');
         INSERT INTO folks VALUES (1, 'Ann'), (2, 'Bob')",
    );
}

/// Checks that no route shows or finds the first note's text, and returns the column's cells.
#[track_caller]
fn bodies_without_a_leak(client: &Client, column: &str) -> Vec<Value> {
    let ask = table(&[column]);
    let reply = client.ask(&ask.clone().set("facets", "searchPanes"));
    assert_eq!(
        reply["searchPanes"]["options"][column]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    for text in [
        reply.to_string(),
        client.get("/grid/export.csv").text(),
        client.get("/grid/view").text(),
    ] {
        assert!(
            text.contains("hello") && !text.contains("private"),
            "{text}"
        );
    }
    let found = |ask: Ask| client.ask(&ask)["recordsFiltered"].clone();
    assert_eq!(
        [
            found(ask.clone().search("private")),
            found(ask.clone().search("hello"))
        ],
        [0, 1]
    );
    assert_eq!(found(ask.list(column, json!(["private text"]))), 0);
    cells(&reply, column)
}

fn an_expression_masks_an_embedded_field(db: &Db) {
    fill(db);
    let client = serve!(db, Masked);
    assert_eq!(
        bodies_without_a_leak(&client, "note.body"),
        ["[removed]", "hello"]
    );
    assert_eq!(
        cells(
            &client.ask(&table(&["note.body"]).search("removed")),
            "DT_RowId"
        ),
        ["1"]
    );
    assert_eq!(
        bodies_without_a_leak(&serve!(db, MaskedOption), "note.body"),
        ["[removed]", "hello"]
    );
    assert_eq!(
        bodies_without_a_leak(&serve!(db, MaskedDeep), "wrapper.note.body"),
        ["[removed]", "hello"]
    );
}

fn an_alias_fills_an_embedded_struct(db: &Db) {
    fill(db);
    let (client, ask) = (serve!(db, Letter), table(&["id", "from.name", "to.name"]));
    let reply = client.ask(&ask);
    assert_eq!(cells(&reply, "from.name"), ["Ann", "Bob"]);
    assert_eq!(
        cells(&reply, "to"),
        [json!({"id": 2, "name": "Bob"}), Value::Null]
    );
    assert_eq!(client.find(&ask.clone().column("to.name", "bob")), [1]);
    assert_eq!(client.find(&ask.clone().order("to.name", "asc")), [2, 1]);
    assert!(
        !client.explain(&ask).contains("WITH datagrid_rows"),
        "plain columns need no subquery"
    );
}

fn a_struct_that_loads_as_none_has_no_values(db: &Db) {
    fill(db);
    let client = serve!(db, MaybeFiled);
    assert_eq!(
        bodies_without_a_leak(&client, "filed.body"),
        [Value::Null, json!("hello")]
    );
    let ask = table(&["id", "filed.body"]).order("filed.body", "asc");
    assert_eq!(client.find(&ask), [1, 2]);
    assert_eq!(client.find(&ask.column("filed.body", "!zzz")), [1, 2]);
}

on_every_database!(
    an_expression_masks_an_embedded_field,
    an_alias_fills_an_embedded_struct,
    a_struct_that_loads_as_none_has_no_values
);
