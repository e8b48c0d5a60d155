use datagrid::DataGrid;
use diesel::{dsl, prelude::*, sql_types::Text};

diesel::table! { notes { id -> Integer, body -> Text } }

// Selecting the fields by their names instead would show the real body.
#[derive(Queryable, DataGrid)]
#[diesel(table_name = notes)]
struct Note {
    id: i32,
    body: String,
}

impl Selectable<diesel::pg::Pg> for Note {
    type SelectExpression = (notes::id, dsl::AsExprOf<&'static str, Text>);

    fn construct_selection() -> Self::SelectExpression {
        (notes::id, "***".into_sql::<Text>())
    }
}

fn main() {}
