//! The benchmarks' baseline where there are no peers: the SQL that a server library usually sends.
//! Two counts, OFFSET, and the whole search in one LIKE for each column.

use std::collections::HashMap;

use actix_web::{Result, error::ErrorInternalServerError, web};
use diesel::{
    dsl::sql,
    prelude::*,
    sql_types::{Bool, Text},
};
use serde_json::{Value, json};

use crate::{
    people::{Person, people},
    pool::AnyPool,
    with_pool,
};

const COLUMNS: [&str; 7] = ["id", "name", "email", "city", "salary", "hired", "active"];

/// Answers the benchmark runner's GET requests, on SQLite and MariaDB.
pub async fn people(
    pool: web::Data<AnyPool>,
    params: web::Query<HashMap<String, String>>,
) -> Result<web::Json<Value>> {
    web::block(move || answer(&pool, &params))
        .await?
        .map(web::Json)
        .map_err(ErrorInternalServerError)
}

fn answer(
    pool: &AnyPool,
    params: &HashMap<String, String>,
) -> Result<Value, Box<dyn std::error::Error + Send + Sync>> {
    let param = |name: &str| params.get(name).map_or("", String::as_str);
    let number = |name: &str| param(name).parse::<i64>().unwrap_or(0);
    let sorted = COLUMNS
        .get(number("order[0][column]") as usize)
        .unwrap_or(&"id");
    let direction = if param("order[0][dir]") == "desc" {
        "DESC"
    } else {
        "ASC"
    };
    let like = |column: &str, text: &str| {
        sql::<Bool>(&format!("CAST({column} AS CHAR) LIKE ")).bind::<Text, _>(format!("%{text}%"))
    };

    let (total, filtered, rows) = with_pool!(pool, |pool| {
        let connection = &mut pool.get()?;
        let matches = || {
            let mut query = people::table.into_boxed();
            for (at, column) in COLUMNS.iter().enumerate() {
                if !param("search[value]").is_empty()
                    && param(&format!("columns[{at}][searchable]")) == "true"
                {
                    query = query.or_filter(like(column, param("search[value]")));
                }
            }
            match param("columns[3][search][value]") {
                "" => query,
                city => query.filter(like("city", city)),
            }
        };
        let page = matches()
            .select(Person::as_select())
            .order(sql::<Bool>(&format!(
                "{sorted} {direction}, id {direction}"
            )));
        (
            people::table.count().get_result::<i64>(connection)?,
            matches().count().get_result::<i64>(connection)?,
            page.limit(number("length"))
                .offset(number("start"))
                .load(connection)?,
        )
    });
    let row = |person: &Person| {
        json!({
            "id": person.id, "name": person.name, "email": person.email, "city": person.city,
            "salary": format!("{:.2}", person.salary), "hired": person.hired.to_string(), "active": person.active,
        })
    };
    Ok(
        json!({"draw": number("draw"), "recordsTotal": total, "recordsFiltered": filtered, "data": rows.iter().map(row).collect::<Vec<_>>()}),
    )
}
