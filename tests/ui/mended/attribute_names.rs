use datagrid::*;

#[derive(DataGrid)]
#[datagrid(embedded)]
struct Person {
    #[datagrid(key, title = "Number", orderable)]
    id: i32,
    #[datagrid(title = "Name")]
    name: String,
    #[datagrid(hidden, title = "City")]
    city: String,
    #[datagrid(title = "Age")]
    age: i32,
}

fn main() {
    let _ = Grid::<Person>::new();
}
