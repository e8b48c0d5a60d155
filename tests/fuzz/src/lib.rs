//! A grid with a column of every kind, and what must hold for any reply from it.

use std::sync::LazyLock;

use bigdecimal::BigDecimal;
use datagrid::{DataGrid, Error, ErrorKind, Grid, GridValue, Request};
use jiff::{
    Timestamp,
    civil::{Date, DateTime, Time},
};
use serde_json::Value;

const SECRET: &str = "a1b2-never-sent";

#[derive(Clone, Copy, GridValue)]
enum Role {
    Owner,
    Guest,
}

/// Starts with the columns of the recorded requests.
#[derive(DataGrid)]
pub struct Person {
    #[datagrid(key)]
    id: i64,
    name: String,
    #[datagrid(search = starts_with)]
    email: String,
    #[datagrid(facet)]
    city: Option<String>,
    #[datagrid(scale = 2, total = sum)]
    salary: BigDecimal,
    hired: Date,
    #[datagrid(facet)]
    active: bool,
    score: Option<f64>,
    wakes: Time,
    met: DateTime,
    seen: Timestamp,
    #[datagrid(facet)]
    role: Role,
    #[datagrid(html)]
    badge: String,
    #[datagrid(skip)]
    #[allow(dead_code, reason = "no reply may hold it")]
    secret: &'static str,
}

pub static GRID: LazyLock<Grid<Person>> = LazyLock::new(|| Grid::new().regex());

pub static ROWS: LazyLock<Vec<Person>> = LazyLock::new(|| {
    let person = |id: i64, name: &str, city: Option<&str>, salary: &str, met: DateTime| Person {
        id,
        name: name.to_owned(),
        email: format!("{id}@example.com"),
        city: city.map(str::to_owned),
        salary: salary.parse().unwrap(),
        hired: met.date(),
        active: id % 2 == 0,
        score: city.map(|_| id as f64 / 3.0),
        wakes: met.time(),
        met,
        seen: Timestamp::from_second(id.clamp(0, 9) * 400_000_000).unwrap(),
        role: if id == 1 { Role::Owner } else { Role::Guest },
        badge: format!("<b>{id}</b> &amp; more"),
        secret: SECRET,
    };
    vec![
        person(
            1,
            "Ann Lee",
            Some("New York"),
            "2500.00",
            Date::constant(2020, 11, 10).at(7, 30, 0, 0),
        ),
        person(2, "José <Ñ> 한글", None, "-0.005", DateTime::MAX),
        person(
            i64::MAX,
            "",
            Some(""),
            "1e20",
            Date::constant(1, 1, 1).at(0, 0, 0, 0),
        ),
    ]
});

/// The number of rows that `request` finds, or `None` if it is refused.
///
/// # Panics
/// If the answer is not a whole DataTables reply, or blames the server.
pub fn answer(request: Result<&Request, &Error>) -> Option<u64> {
    let reply = request
        .map_err(Error::clone)
        .and_then(|request| GRID.with_rows(&*ROWS).reply(request));
    let bytes = match &reply {
        Ok(reply) => reply.as_bytes().to_vec(),
        Err(error) => {
            assert!(
                matches!(error.kind(), ErrorKind::Refused | ErrorKind::BadRequest),
                "{error:?}"
            );
            error.to_json()
        }
    };
    let json: Value = serde_json::from_slice(&bytes).expect("valid JSON");
    let field =
        |name: &str, legacy: &str| json.get(name).or(json.get(legacy)).expect("a whole reply");
    let rows = field("data", "aaData");
    let filtered = field("recordsFiltered", "iTotalDisplayRecords")
        .as_u64()
        .expect("a count");
    assert!(
        rows.as_array().expect("a list of rows").len() as u64 <= filtered
            && filtered <= ROWS.len() as u64
    );
    assert!(
        !rows.to_string().contains(SECRET),
        "a skipped field was sent"
    );
    assert!(
        !json["error"].to_string().contains(['<', '>']),
        "the message is not escaped"
    );
    reply.is_ok().then_some(filtered)
}
