use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    age: i32,
}

fn main() {}
