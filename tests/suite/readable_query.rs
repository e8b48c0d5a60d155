//! The readable query finds what DataTables' parameters find, within the same allow-list and limits.

use datagrid::{ErrorKind, Request};

use crate::support::*;

diesel::table! {
    visits {
        id -> Integer,
        guest -> Text,
        city -> Nullable<Text>,
        nights -> Integer,
        day -> Date,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = visits)]
struct Visit {
    id: i32,
    guest: String,
    #[datagrid(facet)]
    city: Option<String>,
    nights: i32,
    day: chrono::NaiveDate,
}

fn fill(db: &Db) {
    db.execute(
        "CREATE TABLE visits (id INTEGER PRIMARY KEY, guest VARCHAR(20), city VARCHAR(20),
             nights INTEGER, day DATE)",
    );
    let today = chrono::DateTime::<chrono::Utc>::from(std::time::SystemTime::now()).date_naive();
    let rows = [
        ("1, 'Ann', 'Oslo', 3", 1),
        ("2, 'Bob', 'Riga', 5", 4),
        ("3, 'Joanna', 'Zürich', 5", 9),
        ("4, 'Cy', NULL, 12", 400),
        ("5, 'Di', 'Oslo', 7", 20),
    ];
    let row = |(cells, ago)| format!("{cells}, '{}'", today - chrono::Days::new(ago));
    db.insert("visits", rows.into_iter().map(row));
}

fn run(db: &Db, request: &Request) -> Result<Value, datagrid::Error> {
    let reply = read!(db, Grid::<Visit>::new(), reply(request))?;
    Ok(serde_json::from_slice(reply.as_bytes()).unwrap())
}

fn every_parameter_finds_its_rows(db: &Db) {
    fill(db);
    let limits = Limits::default();
    for (query, expected) in [
        ("q=ann", &[1, 3][..]),
        ("filter.nights=4..7&filter.guest=", &[2, 3, 5]),
        ("filter.nights=>3&filter.nights=<7", &[2, 3]),
        ("filter.guest=/^a/", &[1]),
        ("filter.day=last+7+days", &[1, 2]),
        ("in.city=Oslo&in.city=Riga", &[1, 2, 5]),
        ("in.city=", &[4]),
        ("exclude.guest=a&exclude.city=/^riga$/", &[4, 5]),
        ("not.city=&not.city=Oslo", &[2, 3]),
        ("sort=-nights,-guest", &[4, 5, 3, 2, 1]),
        ("sort=id&dir=desc&page=2&size=2", &[3, 2]),
    ] {
        let prefixed = format!("t.{}&_datagrid_table=t", query.replace('&', "&t."));
        let body = json!({"_datagrid_query": query}).to_string();
        for request in [
            Request::parse_readable(query, &limits),
            Request::parse(&prefixed, b"", &limits),
            Request::parse("", body.as_bytes(), &limits),
        ] {
            assert_eq!(
                ids(&run(db, &request.unwrap()).unwrap()),
                expected,
                "{query}"
            );
        }
    }
}

fn a_list_is_counted_under_the_other_filters_and_can_be_searched(db: &Db) {
    fill(db);
    let options = |search: &str| {
        let body = json!({
            "_datagrid_query": "in.city=Riga&filter.nights=<6",
            "_datagrid_list": "city",
            "_datagrid_list_search": search,
        });
        let request = Request::parse("", body.to_string().as_bytes(), &Limits::default());
        let reply = run(db, &request.unwrap()).unwrap();
        let options = reply["searchPanes"]["options"]["city"].as_array().unwrap();
        Value::from_iter(
            options
                .iter()
                .map(|option| json!([option["value"], option["count"]])),
        )
    };
    assert_eq!(
        options(""),
        json!([[null, 0], ["Oslo", 1], ["Riga", 1], ["Zürich", 1]])
    );
    assert_eq!(options("zur"), json!([["Zürich", 1]]));
}

fn a_strict_query_names_its_mistake(db: &Db) {
    fill(db);
    let long = format!("q={}", "a".repeat(5_000));
    for (query, named) in [
        ("filter.nobody=1", "filter.nobody"),
        ("filter.nights=many", "filter.nights"),
        ("filter.nights=>", "filter.nights"),
        ("filter.guest=%00", "filter.guest"),
        ("in.nights=x", "in.nights"),
        ("sort=id,-nobody", "nobody"),
        ("facets=guest", "guest"),
        ("page=0", "page"),
        ("size=99999999", "size"),
        (&long, "“q”"),
    ] {
        let request = Request::parse_readable(query, &Limits::default());
        let error = request.and_then(|request| run(db, &request)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BadRequest, "{query}");
        assert!(error.to_string().contains(named), "{query}: {error}");
    }
}

#[test]
fn other_parameters_are_the_applications() {
    let limits = Limits::default();
    for request in [
        Request::parse_readable("q=a&team=7&timeZone=UTC", &limits),
        Request::parse("t.q=a&team=7&_datagrid_table=t", b"", &limits),
    ] {
        assert_eq!(
            request.unwrap().extra::<Value>().unwrap(),
            json!({"team": "7"})
        );
    }
}

on_every_database!(
    every_parameter_finds_its_rows,
    a_list_is_counted_under_the_other_filters_and_can_be_searched,
    a_strict_query_names_its_mistake
);
