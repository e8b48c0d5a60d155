use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(DataGrid)]
struct InMemory {
    #[datagrid(key)]
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = adults)]
struct Adult {
    #[datagrid(key)]
    id: i32,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people, base_query = people::table.distinct())]
struct Age {
    #[datagrid(key)]
    age: i32,
}

fn main() {}
