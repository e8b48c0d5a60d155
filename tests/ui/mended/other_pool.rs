use actix_web::{HttpRequest, web};
use datagrid::Error;
use datagrid_actix::{Connect, Done, GridService, Work};
use diesel::prelude::*;

include!("../schema.rs");

#[derive(HasQuery, datagrid::DataGrid)]
struct Team {
    id: i32,
}

#[derive(diesel::MultiConnection)]
enum Any {
    Sqlite(SqliteConnection),
}

type Pool = diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<Any>>;

struct AnyPool(Pool);

impl Connect<Team> for AnyPool {
    type Backend = diesel::sqlite::Sqlite;

    async fn connect(&self, _: &HttpRequest, work: Work<Team>) -> Result<Done, Error> {
        let pool = self.0.clone();
        let run = move || match &mut *pool.get().map_err(Error::unavailable)? {
            Any::Sqlite(connection) => Ok(work.run(connection)),
        };
        web::block(run).await.map_err(Error::internal)?
    }
}

fn mount(pool: Pool) {
    let _ = GridService::<Team>::connect("/teams", AnyPool(pool)).page();
}

fn main() {}
