use datagrid::*;
use diesel::prelude::*;

include!("../schema.rs");

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Person {
    id: i32,
}

fn main() {
    let scope = Scope::<Person, diesel::sqlite::Sqlite>::new;
    let _ = scope().restrict(people::team_id.eq(1));
    let _ = scope().restrict(people::age.gt(0));
    let _ = scope().withhold(Person::fields().id);
}
