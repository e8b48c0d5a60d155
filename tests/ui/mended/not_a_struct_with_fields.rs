use datagrid::*;

#[derive(GridValue)]
enum Status {
    Open,
}

#[derive(DataGrid)]
struct Pair {
    #[datagrid(key)]
    id: i32,
    name: String,
}

#[derive(DataGrid)]
struct Owned {
    #[datagrid(key)]
    name: String,
}

#[derive(DataGrid)]
struct OneShown {
    #[datagrid(key, skip)]
    id: i32,
    status: Status,
}

fn main() {}
