use datagrid::*;

#[derive(DataGrid)]
struct Person {
    #[datagrid(key, scale = 2, html)]
    id: i32,
    #[datagrid(searchable, orderable, facet)]
    photo: Vec<u8>,
    #[datagrid(total = sum, nulls = last)]
    name: String,
    #[datagrid(total = max, collation = natural)]
    active: bool,
}

fn main() {}
