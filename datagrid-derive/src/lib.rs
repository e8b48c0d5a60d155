//! The derive macros of `datagrid`. Use them through that crate, which documents them.
//!
//! A derive runs `parse`, `validate` and `expand` in turn, and reports all its mistakes at once.

mod errors;
mod expand;
mod model;
mod parse;
mod template;
mod validate;
mod value;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::errors::Errors;

#[allow(missing_docs, reason = "documented where `datagrid` re-exports it")]
#[proc_macro_derive(DataGrid, attributes(datagrid, diesel, serde))]
pub fn derive_data_grid(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let grid = parse::grid(&input, &mut errors);
    if let Some(grid) = &grid {
        validate::grid(grid, &mut errors);
    }
    // We expand even after a mistake, so that code which uses the struct adds no errors of its own.
    let mut output = grid.as_ref().map(expand::grid).unwrap_or_default();
    output.extend(errors.into_tokens());
    output.into()
}

#[allow(missing_docs, reason = "documented where `datagrid` re-exports it")]
#[proc_macro_derive(GridValue, attributes(datagrid))]
pub fn derive_grid_value(input: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let mut output = value::derive(&parse_macro_input!(input as DeriveInput), &mut errors);
    output.extend(errors.into_tokens());
    output.into()
}

#[doc(hidden)]
#[proc_macro]
pub fn html(input: TokenStream) -> TokenStream {
    syn::parse::Parser::parse(template::expand, input)
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
