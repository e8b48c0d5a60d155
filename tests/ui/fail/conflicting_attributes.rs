use datagrid::*;

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
    #[datagrid(skip, title = "Secret")]
    secret: String,
    #[serde(skip)]
    #[datagrid(searchable)]
    token: String,
    #[datagrid(searchable = false, facet, search = exact)]
    city: String,
    #[datagrid(embed, facet)]
    team: Team,
}

#[derive(DataGrid)]
#[datagrid(embedded)]
struct Team {
    name: String,
}

fn main() {}
