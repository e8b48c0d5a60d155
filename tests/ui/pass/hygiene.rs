//! The output must not lean on the prelude or on the crate's name, nor set off a strict lint.

#![deny(warnings, missing_docs, unreachable_pub, unused_qualifications, missing_debug_implementations)]
#![forbid(unsafe_code, unused_variables)]

extern crate datagrid as renamed;

/// A model where every name that generated code might want is taken.
#[allow(non_camel_case_types, dead_code)]
pub mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Vec;
    struct Box;
    struct usize;
    struct str;
    struct Send;
    struct Field;
    struct Grid;
    mod core {}
    mod std {}
    mod datagrid {}

    /// Raw identifiers, and fields named like the generated code's own.
    #[derive(Debug, renamed::DataGrid)]
    #[datagrid(crate = renamed, order(r#type = desc))]
    pub struct Row {
        /// The key.
        #[datagrid(key)]
        pub r#type: i32,
        row: Kind,
        visitor: Wrapped,
        fields: ::std::option::Option<bool>,
        #[datagrid(embed)]
        inner: RowFields,
    }

    #[derive(Debug, renamed::DataGrid)]
    #[datagrid(crate = "renamed", embedded)]
    struct RowFields {
        id: i32,
    }

    #[derive(Debug, renamed::GridValue)]
    #[datagrid(crate = renamed)]
    enum Kind {
        None,
        r#Box,
    }

    #[derive(Debug, renamed::GridValue)]
    #[datagrid(crate = renamed)]
    struct Wrapped {
        kind: Kind,
    }
}

fn main() {
    let grid = renamed::Grid::<shadowed::Row>::new();
    assert_eq!(grid.columns().iter().map(renamed::Column::key).collect::<Vec<_>>(), ["type", "row", "visitor", "fields", "inner.id"]);
}
