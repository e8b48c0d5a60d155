#![deny(warnings)]

use datagrid::*;

#[derive(DataGrid, serde::Serialize)]
pub struct User {
    #[datagrid(key)]
    id: i32,
    password_hash: String,
    api_key: Option<String>,
    #[serde(serialize_with = "mask")]
    phone: String,
    // Neither of these holds a secret.
    password_changed_at: i64,
    has_token: bool,
}

#[derive(DataGrid)]
pub struct ApiToken {
    #[datagrid(key)]
    id: i32,
    pub value: String,
}

#[derive(DataGrid, serde::Serialize)]
pub struct Post {
    #[datagrid(key)]
    id: i32,
    #[datagrid(embed)]
    #[serde(serialize_with = "mask")]
    author: User,
}

fn mask<T, S: serde::Serializer>(_: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str("***")
}

fn main() {}
