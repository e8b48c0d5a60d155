//! The glue to Diesel. It names no backend and no expression, and takes any number of fields.
//!
//! Every struct gets it, since a derive cannot see whether the struct is also `Selectable`. For one
//! that is not, the impls' bounds simply never hold.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::{
    select_list::{self, on_any_backend},
    slots::slot,
};
use crate::model::{Field, Grid};

/// A type parameter and a variable for each field's expression.
struct Expressions {
    types: Vec<Ident>,
    values: Vec<Ident>,
}

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let names = |prefix: &str| {
        (0..grid.fields.len())
            .map(|at| format_ident!("{prefix}{at}"))
            .collect()
    };
    let expressions = Expressions {
        types: names("__E"),
        values: names("__e"),
    };
    let owns_query = grid
        .embedded
        .is_none()
        .then(|| owns_query(grid, &expressions));
    let parts = [
        select_list::expand(grid),
        shapes(grid),
        selects(grid, &expressions),
        filled_by(grid, &expressions),
        loads_apart(grid, &expressions).unwrap_or_default(),
    ];
    quote!(#(#parts)* #owns_query)
}

/// Writes `items` as a tuple, or as `Groups` of tuples if there are more than the library has impls
/// for. `wrap` puts `Groups` around a type or a value.
fn grouped(items: &[impl ToTokens], wrap: fn(TokenStream) -> TokenStream) -> TokenStream {
    const WIDEST: usize = 16;
    let mut groups: Vec<_> = items
        .chunks(WIDEST)
        .map(|group| quote!((#(#group,)*)))
        .collect();
    while groups.len() > 1 {
        let outer = groups.chunks(WIDEST);
        groups = outer.map(|group| wrap(quote!((#(#group,)*)))).collect();
    }
    groups.pop().unwrap_or(quote!(()))
}

fn grouped_types(types: &[impl ToTokens]) -> TokenStream {
    grouped(types, |groups| quote!(__private::Groups<#groups>))
}

fn grouped_values(values: &[Ident]) -> TokenStream {
    grouped(values, |groups| quote!(__private::Groups(#groups)))
}

/// Defines `__Shapes`, and `__FilledShapes` for when an outer `select_expression` fills the struct.
fn shapes(grid: &Grid) -> TokenStream {
    let all = |is_filled| {
        let shapes = grid.fields.iter().map(|field| shape(field, is_filled));
        grouped_types(&shapes.collect::<Vec<_>>())
    };
    let has_embed = grid.fields.iter().any(|field| field.embed().is_some());
    let own = all(false);
    let filled = if has_embed {
        all(true)
    } else {
        quote!(__Shapes)
    };
    quote! {
        type __Shapes = #own;
        type __FilledShapes = #filled;
    }
}

fn selects(grid: &Grid, Expressions { types, values }: &Expressions) -> TokenStream {
    let (ident, groups, grouped_values) =
        (&grid.ident, grouped_types(types), grouped_values(values));
    let has_list = quote!(__SelectList: __private::SelectList<__DB, Expressions = (#(#types,)*)>);
    quote! {
        #[automatically_derived]
        impl<__DB, #(#types),*> __private::Selects<__DB> for #ident
        where
            #has_list,
            __Shapes: __private::Shapes<__DB, #groups>,
        {
            type Expressions = (#(#types,)*);
            const WIDTH: ::core::primitive::usize = <__Shapes as __private::Shapes<__DB, #groups>>::WIDTH;

            fn collect(__out: &mut __private::Collector) {
                let (#(#values,)*) = <__SelectList as __private::SelectList<__DB>>::expressions();
                <__Shapes as __private::Shapes<__DB, #groups>>::collect(#grouped_values, __out);
            }
        }

        #[automatically_derived]
        impl<__DB, #(#types),*> __private::HasSqlFields<__DB> for #ident
        where
            #has_list,
        {
            type Expressions = #groups;
        }
    }
}

/// Lets another struct embed this one and fill it with a `select_expression`.
fn filled_by(grid: &Grid, Expressions { types, values }: &Expressions) -> TokenStream {
    let (ident, groups, grouped_values) =
        (&grid.ident, grouped_types(types), grouped_values(values));
    let by_placeholders = quote!(__private::FilledBy<__DB, (#(__private::Placeholder<#types>,)*)>);
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<__DB, #(#types),*> __private::FilledBy<__DB, (#(#types,)*)> for #ident
        where
            __FilledShapes: __private::Shapes<__DB, #groups>,
        {
            const WIDTH: ::core::primitive::usize = <__FilledShapes as __private::Shapes<__DB, #groups>>::WIDTH;

            fn collect((#(#values,)*): (#(#types,)*), __out: &mut __private::Collector) {
                <__FilledShapes as __private::Shapes<__DB, #groups>>::collect(#grouped_values, __out);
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

/// Lets the fields be loaded one by one, if the struct's `Queryable` is derived.
///
/// A derived one accepts any SQL type that a field loads from, so the bound tries a made-up one on
/// a field of a built-in type. A struct without such a field gets no impl.
fn loads_apart(grid: &Grid, Expressions { types, .. }: &Expressions) -> Option<TokenStream> {
    let (ident, groups) = (&grid.ident, grouped_types(types));
    let tried = grid
        .fields
        .iter()
        .find(|field| field.loads_as_primitive())?;
    let sql_types: Vec<_> = (0..types.len())
        .map(|at| format_ident!("__S{at}"))
        .collect();
    let mut made_up: Vec<_> = sql_types.iter().map(ToTokens::to_token_stream).collect();
    made_up[tried.position] = quote!(__private::AnySqlType);
    Some(quote! {
        #[automatically_derived]
        impl<__DB: __datagrid::Backend, #(#types,)* #(#sql_types),*> __private::LoadsApart<__DB> for #ident
        where
            __SelectList: __private::SelectList<__DB, Expressions = (#(#types,)*)>,
            (#(#types,)*): __private::diesel::Expression<SqlType = (#(#sql_types,)*)>,
            Self: __private::diesel::Queryable<(#(#made_up,)*), __DB>,
            __Shapes: __private::LoadAll<__DB, #groups>,
        {
            const LOAD: __private::Loader<__DB> = <__Shapes as __private::LoadAll<__DB, #groups>>::load_all;
        }
    })
}

/// `is_filled` says whether the struct's expressions come from an outer `select_expression`.
fn shape(field: &Field, is_filled: bool) -> TokenStream {
    let (ty, slot) = (&field.ty, slot(field));
    let has_expression = field.diesel.select_expression.is_some();
    if field.skip().is_some() {
        let loaded = field.diesel.deserialize_as.as_ref().unwrap_or(ty);
        return if field.is_plain_column() {
            quote!(__private::Skipped)
        } else {
            quote!(__private::SkippedWide<#loaded>)
        };
    }
    if field.embed().is_some() {
        return if is_filled || has_expression {
            slot
        } else {
            quote!(__private::Embedded<#slot>)
        };
    }
    match &field.diesel.deserialize_as {
        Some(stored) if field.is_opaque() => {
            quote!(__private::Converted<(__private::Opaque, #slot), #stored>)
        }
        Some(stored) => quote!(__private::Converted<#slot, #stored>),
        None if has_expression => quote!(__private::Computed<#slot>),
        None => slot,
    }
}

fn owns_query(grid: &Grid, expressions: &Expressions) -> TokenStream {
    let ident = &grid.ident;
    let (table, infers_table, has_table) = match (&grid.table, grid.field_with_table()) {
        (Some(table), _) => (Some(quote!(#table::table)), None, None),
        (None, Some(field)) => (
            Some(quote!(<Self as __private::InfersTable<__DB>>::Table)),
            Some(infers_table(grid, field, expressions)),
            Some(quote!(+ __private::InfersTable<__DB>)),
        ),
        (None, None) => (None, None, None),
    };
    let derived = quote!(__private::Derived<#ident>);
    let base = match &table {
        Some(table) => {
            let has_own_query = has_own_query(ident);
            quote!(__private::If<{ #has_own_query }, #derived, __private::WholeTable<#table>>)
        }
        None => derived,
    };
    let query = quote!(<#base as __private::BaseQuery<__DB>>);

    let keyed_table = table.filter(|_| !grid.has_marked_key());
    let key_bound = keyed_table.as_ref().map(|table| {
        quote!(#table: __private::diesel::query_builder::QueryFragment<__DB> + ::core::marker::Send + ::core::marker::Sync + 'static,)
    });
    let keyed_table = keyed_table.map(|table| {
        quote! {
            fn keyed_table() -> ::core::option::Option<__private::ErasedSql> {
                ::core::option::Option::Some(__private::erase::<__DB>(<#table as ::core::default::Default>::default()))
            }
        }
    });
    quote! {
        #infers_table

        #[automatically_derived]
        impl<__DB: __datagrid::Backend, __Query: __private::Extend<__DB>> __private::OwnsQuery<__DB> for #ident
        where
            Self: __private::Selects<__DB> #has_table,
            #base: __private::BaseQuery<__DB, Query = __Query>,
            #key_bound
        {
            type Query = __Query;

            fn select(
                __list: __private::Assembled,
                __condition: ::core::option::Option<__private::Assembled>,
            ) -> __private::LocalQuery {
                __private::Extend::<__DB>::extend(#query::query(), __list, __condition)
            }

            #keyed_table
        }
    }
}

/// Whether the struct has a `HasQuery`, derived or written by hand, that reads anything but a whole
/// table. A bare table compiles faster than the query that Diesel would wrap around it.
fn has_own_query(ident: &Ident) -> TokenStream {
    let has_query = on_any_backend(ident, "HAS_QUERY");
    quote!(#has_query & !__private::Probe::<#ident>::QUERIES_WHOLE_TABLE)
}

/// Diesel infers a table's name from the struct's. That name may not exist for a struct in memory,
/// so we take the table from the type of a selected column instead.
fn infers_table(
    grid: &Grid,
    field: &Field,
    Expressions { types, .. }: &Expressions,
) -> TokenStream {
    let (ident, column) = (&grid.ident, &types[field.position]);
    quote! {
        #[automatically_derived]
        impl<__DB, #(#types),*> __private::InfersTable<__DB> for #ident
        where
            __SelectList: __private::SelectList<__DB, Expressions = (#(#types,)*)>,
            #column: __private::diesel::Column<Table: ::core::default::Default>,
        {
            type Table = <#column as __private::diesel::Column>::Table;
        }
    }
}
