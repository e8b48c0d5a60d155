use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(GridValue)]
struct Length(i32);

impl From<String> for Length {
    fn from(text: String) -> Self {
        Self(text.len() as i32)
    }
}

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
    #[diesel(deserialize_as = String)]
    #[datagrid(searchable = false)]
    name: Length,
}

fn main() {}
