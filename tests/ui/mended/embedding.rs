use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Name {
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct NotForDiesel {
    #[diesel(embed)]
    name: Name,
}

fn main() {}
