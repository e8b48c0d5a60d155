use datagrid::*;

#[derive(DataGrid)]
#[datagrid(order(nmae, secret, id, id = desc, team))]
struct Person {
    #[datagrid(key)]
    id: i32,
    #[datagrid(order = asc)]
    name: String,
    #[datagrid(skip)]
    secret: String,
    #[datagrid(embed)]
    team: Team,
}

#[derive(DataGrid)]
#[datagrid(embedded, order(name = dsc))]
struct Team {
    name: String,
}

fn main() {}
