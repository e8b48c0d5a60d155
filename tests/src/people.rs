//! The table of the conformance cases and the benchmarks.

#![allow(missing_docs, reason = "the columns explain themselves")]

use bigdecimal::BigDecimal;
use chrono::NaiveDate;
use datagrid::DataGrid;
use diesel::prelude::*;

diesel::table! {
    people {
        id -> BigInt,
        name -> Text,
        email -> Text,
        city -> Nullable<Text>,
        salary -> Numeric,
        hired -> Date,
        active -> Bool,
    }
}

#[derive(Clone, Debug, PartialEq, HasQuery, DataGrid)]
#[diesel(table_name = people)]
pub struct Person {
    pub id: i64,
    pub name: String,
    pub email: String,
    #[datagrid(facet)]
    pub city: Option<String>,
    #[datagrid(scale = 2)]
    pub salary: BigDecimal,
    pub hired: NaiveDate,
    #[datagrid(facet)]
    pub active: bool,
}

/// The 60 rows of `data/people.json`.
pub fn sample() -> Vec<Person> {
    let rows: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("../data/people.json")).expect("valid JSON");
    let person = |row: &serde_json::Value| {
        let text = |key: &str| row[key].as_str().map(str::to_owned);
        Some(Person {
            id: row["id"].as_i64()?,
            name: text("name")?,
            email: text("email")?,
            city: text("city"),
            salary: text("salary")?.parse().ok()?,
            hired: text("hired")?.parse().ok()?,
            active: row["active"].as_bool()?,
        })
    };
    rows.iter()
        .map(|row| person(row).expect("a whole person"))
        .collect()
}
