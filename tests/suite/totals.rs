//! Totals are over all filtered rows, not the page.

use bigdecimal::BigDecimal;

use crate::support::*;

#[derive(Clone, HasQuery, DataGrid)]
#[diesel(table_name = staff)]
struct Totalled {
    #[datagrid(total = sum)]
    id: i64,
    name: String,
    #[datagrid(scale = 2, total = sum)]
    salary: BigDecimal,
    #[diesel(column_name = salary)]
    #[datagrid(scale = 2, total = avg)]
    mean: BigDecimal,
    #[datagrid(total = min)]
    hired: chrono::NaiveDate,
    #[datagrid(total = avg)]
    team_id: Option<i32>,
    #[datagrid(total = max)]
    manager_id: Option<i64>,
}

fn check(client: &Client) {
    let totals =
        |search: &str| client.ask(&table(&["name"]).search(search).window(0, 1))["totals"].clone();
    assert_eq!(
        totals(""),
        json!({"id": 21, "salary": "9500.49", "mean": "1583.42", "hired": "2019-12-31", "team_id": "1.6", "manager_id": 2})
    );
    assert_eq!(
        totals("ann"),
        json!({"id": 7, "salary": "3500.50", "mean": "1750.25", "hired": "2020-01-15", "team_id": "2", "manager_id": null})
    );
    assert_eq!(
        totals("nobody"),
        json!({"id": 0, "salary": "0.00", "mean": null, "hired": null, "team_id": null, "manager_id": null})
    );
}

fn totals_agree_with_memory(db: &Db) {
    db.create_staff();
    check(&serve!(db, Totalled));
    let page = read!(db, Grid::<Totalled>::new(), load(&Query::new())).unwrap();
    assert_eq!(
        (
            page.total_of(Totalled::fields().salary),
            page.total_of(Totalled::fields().name)
        ),
        (Some("9500.49"), None)
    );
    check(&in_memory(page.rows, Grid::new()));
}

on_every_database!(totals_agree_with_memory);
