//! A table whose rows can be made to fail, to panic and to take for ever.

use datagrid::{DataGrid, GridValue};
use datagrid_tests::{
    database::{Database, Engine},
    pool::AnyPool,
};
use diesel::prelude::*;

use super::sql::execute;

/// More than one batch of an export on every database, and more than the sockets hold.
pub(crate) const MANY: usize = 30_000;
const NOTE: &str =
    "a note that is long enough for an export to fill the buffers between the server and a client";

/// A condition that takes years, and nothing but processor time.
pub(crate) const ENDLESS: &str =
    "(SELECT sum(a.d + b.d + c.d + e.d + f.d + g.d + h.d + i.d + j.d + k.d + l.d + m.d + n.d + o.d)
    FROM digits a, digits b, digits c, digits e, digits f, digits g, digits h, digits i, digits j, digits k, digits l,
         digits m, digits n, digits o) > 0";

diesel::table! {
    entries {
        id -> Integer,
        team -> Text,
        note -> Text,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = entries)]
pub(crate) struct Entry {
    pub(crate) id: i32,
    #[datagrid(facet)]
    pub(crate) team: String,
    #[diesel(deserialize_as = String)]
    note: Note,
}

#[derive(GridValue)]
struct Note(String);

impl TryFrom<String> for Note {
    type Error = std::io::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.as_str() {
            "unreadable" => Err(std::io::Error::other("a detail of the stored value")),
            "panic" => panic!("the application's conversion panics"),
            _ => Ok(Self(text)),
        }
    }
}

/// Ids run from 0. The team is `red` for an even id and `blue` for an odd one.
pub(crate) fn create(pool: &AnyPool, rows: usize) {
    execute(
        pool,
        &format!(
            "CREATE TABLE digits (d INTEGER NOT NULL);
             INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
             CREATE TABLE entries (id INTEGER PRIMARY KEY, team VARCHAR(20) NOT NULL, note VARCHAR(200) NOT NULL);
             INSERT INTO entries SELECT n, CASE n % 2 WHEN 0 THEN 'red' ELSE 'blue' END, '{NOTE}' FROM (
                 SELECT a.d + 10 * b.d + 100 * c.d + 1000 * e.d + 10000 * f.d AS n
                 FROM digits a, digits b, digits c, digits e, digits f
             ) numbers WHERE n < {rows} ORDER BY n"
        ),
    );
}

pub(crate) fn database(engine: Engine, rows: usize) -> Database {
    let database = Database::new(engine);
    create(&database.pool, rows);
    database
}

/// Whether `lines` are the CSV of the first `rows` rows as they were created.
pub(crate) fn are_as_created(lines: &[String], rows: usize) -> bool {
    lines
        .iter()
        .cloned()
        .eq((0..rows).map(|id| format!("{id},{},{NOTE}", ["red", "blue"][id % 2])))
}
