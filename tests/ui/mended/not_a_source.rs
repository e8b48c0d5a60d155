use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    #[datagrid(key)]
    id: i32,
}

#[derive(Queryable, Selectable, DataGrid)]
struct Team {
    id: i32,
}

#[derive(DataGrid)]
struct Plain {
    #[datagrid(key)]
    id: i32,
}

fn mount(pool: diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<SqliteConnection>>, connection: &mut SqliteConnection) {
    let _ = datagrid_actix::GridService::<Person>::new("/people", pool);
    let _ = Grid::<Team>::new().with(connection);
    let _ = Grid::<Person>::new().index_advice::<diesel::sqlite::Sqlite>();
    let _ = <Plain as DataGrid>::fields();
}

fn main() {}
