//! One stored value that Diesel cannot load, or that the table cannot show, spoils only its cell.

use chrono::{NaiveDate, NaiveDateTime};
use diesel::{
    backend::Backend,
    deserialize::{self, FromSql, FromSqlRow},
    sql_types::{Date, Integer, Text},
};

use crate::support::*;

diesel::table! {
    relics {
        id -> Integer,
        card -> Text,
        day -> Date,
        at -> Nullable<Timestamp>,
        weight -> Nullable<Double>,
        team_id -> Nullable<Integer>,
    }
}

diesel::table! {
    #[sql_name = "teams"]
    keepers {
        id -> Integer,
        name -> Text,
    }
}

diesel::joinable!(relics -> keepers (team_id));
diesel::allow_tables_to_appear_in_same_query!(relics, keepers);

const MARK: &str = "(unreadable)";

/// Shows only the last digits, and refuses a number that is too short to have any others.
#[derive(Debug, FromSqlRow, serde::Serialize)]
struct Card(String);

impl<DB: Backend> FromSql<Text, DB> for Card
where
    String: FromSql<Text, DB>,
{
    fn from_sql(value: DB::RawValue<'_>) -> deserialize::Result<Self> {
        let number = String::from_sql(value)?;
        let last = number.get(6..).ok_or(format!("{number} is too short"))?;
        Ok(Self(format!("***{last}")))
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = keepers)]
struct Keeper {
    name: String,
}

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = relics)]
struct Relic {
    id: i32,
    card: Card,
    #[datagrid(facet, total = min)]
    day: NaiveDate,
    #[datagrid(total = max)]
    at: Option<NaiveDateTime>,
    #[datagrid(scale = 2, total = sum)]
    weight: Option<f64>,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = relics, base_query = relics::table.left_join(keepers::table))]
struct Kept {
    id: i32,
    #[diesel(embed)]
    keeper: Option<Keeper>,
    day: NaiveDate,
}

/// Masks the card in its own `Queryable`, which the field's type knows nothing about.
#[derive(Selectable, DataGrid)]
#[diesel(table_name = relics)]
struct ByHand {
    id: i32,
    #[datagrid(searchable = false, orderable = false)]
    card: String,
    day: NaiveDate,
}

impl<DB: Backend> Queryable<(Integer, Text, Date), DB> for ByHand
where
    (i32, String, NaiveDate): deserialize::FromStaticSqlRow<(Integer, Text, Date), DB>,
{
    type Row = (i32, String, NaiveDate);

    fn build((id, _, day): Self::Row) -> deserialize::Result<Self> {
        Ok(Self {
            id,
            card: "***".to_owned(),
            day,
        })
    }
}

/// Likewise, with a `Queryable` that is generic over the row's SQL type.
#[derive(Selectable, DataGrid)]
#[diesel(table_name = relics)]
struct GenericByHand {
    id: i32,
    #[datagrid(searchable = false, orderable = false)]
    card: String,
    day: NaiveDate,
}

impl<ST, DB: Backend> Queryable<ST, DB> for GenericByHand
where
    (i32, String, NaiveDate): deserialize::FromStaticSqlRow<ST, DB>,
{
    type Row = (i32, String, NaiveDate);

    fn build((id, _, day): Self::Row) -> deserialize::Result<Self> {
        Ok(Self {
            id,
            card: "***".to_owned(),
            day,
        })
    }
}

/// Compiles only while `i32` has one `FromSql` for the backend, as applications rely on.
#[allow(dead_code, reason = "it only has to compile")]
fn infers_the_sql_type(value: diesel::sqlite::SqliteValue<'_, '_, '_>) -> deserialize::Result<i32> {
    <i32 as FromSql<_, diesel::sqlite::Sqlite>>::from_sql(value)
}

fn relics() -> Ask {
    table(&["id", "card", "day", "at", "weight"])
}

/// Row 1 is sound, rows 2 to 4 have odd dates, and row 5 has a card that its type refuses.
fn create(db: &Db) {
    let odd = db.spelt(
        [
            "'', '', ''",
            "'2021-06-30 12:00:00', '2021-06-30', 9e999",
            "1625000000, 1625000000, NULL",
        ],
        [
            "'infinity', 'infinity', 'NaN'",
            "'-infinity', '-infinity', 'Infinity'",
            "'infinity', NULL, NULL",
        ],
        [
            "'0000-00-00', '0000-00-00', 0",
            "'2021-00-00', '2022-06-00', NULL",
            "'2021-06-00', NULL, NULL",
        ],
    );
    let [second, third, fourth] = odd;
    let mode = db.spelt("", "", "SET STATEMENT sql_mode = '' FOR");
    let timestamp = db.spelt("TIMESTAMP", "TIMESTAMP", "DATETIME");
    db.execute(&format!(
        "CREATE TABLE teams (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
         INSERT INTO teams VALUES (1, 'Red');
         CREATE TABLE relics (id INTEGER PRIMARY KEY, card TEXT NOT NULL, day DATE NOT NULL,
             at {timestamp}, weight DOUBLE PRECISION, team_id INTEGER);
         {mode} INSERT INTO relics VALUES (1, '98765401', '2021-07-01', '2021-07-01 10:00:00', 150, 1),
             (2, '98765402', {second}, 1), (3, '98765403', {third}, NULL), (4, '98765404', {fourth}, NULL),
             (5, '987', '2021-07-02', NULL, 50, NULL)"
    ));
}

fn every_row_appears_with_its_odd_cell_marked(db: &Db) {
    create(db);
    let grid = Grid::<Relic>::new().row_class(|relic| Some(format!("day-{}", relic.day)));
    let client = serve!(db, Relic, |service| service.grid(grid.clone()));
    let reply = client.ask(&relics());
    assert_eq!(cells(&reply, "DT_RowId"), ["1", "2", "3", "4", "5"]);
    assert_eq!(
        cells(&reply, "card"),
        ["***01", "***02", "***03", "***04", MARK]
    );
    assert_eq!(
        cells(&reply, "day"),
        ["2021-07-01", MARK, MARK, MARK, "2021-07-02"]
    );
    assert_eq!(cells(&reply, "at")[1..3], [MARK, MARK]);
    assert_eq!(
        cells(&reply, "DT_RowClass")[..2],
        ["day-2021-07-01", "datagrid-unreadable"]
    );
    for text in [
        client.get("/grid/export.csv").text(),
        client.get("/grid/view").text(),
    ] {
        assert!(
            text.contains("***04") && text.contains(MARK) && !text.contains("9876"),
            "{text}"
        );
    }
    assert_eq!(client.get("/grid/export.xlsx").status, 200);
    assert!(read!(db, grid, load(&Query::new())).is_err());

    let kept = serve!(db, Kept).ask(&table(&["id", "keeper.name", "day"]));
    assert_eq!(
        cells(&kept, "keeper")[1..3],
        [json!({"name": "Red"}), json!(null)]
    );
    assert_eq!(cells(&kept, "day")[1..3], [MARK, MARK]);

    for client in [serve!(db, ByHand), serve!(db, GenericByHand)] {
        let reply = client.ask(&table(&["id", "card", "day"]));
        assert_eq!(cells(&reply, "card"), ["***", MARK, MARK, MARK, "***"]);
    }
}

fn filters_facets_and_totals_agree_with_the_cells(db: &Db) {
    create(db);
    let client = serve!(db, Relic);
    let finds = |ask: Ask, ids: &[i64]| assert_eq!(client.find(&ask), ids, "{}", ask.json());
    for typed in [">1900", "<2100", "2021"] {
        finds(relics().column("day", typed), &[1, 5]);
        finds(relics().column("at", typed), &[1]);
    }
    finds(relics().control("day", "empty", ""), &[2, 3, 4]);
    finds(relics().control("at", "notEmpty", ""), &[1]);
    finds(relics().list("day", json!([""])), &[2, 3, 4]);

    // The second weight is NaN on Postgres, and loads as zero elsewhere.
    let reply = client.ask(&relics().set("facets", "searchPanes"));
    let zero = json!("0.00");
    assert_eq!(
        cells(&reply, "weight")[1..3],
        [db.spelt(zero.clone(), json!(null), zero), json!(null)]
    );
    finds(relics().column("weight", ">100"), &[1]);
    finds(
        relics().column("weight", "<100"),
        db.spelt(&[2, 5], &[5], &[2, 5]),
    );
    finds(
        relics().control("weight", "empty", ""),
        db.spelt(&[3, 4], &[2, 3, 4], &[3, 4]),
    );

    assert_eq!(
        reply["totals"],
        json!({"day": "2021-07-01", "at": "2021-07-01T10:00:00", "weight": "200.00"})
    );
    let options = reply["searchPanes"]["options"]["day"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(options.iter().map(|option| &option["total"])),
        [3, 1, 1]
    );
}

on_every_database!(
    every_row_appears_with_its_odd_cell_marked,
    filters_facets_and_totals_agree_with_the_cells
);

#[test]
fn nan_in_memory_is_an_empty_cell() {
    #[derive(DataGrid)]
    struct Reading {
        #[datagrid(key)]
        id: i32,
        #[datagrid(total = sum)]
        weight: f64,
    }

    let rows = (1..)
        .zip([150.0, f64::NAN])
        .map(|(id, weight)| Reading { id, weight });
    let (client, ask) = (
        in_memory(rows.collect(), Grid::new()),
        table(&["id", "weight"]),
    );
    assert_eq!(client.find(&ask.clone().column("weight", ">100")), [1]);
    assert_eq!(
        client.find(&ask.clone().control("weight", "empty", "")),
        [2]
    );
    assert_eq!(client.ask(&ask)["totals"]["weight"], 150.0);
}

/// An import leaves `''` for an empty field, which loads as 0 but compares above every number.
#[test]
fn text_that_is_new_in_a_number_column_is_noticed_despite_the_cache() {
    diesel::table! { stocks { id -> Integer, amount -> Integer } }
    #[derive(HasQuery, DataGrid)]
    struct Stock {
        id: i32,
        amount: i32,
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE TABLE stocks (id INTEGER PRIMARY KEY, amount INTEGER NOT NULL);
         CREATE INDEX by_amount ON stocks (amount); INSERT INTO stocks VALUES (1, 500), (2, 5)",
    );
    let cache = datagrid::Cache::new(std::time::Duration::from_secs(3_600));
    let client = serve!(db, Stock, |service| service.grid(Grid::new().cache(cache)));
    let above = |least: &str| table(&["id", "amount"]).column("amount", least);
    assert_eq!(client.find(&above(">100")), [1]);
    db.execute("INSERT INTO stocks VALUES (3, '')");
    assert_eq!(client.find(&above(">200")), [1]);

    // Without an index, looking for such text would cost a scan of its own.
    db.execute("DROP INDEX by_amount");
    assert_eq!(client.find(&above(">300")), [1]);
    assert!(!client.explain(&above(">300")).contains("== odd storage"));
}

#[test]
fn text_and_dates_that_sqlite_holds_as_blobs_are_found() {
    diesel::table! { streets { id -> Integer, name -> Text, opened -> Date } }
    #[derive(HasQuery, DataGrid)]
    struct Street {
        id: i32,
        name: String,
        opened: NaiveDate,
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute(
        "CREATE TABLE streets (id INTEGER PRIMARY KEY, name TEXT NOT NULL, opened TEXT NOT NULL);
         INSERT INTO streets VALUES (1, CAST('Hauptstraße' AS BLOB), CAST('2021-03-05' AS BLOB))",
    );
    db.insert(
        "streets",
        (2..3_000).map(|id| format!("{id}, 'Lane', '2000-01-01'")),
    );
    db.execute(
        &Grid::<Street>::new()
            .index_advice::<diesel::sqlite::Sqlite>()
            .up,
    );
    let client = serve!(db, Street, |service| service
        .grid(Grid::new().search_index()));
    let streets = || table(&["id", "name", "opened"]);
    assert_eq!(client.find(&streets().search("straße")), [1]);
    assert_eq!(client.find(&streets().column("opened", "2021-03-05")), [1]);
    assert_eq!(
        client.find(&streets().column("opened", ">=2030-01-01")),
        [0; 0]
    );
}
