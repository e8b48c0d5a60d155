#![deny(warnings)]

use datagrid::*;

#[derive(DataGrid, serde::Serialize)]
pub struct User {
    #[datagrid(key)]
    id: i32,
    #[datagrid(skip)]
    password_hash: String,
    #[datagrid(column)]
    api_key: Option<String>,
    #[serde(serialize_with = "mask")]
    #[datagrid(skip)]
    phone: String,
    // Neither of these holds a secret.
    password_changed_at: i64,
    has_token: bool,
}

#[derive(DataGrid)]
pub struct ApiToken {
    #[datagrid(key)]
    id: i32,
    #[datagrid(skip)]
    pub value: String,
}

#[derive(DataGrid, serde::Serialize)]
pub struct Post {
    #[datagrid(key)]
    id: i32,
    #[serde(serialize_with = "mask")]
    #[datagrid(skip)]
    author: User,
}

fn mask<T, S: serde::Serializer>(_: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("***")
}

fn main() {}
