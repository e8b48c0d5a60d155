//! The SQLite database behind the browser tests.

use datagrid::DataGrid;
use datagrid_tests::{
    database::{Database, Engine},
    people,
};
use diesel::{
    prelude::*,
    r2d2::{ConnectionManager, Pool},
};

pub(crate) type SqlitePool = Pool<ConnectionManager<SqliteConnection>>;

diesel::table! {
    readings {
        id -> BigInt,
        sensor -> Text,
        level -> Integer,
    }
}

/// Its id is its row number.
#[derive(HasQuery, DataGrid)]
#[diesel(table_name = readings)]
pub(crate) struct Reading {
    id: i64,
    #[datagrid(facet)]
    sensor: String,
    level: i32,
}

pub(crate) fn seeded(readings: u32) -> Database {
    let database = Database::new(Engine::Sqlite);
    database.create_people(&people::sample());
    database.execute(&format!(
        "CREATE TABLE readings (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, level INTEGER NOT NULL);
         WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter LIMIT {readings})
         INSERT INTO readings SELECT n, 'Sensor ' || ((n - 1) / 250000 + 1), n * 7919 % 1000 FROM counter"
    ));
    database
}
