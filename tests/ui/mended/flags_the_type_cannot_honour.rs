use datagrid::*;

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
    photo: Vec<u8>,
    name: String,
    active: bool,
}

fn main() {}
