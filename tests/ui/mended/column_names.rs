use datagrid::*;

#[derive(DataGrid, serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct Person {
    #[datagrid(key)]
    first_name: String,
    #[datagrid(rename = "given")]
    given_name: String,
    #[datagrid(rename = "year2024")]
    last_year: i32,
    #[serde(rename = "tags[]")]
    #[datagrid(rename = "tags")]
    tags: String,
    #[datagrid(embed)]
    team: Team,
    #[datagrid(rename = "team_name")]
    team_name: String,
}

#[derive(DataGrid, serde::Serialize)]
#[datagrid(embedded)]
struct Team {
    name: String,
}

fn main() {}
