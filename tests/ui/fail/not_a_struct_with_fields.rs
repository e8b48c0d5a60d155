use datagrid::*;

#[derive(DataGrid)]
enum Status {
    Open,
}

#[derive(DataGrid)]
struct Pair(i32, String);

#[derive(DataGrid)]
struct Nothing;

#[derive(DataGrid)]
union Either {
    id: i32,
}

#[derive(DataGrid)]
struct Borrowed<'a> {
    name: &'a str,
}

#[derive(DataGrid)]
struct AllSkipped {
    #[datagrid(key, skip)]
    id: i32,
}

fn main() {}
