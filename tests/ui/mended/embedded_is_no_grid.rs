use datagrid::*;

#[derive(DataGrid)]
#[datagrid(embedded)]
struct Team {
    name: String,
}

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
    #[datagrid(embed)]
    team: Team,
}

fn main() {}
