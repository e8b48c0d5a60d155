use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people, base_query = people::table.inner_join(teams::table))]
struct Person {
    id: i32,
    #[diesel(select_expression = teams::name)]
    team: String,
}

fn main() {}
