use datagrid::*;

#[derive(DataGrid)]
#[serde(rename_all = "camelCase")]
struct Person {
    #[datagrid(key)]
    first_name: String,
    #[datagrid(rename = "firstName")]
    given_name: String,
    #[datagrid(rename = "2024")]
    last_year: i32,
    #[serde(rename = "tags[]")]
    tags: String,
    #[datagrid(embed)]
    team: Team,
    #[datagrid(rename = "team.name")]
    team_name: String,
}

#[derive(DataGrid)]
#[datagrid(embedded)]
struct Team {
    name: String,
}

fn main() {}
