use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people, base_query = people::table.filter(people::age.gt(17_i32)))]
struct Adult {
    id: i32,
}

fn main() {}
