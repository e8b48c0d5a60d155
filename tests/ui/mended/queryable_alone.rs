use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, datagrid::DataGrid)]
#[diesel(table_name = people)]
struct Member {
    id: i32,
}

#[derive(Queryable, datagrid::DataGrid)]
struct Team {
    id: i32,
    name: String,
}

fn main() {}
