use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(GridValue)]
struct Stars(String);

impl From<i32> for Stars {
    fn from(count: i32) -> Self {
        Self("*".repeat(count as usize))
    }
}

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    #[diesel(deserialize_as = i32)]
    age: Stars,
}

fn main() {}
