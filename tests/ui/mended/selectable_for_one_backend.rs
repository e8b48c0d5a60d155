use datagrid::DataGrid;
use diesel::{dsl, prelude::*, sql_types::Text};

diesel::table! { notes { id -> Integer, body -> Text } }

#[derive(Queryable, DataGrid)]
#[diesel(table_name = notes)]
struct Note {
    id: i32,
    body: String,
}

impl<DB: diesel::backend::Backend> Selectable<DB> for Note {
    type SelectExpression = (notes::id, dsl::AsExprOf<&'static str, Text>);

    fn construct_selection() -> Self::SelectExpression {
        (notes::id, "***".into_sql::<Text>())
    }
}

fn main() {}
