use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Name {
    name: String,
}

#[derive(Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    #[diesel(embed)]
    #[datagrid(skip)]
    secret: Name,
}

#[derive(DataGrid)]
#[diesel(table_name = people)]
struct NotForDiesel {
    #[datagrid(embed)]
    name: Name,
}

fn main() {}
