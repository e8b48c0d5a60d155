//! Defines `__SelectList`, which gives one Diesel expression for each field.
//!
//! That is the struct's own `Selectable`, if it has one. A struct that derives only `Queryable`
//! selects its fields by their names.

use std::collections::BTreeSet;

use heck::ToSnakeCase;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Ident, ext::IdentExt};

use crate::model::{Field, Grid};

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let ident = &grid.ident;
    let is_plain = grid.base_query.is_none() && grid.fields.iter().all(Field::is_plain_column);
    // A struct with a key of its own may be for rows in memory, whatever modules are in scope.
    let needs_table = !grid.has_marked_key() && grid.embedded.is_none();
    let by_name = match &grid.table {
        Some(table) if is_plain => by_name(grid, table),
        None if is_plain && needs_table => from_inferred_table(grid),
        Some(_) | None => return quote!(type __SelectList = __private::Derived<#ident>;),
    };
    let is_selectable = on_any_backend(ident, "IS_SELECTABLE");
    quote! {
        enum __ByName {}

        #by_name

        type __SelectList = __private::If<{ #is_selectable }, __private::Derived<#ident>, __ByName>;
    }
}

/// Asks the struct's `Probe` a `question` for each backend, and is true if any answer is.
pub(super) fn on_any_backend(ident: &Ident, question: &str) -> TokenStream {
    let constants = ["SQLITE", "POSTGRES", "MARIADB", "MYSQL"]
        .map(|backend| format_ident!("{question}_ON_{backend}"));
    quote!((false #(| __private::Probe::<#ident>::#constants)*))
}

/// The columns are named only as types, so that one which the table lacks is one error.
fn by_name(grid: &Grid, table: &impl ToTokens) -> TokenStream {
    let columns = grid.fields.iter().map(Field::column_name);
    let defaults = grid
        .fields
        .iter()
        .map(|_| quote!(::core::default::Default::default()));
    quote! {
        #[automatically_derived]
        impl<__DB> __private::SelectList<__DB> for __ByName {
            type Expressions = (#(#table::#columns,)*);

            fn expressions() -> Self::Expressions {
                (#(#defaults,)*)
            }
        }
    }
}

/// Takes the table's name from the struct's, as Diesel does: `BlogPost` is read from `blog_posts`.
///
/// There may be no such module. So we define a stand-in without real columns, and import the
/// application's names in an inner block, where the real module hides it.
fn from_inferred_table(grid: &Grid) -> TokenStream {
    let name = grid.ident.unraw().to_string().to_snake_case();
    let table = format_ident!("r#{name}s");
    // The names are marked as the macro's own, so that no lint is reported at the fields.
    let as_own = |column: &Ident| {
        let mut column = column.clone();
        column.set_span(Span::call_site());
        column
    };
    let columns = grid.fields.iter().map(Field::column_name);
    let columns: BTreeSet<Ident> = columns.map(as_own).collect();
    let by_name = by_name(grid, &table);
    quote! {
        const _: () = {
            mod #table {
                #(pub(super) type #columns = ();)*
            }

            const _: () = {
                use self::*;

                #by_name
            };
        };
    }
}
