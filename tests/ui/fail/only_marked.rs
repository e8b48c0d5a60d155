use datagrid::*;

#[derive(DataGrid)]
#[datagrid(only_marked)]
struct Person {
    #[datagrid(key, column)]
    id: i32,
    #[datagrid(title = "Full name")]
    name: String,
}

fn main() {}
