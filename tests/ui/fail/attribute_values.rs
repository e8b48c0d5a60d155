use datagrid::*;

#[derive(DataGrid)]
#[datagrid(order = id, crate = 1)]
struct Person {
    #[datagrid(key = true, title = Number, order = down)]
    id: i32,
    #[datagrid(searchable = "no", search = start_with, nulls)]
    name: Option<String>,
    #[datagrid(scale = 31, total = mean, rename)]
    pay: f64,
}

fn main() {}
