//! Field types that the grid knows only through `Serialize` or `Display`.

use std::{fmt, marker::PhantomData};

use diesel::{
    FromSqlRow,
    backend::Backend,
    deserialize::{self, FromSql},
    sql_types::{Integer, Text},
};
use diesel_derive_newtype::DieselNewType;
use serde::{Serialize, Serializer};

use crate::support::*;

diesel::table! { things { id -> Integer, number -> Integer, word -> Text, spare -> Nullable<Text> } }

/// Implements `FromSql` for every backend, by way of a plain type.
macro_rules! loads {
    ($type:ty, $sql:ty, |$stored:ident: $plain:ty| $convert:expr) => {
        impl<DB: Backend> FromSql<$sql, DB> for $type
        where
            $plain: FromSql<$sql, DB>,
        {
            fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
                let $stored = <$plain>::from_sql(value)?;
                Ok($convert)
            }
        }
    };
}

// After the macro, which they use.
mod beside_embeds;
mod dirty_enums;
mod keys;
mod rare_masks;

fn create(db: &Db, rows: &[(i32, &str)]) {
    db.execute("CREATE TABLE things (id INTEGER PRIMARY KEY, number INTEGER NOT NULL, word VARCHAR(80) NOT NULL, spare VARCHAR(80))");
    let row = |(at, (number, word)): (usize, &(i32, &str))| {
        let spare = if at == 0 {
            "NULL".to_owned()
        } else {
            db.literal(word)
        };
        format!("{}, {number}, {}, {spare}", at + 1, db.literal(word))
    };
    db.insert("things", rows.iter().enumerate().map(row));
}

fn things() -> Ask {
    table(&["id", "number", "word"])
}

fn flags(client: &Client, key: &str) -> (bool, bool) {
    let columns = client.get("/grid/columns").json();
    let column = columns
        .as_array()
        .unwrap()
        .iter()
        .find(|column| column["data"] == key)
        .unwrap();
    (column["searchable"] == true, column["orderable"] == true)
}

#[derive(Debug, DieselNewType, Serialize)]
#[serde(transparent)]
struct Number(i32);

#[derive(Debug, DieselNewType, Serialize)]
struct Word(String);

#[derive(Debug, DieselNewType, Serialize)]
struct Spare(String);

fn newtypes_search_and_sort_as_their_sql_types(db: &Db) {
    #[derive(Queryable, Selectable, DataGrid)]
    struct Thing {
        id: Number,
        #[datagrid(total = sum)]
        number: Number,
        word: Word,
        spare: Option<Spare>,
    }
    create(db, &[(100, "Zoë"), (9, "ann"), (20, "bob")]);
    let client = serve!(db, Thing);
    let all = || table(&["id", "number", "word", "spare"]);
    let reply = client.ask(&all().order("number", "asc"));
    assert_eq!(cells(&reply, "number"), [9, 20, 100]);
    assert_eq!(
        cells(&reply, "spare"),
        [json!("ann"), json!("bob"), json!(null)]
    );
    assert_eq!(client.find(&all().column("number", ">10")), [1, 3]);
    assert_eq!(client.find(&all().column("spare", "BO")), [3]);
    assert_eq!(client.find(&all().search("zoe")), [1]);
}

#[derive(FromSqlRow)]
struct Card(String);
loads!(Card, Text, |text: String| Card(text));

impl Serialize for Card {
    /// Only a long number is masked, so some rows show exactly what they store.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(if self.0.len() > 8 { "****" } else { &self.0 })
    }
}

#[derive(FromSqlRow)]
struct Age(i32);
loads!(Age, Integer, |years: i32| Age(years));

impl fmt::Display for Age {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.min(90).fmt(f)
    }
}

fn a_masked_value_cannot_be_found_or_sorted_by(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Age,
        word: Card,
    }
    // The masked rows come after many that look innocent.
    let mut rows = vec![(30, "none"); 80];
    rows.extend([(104, "4111222233334444"), (97, "5500999988887777")]);
    create(db, &rows);
    let client = serve!(db, Thing);
    assert_eq!(client.find(&things().search("4111")), [0; 0]);
    assert_eq!(client.find(&things().search("104")), [0; 0]);
    assert_eq!(
        [flags(&client, "number"), flags(&client, "word")],
        [(false, false); 2]
    );
    let reply = client.ask(&things().window(80, 2));
    assert_eq!(
        (cells(&reply, "number"), cells(&reply, "word")),
        (vec![json!(90); 2], vec![json!("****"); 2])
    );
    assert!(!client.get("/grid/export.csv").text().contains("4111"));
}

#[derive(FromSqlRow)]
struct Slug(String);
loads!(Slug, Text, |text: String| Slug(text));

impl fmt::Display for Slug {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn displayed_text_is_only_shown_until_an_attribute_says_more(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[datagrid(searchable, orderable)]
        word: Slug,
        spare: Option<Slug>,
    }
    create(db, &[(1, "beta"), (2, "alpha")]);
    let client = serve!(db, Thing);
    assert_eq!(
        [flags(&client, "word"), flags(&client, "spare")],
        [(true, true), (false, false)]
    );
    let ask = table(&["id", "word", "spare"]);
    assert_eq!(client.find(&ask.clone().search("bet")), [1]);
    assert_eq!(
        cells(&client.ask(&ask.order("word", "asc")), "spare"),
        [json!("alpha"), json!(null)]
    );
}

#[derive(FromSqlRow, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Stage {
    InReview,
    Done,
}
// An old spelling is still in the table.
loads!(Stage, Text, |code: String| if code == "z" || code == "Z1" {
    Stage::InReview
} else {
    Stage::Done
});

#[derive(FromSqlRow, Serialize)]
enum Rank {
    Low,
    High,
}
loads!(Rank, Integer, |code: i32| if code < 5 {
    Rank::Low
} else {
    Rank::High
});

fn an_enum_is_searched_sorted_and_offered_by_its_labels(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Rank,
        #[datagrid(facet)]
        word: Stage,
    }
    create(db, &[(1, "z"), (7, "q"), (2, "Z1"), (9, "z")]);
    let client = serve!(db, Thing);
    assert_eq!(client.find(&things().search("review")), [1, 3, 4]);
    assert_eq!(client.find(&things().search("z")), [0; 0]);
    assert_eq!(client.find(&things().search("7")), [0; 0]);
    assert_eq!(client.find(&things().order("number", "asc")), [2, 4, 1, 3]);
    let reply = client.ask(&things().pane("word", json!(["done"])));
    assert_eq!(ids(&reply), [2]);
    let options = reply["searchPanes"]["options"]["word"].as_array().unwrap();
    let options: Vec<_> = options
        .iter()
        .map(|option| json!([option["value"], option["total"]]))
        .collect();
    assert_eq!(options, [json!(["done", 1]), json!(["in-review", 3])]);
}

fn an_enums_new_value_is_found_at_once_despite_the_cache(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Rank,
        word: Stage,
    }
    create(db, &[(1, "q")]);
    let cache = datagrid::Cache::new(std::time::Duration::from_secs(3_600));
    let client = serve!(db, Thing, |service| service.grid(Grid::new().cache(cache)));
    let (in_review, high) = (things().search("review"), things().column("number", "high"));
    assert_eq!([client.find(&in_review), client.find(&high)], [[0; 0]; 2]);
    db.execute("INSERT INTO things VALUES (2, 7, 'z', NULL)");
    assert_eq!([client.find(&in_review), client.find(&high)], [[2]; 2]);
    assert!(client.explain(&high).contains("listed by a scan"));

    let advice = with_source!(db, |pool| GridService::<Thing>::new("/", pool)
        .index_advice());
    db.execute(&advice.up);
    // MariaDB's index holds `z` and `Z` equal, though they load as different labels.
    db.execute("INSERT INTO things VALUES (3, 8, 'Z1', NULL), (4, 2, 'Z', NULL)");
    assert_eq!([client.find(&in_review), client.find(&high)], [[2, 3]; 2]);
    assert_eq!(client.find(&things().column("word", "done")), [1, 4]);
    assert!(!client.explain(&high).contains("listed by a scan"));
    assert_eq!(
        client
            .explain(&in_review)
            .contains("`word` are listed by a scan"),
        db.spelt(false, false, true)
    );
}

fn a_grid_value_enums_new_alias_is_found_through_its_index(db: &Db) {
    #[derive(Debug, FromSqlRow, GridValue)]
    enum Size {
        Small,
        Large,
    }
    loads!(Size, Integer, |code: i32| if code < 5 {
        Size::Small
    } else {
        Size::Large
    });

    impl<DB: Backend> diesel::serialize::ToSql<Integer, DB> for Size
    where
        i32: diesel::serialize::ToSql<Integer, DB>,
    {
        fn to_sql<'b>(
            &'b self,
            out: &mut diesel::serialize::Output<'b, '_, DB>,
        ) -> diesel::serialize::Result {
            match self {
                Self::Small => 1.to_sql(out),
                Self::Large => 9.to_sql(out),
            }
        }
    }

    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Size,
        word: String,
    }
    create(db, &[(1, "a"), (9, "b")]);
    let advice = with_source!(db, |pool| GridService::<Thing>::new("/", pool)
        .index_advice());
    db.execute(&advice.up);
    let cache = datagrid::Cache::new(std::time::Duration::from_secs(3_600));
    let client = serve!(db, Thing, |service| service.grid(Grid::new().cache(cache)));
    let large = things().column("number", "large");
    assert_eq!(client.find(&large), [2]);
    db.execute("INSERT INTO things VALUES (3, 7, 'c', NULL)");
    assert_eq!(ids(&client.ask(&large)), [2, 3]);
    assert!(!client.explain(&large).contains("listed by a scan"));
}

fn an_enums_value_from_outside_the_scope_is_not_offered(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    #[diesel(base_query = things::table.filter(things::id.gt(1_i32)))]
    #[diesel(table_name = things)]
    struct Thing {
        id: i32,
        #[datagrid(facet)]
        number: Rank,
        word: String,
    }
    create(db, &[(1, "a"), (7, "b")]);
    let advice = with_source!(db, |pool| GridService::<Thing>::new("/", pool)
        .index_advice());
    db.execute(&advice.up);
    let reply = serve!(db, Thing).ask(&things().set("facets", "searchPanes"));
    let options = reply["searchPanes"]["options"]["number"]
        .as_array()
        .unwrap();
    assert_eq!((options.len(), &options[0]["value"]), (1, &json!("High")));
}

#[derive(FromSqlRow, Serialize)]
struct Version(#[serde(serialize_with = "as_text")] semver::Version);
loads!(Version, Text, |text: String| Version(text.parse()?));

fn as_text<S: Serializer>(value: &impl fmt::Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

#[derive(FromSqlRow)]
struct StoredUrl(url::Url);
loads!(StoredUrl, Text, |text: String| StoredUrl(text.parse()?));

impl From<StoredUrl> for url::Url {
    fn from(stored: StoredUrl) -> Self {
        stored.0
    }
}

fn a_librarys_type_needs_no_derive(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = things)]
    struct Site {
        id: i32,
        #[diesel(deserialize_as = StoredUrl)]
        word: url::Url,
    }
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = things)]
    struct Release {
        id: i32,
        word: Version,
    }
    create(
        db,
        &[(1, "https://example.org"), (2, "https://example.com/a")],
    );
    let ask = table(&["id", "word"]);
    let reply = serve!(db, Site).ask(&ask.clone().search(".org"));
    assert_eq!(cells(&reply, "word"), ["https://example.org/"]);

    db.execute("UPDATE things SET word = '1.2.3-rc.1'");
    assert_eq!(
        cells(&serve!(db, Release).ask(&ask), "word"),
        ["1.2.3-rc.1"; 2]
    );
}

#[derive(FromSqlRow, GridValue)]
struct Id<T>(i32, PhantomData<T>);

impl<T, DB: Backend> FromSql<Integer, DB> for Id<T>
where
    i32: FromSql<Integer, DB>,
{
    fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
        Ok(Self(i32::from_sql(value)?, PhantomData))
    }
}

#[derive(FromSqlRow, GridValue)]
struct Port(u16);
loads!(Port, Integer, |number: i32| Port(number.try_into()?));

fn grid_value_takes_phantom_parameters_and_any_integer_width(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: Id<Thing>,
        number: Port,
        word: String,
    }
    create(db, &[(8080, "a"), (443, "b"), (65535, "c")]);
    let client = serve!(db, Thing);
    assert_eq!(
        client.find(&things().column("number", ">1000").order("number", "desc")),
        [3, 1]
    );
    assert_eq!(client.find(&things().column("id", "2")), [2]);
}

fn a_value_converted_to_another_kind_is_only_shown(db: &Db) {
    #[derive(GridValue)]
    struct Length(i32);

    impl From<String> for Length {
        fn from(text: String) -> Self {
            Self(text.len() as i32)
        }
    }

    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[diesel(deserialize_as = String)]
        word: Length,
    }
    create(db, &[(1, "777")]);
    let client = serve!(db, Thing);
    let ask = || table(&["id", "word"]);
    assert_eq!(cells(&client.ask(&ask()), "word"), [3]);
    assert_eq!(client.find(&ask().search("777")), [0; 0]);
    assert_eq!(flags(&client, "word"), (false, false));
}

impl From<Card> for String {
    fn from(_: Card) -> Self {
        "****".to_owned()
    }
}

impl From<Age> for i32 {
    fn from(age: Age) -> Self {
        age.0.min(90)
    }
}

fn a_conversion_that_masks_is_only_shown(db: &Db) {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        #[diesel(deserialize_as = Age)]
        number: i32,
        #[diesel(deserialize_as = Card)]
        word: String,
    }
    let mut rows = vec![(30, "4111222233334444"); 80];
    rows.push((104, "5500"));
    create(db, &rows);
    let client = serve!(db, Thing);
    assert_eq!(client.find(&things().search("4111")), [0; 0]);
    assert_eq!(client.find(&things().search("104")), [0; 0]);
}

/// The verdict is shared by all viewers, so the first one's harmless rows must not decide it.
#[test]
fn one_tenants_rows_cannot_vouch_for_a_masking_type() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Age,
        word: String,
    }
    let db = Db::blocking(Engine::Sqlite);
    let mut rows = vec![(30, "young"); 80];
    rows.push((104, "old"));
    create(&db, &rows);
    let young = serve!(db, Thing, |service| service.scope(async || {
        Ok(Scope::new()
            .restrict(things::id.le(80))
            .restrict(Thing::fields().word.eq("young")))
    }));
    young.ask(&things().order("number", "asc"));
    assert_eq!(serve!(db, Thing).find(&things().search("104")), [0; 0]);
}

on_every_database!(
    a_conversion_that_masks_is_only_shown,
    a_value_converted_to_another_kind_is_only_shown,
    newtypes_search_and_sort_as_their_sql_types,
    a_masked_value_cannot_be_found_or_sorted_by,
    displayed_text_is_only_shown_until_an_attribute_says_more,
    an_enum_is_searched_sorted_and_offered_by_its_labels,
    an_enums_new_value_is_found_at_once_despite_the_cache,
    a_grid_value_enums_new_alias_is_found_through_its_index,
    an_enums_value_from_outside_the_scope_is_not_offered,
    a_librarys_type_needs_no_derive,
    grid_value_takes_phantom_parameters_and_any_integer_width,
);

#[test]
fn a_uuid_in_a_blob_is_shown_and_never_compared() {
    #[derive(FromSqlRow, GridValue)]
    struct Key(uuid::Uuid);
    loads!(Key, diesel::sql_types::Binary, |bytes: Vec<u8>| Key(
        uuid::Uuid::from_slice(&bytes)?
    ));

    diesel::table! { blobs { id -> Integer, code -> Binary } }
    #[derive(HasQuery, DataGrid)]
    struct Blob {
        id: i32,
        code: Key,
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute("CREATE TABLE blobs AS SELECT 1 AS id, x'000102030405060708090a0b0c0d0e0f' AS code");
    let client = serve!(db, Blob);
    let reply = client.ask(&table(&["id", "code"]));
    assert_eq!(
        cells(&reply, "code"),
        ["00010203-0405-0607-0809-0a0b0c0d0e0f"]
    );
    assert_eq!(flags(&client, "code"), (false, false));
}

#[test]
fn rows_in_memory_are_searched_by_what_they_show() {
    #[derive(DataGrid)]
    struct Thing {
        #[datagrid(key)]
        id: i32,
        number: Number,
        word: Card,
    }
    let thing = |id, number, word: &str| Thing {
        id,
        number: Number(number),
        word: Card(word.into()),
    };
    let client = in_memory(
        vec![thing(1, 100, "4111222233334444"), thing(2, 9, "none")],
        Grid::new(),
    );
    assert_eq!(client.find(&things().search("4111")), [0; 0]);
    assert_eq!(client.find(&things().search("none")), [2]);
    assert_eq!(client.find(&things().order("number", "asc")), [2, 1]);
}
