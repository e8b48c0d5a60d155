use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(serde::Serialize)]
struct Name(String);

#[derive(Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    #[datagrid(searchable)]
    name: Name,
}

fn main() {}
