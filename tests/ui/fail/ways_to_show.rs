use datagrid::DataGrid;

#[derive(DataGrid)]
struct Misspelt {
    #[datagrid(key)]
    id: i32,
    #[datagrid(money = "euro")]
    price: f64,
    #[datagrid(link, email)]
    contact: String,
}

#[derive(DataGrid)]
struct Mistyped {
    #[datagrid(key, link)]
    id: i32,
    #[datagrid(percent)]
    share: String,
}

fn main() {}
