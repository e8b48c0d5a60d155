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
    let _ = person.nmae.eq("Ann");
    let _ = person.secret.eq("x");
    let _ = person.id.eq("7");
    let _ = person.id.contains("7");
    let _ = person.tags.eq(List::default());
    let _ = person.name.gt("A");
    let _ = Query::<Person>::new().filter(Team::fields().id.eq(7));
}
