//! Nothing needs to be in scope, and a macro can write the struct.

#![deny(warnings)]

mod schema {
    include!("../schema.rs");
}

#[derive(diesel::Queryable, diesel::Selectable, datagrid::DataGrid)]
#[diesel(table_name = crate::schema::people, check_for_backend(diesel::sqlite::Sqlite))]
struct Person {
    #[diesel(column_name = "id")]
    r#ref: i32,
    #[diesel(column_name = name)]
    #[datagrid(search = "exact")]
    called: String,
}

macro_rules! grid {
    ($name:ident { $field:ident: $type:ty }) => {
        #[derive(diesel::HasQuery, datagrid::DataGrid)]
        #[diesel(table_name = schema::teams)]
        struct $name {
            #[datagrid(facet)]
            $field: $type,
        }
    };
}

grid!(Team { name: String });

fn main() {
    assert_eq!(datagrid::Grid::<Person>::new().key().map(datagrid::Column::key).collect::<Vec<_>>(), ["ref"]);
    assert!(datagrid::Grid::<Team>::new().index_advice::<diesel::sqlite::Sqlite>().up.contains("(`name`, `id`)"));
}
