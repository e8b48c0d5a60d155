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
    let reply = serve!(db, Thing).ask(&table(&["id", "plain", "word"]).search("4111"));
    assert_eq!(ids(&reply), [1]);
    assert!(
        reply["data"][0]["plain"].to_string().contains("null"),
        "{reply}"
    );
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
