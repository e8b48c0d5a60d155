//! Grids whose rows can be selected, and an action that changes them.

use actix_web::web;
use datagrid::{DataGrid, PageOptions, Scope};
use datagrid_actix::{Action, GridError, GridService};
use diesel::prelude::*;

use crate::database::{Reading, SqlitePool};

diesel::table! {
    chores {
        id -> Integer,
        room -> Text,
        done -> Bool,
    }
}

/// Creates sixty chores. Those with an odd id are in the kitchen.
pub(crate) const SEED: &str = "
    CREATE TABLE chores (id INTEGER PRIMARY KEY, room TEXT NOT NULL, done BOOL NOT NULL);
    WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter LIMIT 60)
    INSERT INTO chores SELECT n, CASE n % 2 WHEN 1 THEN 'Kitchen' ELSE 'Garden' END, false FROM counter";

#[derive(HasQuery, DataGrid)]
struct Chore {
    id: i32,
    room: String,
    done: bool,
}

pub(crate) fn routes(config: &mut web::ServiceConfig, pool: &SqlitePool) {
    let chores = |path| {
        let finish = Action::new("finish", "Finish").confirm("Finish {count} chores?");
        let service = GridService::<Chore>::new(path, pool.clone());
        let pool = pool.clone();
        let service = service.page().export().json_rows();
        service.action(finish, async move |selection, (): ()| {
            let mut connection = pool.get().map_err(GridError::from)?;
            let count = connection.immediate_transaction(|connection| {
                let mut selected = selection.confirm(connection)?;
                while let Some(ids) = selected.next_keys::<i32>()? {
                    diesel::update(chores::table.filter(chores::id.eq_any(ids)))
                        .set(chores::done.eq(true))
                        .execute(connection)?;
                }
                Ok::<_, GridError>(selected.count())
            })?;
            Ok(format!("Finished <b>{count}</b>."))
        })
    };
    let own_pool = pool.clone();
    let readings = GridService::<Reading>::new("/picked/readings", pool.clone())
        .page()
        .page_options(PageOptions::new().scroller())
        .action(
            Action::new("add", "Add up"),
            async move |selection, (): ()| {
                let mut connection = own_pool.get().map_err(GridError::from)?;
                let mut selected = selection
                    .confirm(&mut connection)
                    .map_err(GridError::from)?;
                let mut sum = 0;
                while let Some(ids) = selected.next_keys::<i64>().map_err(GridError::from)? {
                    sum += ids.iter().sum::<i64>();
                }
                Ok(sum.to_string())
            },
        );
    let keyless = async || Ok(Scope::new().withhold(Chore::fields().id));
    config
        .service(chores("/chores"))
        .service(chores("/de/chores").page_options(PageOptions::new().lang("de")))
        .service(chores("/keyless/chores").scope(keyless))
        .service(readings);
}
