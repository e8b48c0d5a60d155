use datagrid::*;

#[derive(GridValue)]
enum Status {
    #[datagrid(label = "Open")]
    Open,
    #[datagrid(label = "Open again")]
    Reopened,
    #[datagrid(label = "None")]
    Blank,
    Failed,
}

#[derive(serde::Serialize)]
struct Point(i32, i32);

#[derive(serde::Serialize)]
struct Address(std::net::Ipv4Addr);

struct Owned(String);

impl GridValue for Owned {
    type Base = str;

    fn to_base(&self) -> std::borrow::Cow<'_, str> {
        std::borrow::Cow::Borrowed(&self.0)
    }
}

#[derive(DataGrid)]
struct Row {
    #[datagrid(key)]
    status: Status,
    point: Point,
    address: Address,
    owned: Owned,
}

fn main() {}
