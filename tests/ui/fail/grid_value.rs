use datagrid::*;

#[derive(GridValue)]
#[datagrid(label = "Status")]
enum Status {
    #[datagrid(lable = "Open")]
    Open,
    #[datagrid(label = "Open")]
    Reopened,
    #[datagrid(label = "")]
    Blank,
    Failed(String),
}

#[derive(GridValue)]
struct Point(i32, i32);

#[derive(GridValue)]
struct Address(std::net::Ipv4Addr);

struct Owned(String);

impl GridValue for Owned {
    type Base = String;

    fn to_base(&self) -> std::borrow::Cow<'_, String> {
        std::borrow::Cow::Borrowed(&self.0)
    }
}

fn main() {}
