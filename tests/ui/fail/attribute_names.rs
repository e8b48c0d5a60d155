use datagrid::*;

#[derive(DataGrid)]
#[datagrid(embeded, hidden)]
struct Person {
    #[datagrid(key, titel = "Number", sortable)]
    id: i32,
    #[datagrid(colour = "red", label = "Name", subquery)]
    name: String,
    #[datagrid(hidden, hidden, "City")]
    city: String,
    #[datagrid = "Age"]
    age: i32,
}

// The mistakes above cause no more here.
fn main() {
    let _ = Grid::<Person>::new();
}
