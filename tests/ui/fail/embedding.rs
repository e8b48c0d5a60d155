use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Name {
    name: String,
}

#[derive(DataGrid)]
#[diesel(table_name = people)]
struct NotForDiesel {
    #[datagrid(embed)]
    name: Name,
}

fn main() {}
