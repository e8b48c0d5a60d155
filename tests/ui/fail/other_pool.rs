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

fn mount(pool: Pool) {
    let _ = datagrid_actix::GridService::<Team>::new("/teams", pool).page();
}

fn main() {}
