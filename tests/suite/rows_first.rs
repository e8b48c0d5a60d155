//! A client can ask for the rows and for the numbers apart.

use std::time::Duration;

use datagrid::{Cache, ErrorKind, Request};

use crate::support::*;

diesel::table! {
    parcels {
        id -> Integer,
        word -> Text,
        size -> Nullable<Integer>,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = parcels)]
struct Parcel {
    id: i32,
    #[datagrid(facet)]
    word: String,
    #[datagrid(total = sum, nulls = last)]
    size: Option<i32>,
}

fn request(query: &str) -> Request {
    Request::parse(query, b"", &Limits::default()).unwrap()
}

fn the_parts_add_up_to_the_whole(db: &Db) {
    db.execute("CREATE TABLE parcels (id INTEGER PRIMARY KEY, word VARCHAR(9), size INTEGER)");
    let row = |id: i32| {
        let word = if id % 6 == 0 { "odd" } else { "usual" };
        let size = if id % 4 == 0 { "NULL" } else { "2" };
        format!("{id}, '{word}', {size}")
    };
    db.insert("parcels", (1..=12_000).map(row));
    let plain = Grid::<Parcel>::new();
    let ask = |grid: &Grid<Parcel>, query: &str| -> Value {
        let request = request(&format!("facets=searchPanes&length=20&{query}"));
        serde_json::from_slice(read!(db, grid, reply(&request)).unwrap().as_bytes()).unwrap()
    };
    let both = json!(["recordsTotal", "recordsFiltered"]);
    for (query, total, filtered, capped) in [
        ("", 10_000, 10_000, &both),
        ("start=9980", 10_000, 10_000, &both),
        ("start=8990&order[0][name]=size", 10_000, 10_000, &both),
        ("search=u", 10_000, 10_000, &json!(["recordsTotal"])),
        ("search=odd", 10_000, 2_000, &json!(["recordsTotal"])),
        ("search=none", 10_000, 0, &json!(["recordsTotal"])),
        ("start=9981", 12_000, 12_000, &Value::Null),
    ] {
        let mut whole = ask(&plain, query);
        let rows = ask(&plain, &format!("{query}&_datagrid_part=rows"));
        let mut expected = json!({
            "recordsTotal": total, "recordsFiltered": filtered, "data": whole["data"]
        });
        if !capped.is_null() {
            expected["_datagrid_capped"] = capped.clone();
        }
        assert_eq!(rows, expected, "{query}");

        whole["data"] = json!([]);
        let summary = ask(&plain, &format!("{query}&_datagrid_part=summary"));
        assert_eq!(summary, whole, "{query}");
    }

    // A count that the cache has is exact.
    let cached = Grid::<Parcel>::new().cache(Cache::new(Duration::from_secs(600)));
    assert_eq!(ask(&cached, "_datagrid_part=rows")["recordsTotal"], 10_000);
    ask(&cached, "_datagrid_part=summary");
    assert_eq!(ask(&cached, "_datagrid_part=rows")["recordsTotal"], 12_000);

    let every_row = request("_datagrid_part=rows");
    let error = read!(db, plain, reply(&every_row)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused);
}

#[test]
fn the_parameter_is_checked_and_is_not_the_applications() {
    let (grid, rows) = (Grid::<Parcel>::new(), Vec::new());
    let unknown = request("_datagrid_part=all");
    let error = grid.with_rows(&rows).reply(&unknown).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BadRequest);
    assert!(error.to_string().contains("_datagrid_part"), "{error}");
    let extra: Value = request("_datagrid_part=rows&part=7").extra().unwrap();
    assert_eq!(extra, json!({"part": "7"}));
}

on_every_database!(the_parts_add_up_to_the_whole);
