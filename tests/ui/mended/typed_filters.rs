use datagrid::*;

#[derive(DataGrid)]
struct Person {
    #[datagrid(key)]
    id: i32,
    name: String,
    tags: List,
    #[datagrid(skip)]
    secret: String,
}

#[derive(DataGrid)]
struct Team {
    #[datagrid(key)]
    id: i32,
}

fn main() {
    let person = Person::fields();
    let _ = person.name.eq("Ann");
    let _ = person.id.eq(7);
    let _ = person.name.contains("7");
    let _ = person.tags.contains("a");
    let _ = person.name.starts_with("A");
    let _ = Query::<Person>::new().filter(Person::fields().id.eq(7));
}
