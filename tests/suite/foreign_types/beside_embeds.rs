//! Types that may mask or must sort as numbers, in and beside embedded structs.

use super::*;

#[derive(FromSqlRow)]
struct Stored(String);
loads!(Stored, Text, |text: String| Stored(text));

impl From<Stored> for String {
    fn from(Stored(number): Stored) -> Self {
        "*".repeat(number.len())
    }
}

/// Its SQL type is a tuple with a nullable member.
#[derive(Queryable, Selectable, Serialize, DataGrid)]
#[diesel(table_name = things)]
struct Extra {
    id: i32,
    spare: Option<String>,
}

fn filled() -> Db {
    let db = Db::blocking(Engine::Sqlite);
    create(&db, &[(10, "4111"), (9, "5500")]);
    db
}

#[test]
fn an_embed_with_a_nullable_column_does_not_hide_the_other_fields_types() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Number,
        #[diesel(deserialize_as = Stored)]
        word: String,
        #[diesel(embed)]
        extra: Extra,
    }
    let db = filled();
    let client = serve!(db, Thing);
    assert_eq!(client.find(&things().search("4111")), [0; 0]);
    assert_eq!(client.find(&things().order("number", "asc")), [2, 1]);
}

#[test]
#[expect(deprecated, reason = "an embed that is no grid gets a warning")]
fn an_embed_with_a_nullable_column_can_be_skipped_or_shown_as_json() {
    #[derive(Queryable, Selectable, Serialize)]
    #[diesel(table_name = things)]
    struct Plain {
        spare: Option<String>,
        number: i32,
    }
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[diesel(embed)]
        #[datagrid(skip)]
        #[expect(dead_code, reason = "it is only loaded")]
        extra: Extra,
        #[diesel(embed)]
        plain: Plain,
        word: String,
    }
    let db = filled();
    let client = serve!(db, Thing);
    assert_eq!(flags(&client, "plain"), (false, false));
    let ask = table(&["id", "plain", "word"]).search("4111");
    assert_eq!(client.find(&ask), [1]);
}

#[test]
fn a_skipped_embed_that_is_missing_hides_the_optional_struct_around_it() {
    diesel::table! { notes { id -> Integer, body -> Nullable<Text> } }
    diesel::allow_tables_to_appear_in_same_query!(things, notes);

    #[derive(Queryable, Selectable)]
    #[expect(dead_code, reason = "it is only loaded")]
    struct Note {
        body: Option<String>,
        id: i32,
    }
    #[derive(Queryable, Selectable, DataGrid)]
    #[diesel(table_name = things)]
    #[datagrid(embedded)]
    struct Noted {
        word: String,
        #[diesel(embed)]
        #[datagrid(skip)]
        #[expect(dead_code, reason = "it is only loaded")]
        note: Note,
    }
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = things, base_query = things::table.left_join(notes::table.on(notes::id.eq(things::id))))]
    struct Thing {
        id: i32,
        #[diesel(embed)]
        noted: Option<Noted>,
    }
    let db = filled();
    db.execute("CREATE TABLE notes AS SELECT 1 AS id, NULL AS body");
    let (client, ask) = (serve!(db, Thing), || table(&["id", "noted.word"]));
    assert_eq!(client.find(&ask().search("4111")), [1]);
    assert_eq!(client.find(&ask().search("5500")), [0; 0]);
}

#[test]
fn a_conversion_is_checked_in_a_struct_that_an_expression_fills() {
    #[derive(Queryable, DataGrid)]
    #[datagrid(embedded)]
    struct Payment {
        number: i32,
        #[diesel(deserialize_as = Stored)]
        card: String,
    }
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[diesel(select_expression = (things::number, things::word))]
        payment: Payment,
    }
    let db = filled();
    let (client, ask) = (serve!(db, Thing), || {
        table(&["id", "payment.number", "payment.card"])
    });
    assert_eq!(client.find(&ask().search("4111")), [0; 0]);
    assert_eq!(client.find(&ask().search("10")), [1]);
}
