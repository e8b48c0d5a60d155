use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    name: String,
    city: Option<String>,
}

fn main() {}
