use datagrid::*;

#[derive(DataGrid)]
#[datagrid(order(id), crate = datagrid)]
struct Person {
    #[datagrid(key, title = "Number")]
    id: i32,
    #[datagrid(searchable = true, search = starts_with, nulls = last)]
    name: Option<String>,
    #[datagrid(scale = 30, total = avg, rename = "salary")]
    pay: f64,
}

fn main() {}
