use datagrid::*;

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
    #[datagrid(skip)]
    secret: String,
    #[serde(skip)]
    token: String,
    #[datagrid(facet, search = exact)]
    city: String,
    #[datagrid(embed)]
    team: Team,
}

#[derive(DataGrid)]
#[datagrid(embedded)]
struct Team {
    #[datagrid(facet)]
    name: String,
}

fn main() {}
