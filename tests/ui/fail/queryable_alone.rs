use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, datagrid::DataGrid)]
struct Member {
    id: i32,
}

#[derive(Queryable, datagrid::DataGrid)]
struct Team {
    id: i32,
    nmae: String,
}

fn main() {}
