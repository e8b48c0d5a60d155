use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
}

#[derive(DataGrid)]
struct Team {
    #[datagrid(key)]
    id: i32,
}

struct Plain;

fn mount(pool: diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<SqliteConnection>>, connection: &mut SqliteConnection) {
    let _ = datagrid_actix::GridService::<Person>::new("/people", pool);
    let _ = Grid::<Team>::new().with(connection);
    let _ = Grid::<Person>::new().index_advice::<diesel::sqlite::Sqlite>();
    let _ = <Plain as DataGrid>::fields();
}

fn main() {}
