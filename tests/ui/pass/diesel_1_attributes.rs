//! Diesel still accepts the attributes of its first version.

use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Identifiable, datagrid::DataGrid)]
#[table_name = "people"]
struct Member {
    id: i32,
    #[column_name = "age"]
    years: i32,
}

fn mount(pool: diesel::r2d2::Pool<diesel::r2d2::ConnectionManager<SqliteConnection>>) {
    let _ = datagrid_actix::GridService::<Member>::new("/members", pool);
}

fn main() {
    let _ = mount;
}
