//! Models that implement Diesel's traits by hand.

use diesel::{
    deserialize, dsl,
    sql_types::{Integer, Text},
    sqlite::Sqlite,
};

use super::*;

fn filled() -> Db {
    let db = Db::blocking(Engine::Sqlite);
    create(&db);
    db
}

#[test]
fn a_query_is_obeyed() {
    #[derive(Queryable, Selectable, DataGrid)]
    struct Note {
        id: i32,
        body: String,
    }

    impl HasQuery<Sqlite> for Note {
        type BaseQuery = dsl::Filter<notes::table, dsl::Eq<notes::sender, i32>>;

        fn base_query() -> Self::BaseQuery {
            notes::table.filter(notes::sender.eq(2))
        }
    }

    let grid = Grid::<Note>::new();
    let db = filled();
    let mut connection = SqliteConnection::establish(&db.url).unwrap();
    let rows = grid.with(&mut connection).load(&Query::new()).unwrap().rows;
    assert!(matches!(&rows[..], [Note { id: 2, body }] if body == "goodbye"));
}

/// Implements a `Queryable` that expects the id, the body and the key, as the table has them.
macro_rules! loads_by_hand {
    ($row:ident, |$body:ident, $key:ident| $build:expr) => {
        impl<DB: diesel::backend::Backend> Queryable<(Integer, Text, Text), DB> for $row
        where
            (i32, String, String): deserialize::FromStaticSqlRow<(Integer, Text, Text), DB>,
        {
            type Row = (i32, String, String);

            fn build((id, $body, $key): Self::Row) -> deserialize::Result<Self> {
                let (body, api_key) = $build;
                Ok(Self { id, body, api_key })
            }
        }
    };
}

#[test]
fn a_value_that_queryable_masks_is_only_shown() {
    #[derive(Selectable, DataGrid)]
    struct Note {
        id: i32,
        body: String,
        #[datagrid(facet, column)]
        api_key: String,
    }
    loads_by_hand!(Note, |body, _key| (body.to_uppercase(), "***".to_owned()));

    let db = filled();
    let (client, ask) = (serve!(db, Note), || table(&["id", "body", "api_key"]));
    assert_eq!(client.find(&ask().search("k-two")), [0; 0]);
    assert_eq!(client.find(&ask().search("goodbye")), [2]);
    let listed = client.ask(&ask().set("facets", "searchPanes"));
    assert!(!listed.to_string().contains("k-one"), "{listed}");
}

#[test]
fn fields_are_not_selected_by_name_for_a_queryable_of_unknown_order() {
    #[derive(DataGrid)]
    struct Note {
        id: i32,
        #[datagrid(skip)]
        #[expect(dead_code, reason = "it is only loaded")]
        api_key: String,
        body: String,
    }
    loads_by_hand!(Note, |body, key| (body, key));

    let db = filled();
    let response = serve!(db, Note).get("/grid");
    assert_eq!(response.error(500), "The table could not be read.");
}

#[test]
fn a_queryable_is_doubted_in_a_struct_that_an_expression_fills() {
    #[derive(DataGrid)]
    #[datagrid(embedded)]
    struct Contents {
        id: i32,
        body: String,
        #[datagrid(column)]
        api_key: String,
    }
    loads_by_hand!(Contents, |body, _key| (body, "***".to_owned()));

    #[derive(HasQuery, DataGrid)]
    struct Note {
        id: i32,
        #[diesel(select_expression = (notes::id, notes::body, notes::api_key))]
        contents: Contents,
    }
    let db = filled();
    let (client, ask) = (serve!(db, Note), || {
        table(&["id", "contents.body", "contents.api_key"])
    });
    assert_eq!(client.find(&ask().search("k-two")), [0; 0]);
    assert_eq!(client.find(&ask().search("goodbye")), [2]);
}
