use datagrid::DataGrid;

#[derive(DataGrid)]
struct Misspelt {
    #[datagrid(key)]
    id: i32,
    #[datagrid(money = "EUR")]
    price: f64,
    #[datagrid(email)]
    contact: String,
}

#[derive(DataGrid)]
struct Mistyped {
    #[datagrid(key)]
    id: i32,
    share: String,
}

fn main() {}
