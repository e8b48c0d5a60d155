//! The glue to Diesel. It names no backend and no expression, and takes any number of fields.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

use crate::model::{Field, Grid};

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let ident = &grid.ident;
    let types: Vec<_> = (0..grid.fields.len())
        .map(|at| format_ident!("__E{at}"))
        .collect();
    let values: Vec<_> = (0..grid.fields.len())
        .map(|at| format_ident!("__e{at}"))
        .collect();
    let shapes: Vec<_> = grid
        .fields
        .iter()
        .map(|field| shape(field, false))
        .collect();
    let filled_by = filled_by(grid, &types, &values);
    let source = grid.embedded.is_none().then(|| source(grid));
    quote! {
        #[automatically_derived]
        impl<__DB: __datagrid::Backend, #(#types),*> __private::Selects<__DB> for #ident
        where
            Self: __private::diesel::Selectable<__DB, SelectExpression = (#(#types,)*)>,
            #(#shapes: __private::Shape<__DB, #types>,)*
        {
            const WIDTH: ::core::primitive::usize = 0 #(+ <#shapes as __private::Shape<__DB, #types>>::WIDTH)*;

            fn collect(__out: &mut __private::Collector) {
                let (#(#values,)*) = <Self as __private::diesel::Selectable<__DB>>::construct_selection();
                #(<#shapes as __private::Shape<__DB, #types>>::collect(#values, __out);)*
            }
        }

        #filled_by
        #source
    }
}

/// Lets another struct embed this one and fill it with a `select_expression`.
fn filled_by(grid: &Grid, types: &[Ident], values: &[Ident]) -> TokenStream {
    let ident = &grid.ident;
    let shapes: Vec<_> = grid.fields.iter().map(|field| shape(field, true)).collect();
    let by_placeholders = quote!(__private::FilledBy<__DB, (#(__private::Placeholder<#types>,)*)>);
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<__DB, #(#types),*> __private::FilledBy<__DB, (#(#types,)*)> for #ident
        where
            #(#shapes: __private::Shape<__DB, #types>,)*
        {
            const WIDTH: ::core::primitive::usize = 0 #(+ <#shapes as __private::Shape<__DB, #types>>::WIDTH)*;

            fn collect((#(#values,)*): (#(#types,)*), __out: &mut __private::Collector) {
                #(<#shapes as __private::Shape<__DB, #types>>::collect(#values, __out);)*
            }
        }

        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<__DB, #(#types),*> __private::FilledBy<__DB, __private::Placeholder<(#(#types,)*)>> for #ident
        where
            Self: #by_placeholders,
        {
            const WIDTH: ::core::primitive::usize = <Self as #by_placeholders>::WIDTH;

            fn collect(_: __private::Placeholder<(#(#types,)*)>, __out: &mut __private::Collector) {
                <Self as #by_placeholders>::collect((#(__private::Placeholder::<#types>::NEW,)*), __out);
            }
        }
    }
}

/// `is_filled` says whether the struct's expressions come from an outer `select_expression`.
fn shape(field: &Field, is_filled: bool) -> TokenStream {
    let ty = &field.ty;
    let has_expression = is_filled || field.diesel.select_expression.is_some();
    match &field.diesel.deserialize_as {
        _ if field.skip().is_some() => quote!(__private::Skipped),
        _ if field.embed().is_some() && has_expression => quote!(__private::Nested<#ty>),
        _ if field.embed().is_some() => quote!(__private::Embedded<#ty>),
        _ if field.is_opaque() => quote!(__private::Opaque),
        Some(stored) => quote!(__private::Converted<#ty, #stored>),
        None => quote!(__private::Plain<#ty>),
    }
}

fn source(grid: &Grid) -> TokenStream {
    let (ident, table) = (&grid.ident, &grid.table);
    let (query_type, query, bound) = match grid.base_query {
        Some(_) => {
            let has_query = quote!(__private::diesel::HasQuery<__DB>);
            let selected = quote!(__private::diesel::dsl::AsSelect<Self, __DB>);
            (
                quote!(__private::diesel::dsl::Select<<Self as #has_query>::BaseQuery, #selected>),
                quote!(<Self as #has_query>::query()),
                quote!(+ #has_query),
            )
        }
        None => (quote!(#table::table), quote!(#table::table), quote!()),
    };
    let key = table.as_ref().filter(|_| !grid.has_marked_key());
    let key_bound = key
        .map(|table| quote!(#table::table: __private::diesel::query_builder::QueryFragment<__DB>,));
    let key = key.map(|table| {
        quote! {
            fn keyed_table() -> ::core::option::Option<__private::ErasedSql> {
                ::core::option::Option::Some(__private::fragment::<__DB>(#table::table))
            }
        }
    });
    quote! {
        #[automatically_derived]
        impl<__DB: __datagrid::Backend> __private::OwnsQuery<__DB> for #ident
        where
            Self: __private::Selects<__DB> #bound,
            #query_type: __private::Extend<__DB>,
            #key_bound
        {
            type Query = #query_type;

            fn select(__list: __private::Sql, __condition: ::core::option::Option<__private::Sql>) -> __private::ErasedSql {
                __private::Extend::<__DB>::extend(#query, __list, __condition)
            }

            #key
        }
    }
}
