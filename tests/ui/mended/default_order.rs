use datagrid::*;

#[derive(DataGrid)]
#[datagrid(order(name, id = desc))]
struct Person {
    #[datagrid(key)]
    id: i32,
    name: String,
    #[datagrid(skip)]
    secret: String,
    #[datagrid(embed)]
    team: Team,
}

#[derive(DataGrid)]
#[datagrid(embedded, order(name = desc))]
struct Team {
    name: String,
}

fn main() {}
