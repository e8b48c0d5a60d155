//! The `DataGrid` impl, and the struct of typed fields.

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, Ident, ext::IdentExt, spanned::Spanned};

use crate::model::{Field, Grid, Setting};

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let Grid {
        ident, visibility, ..
    } = grid;
    let name = ident.unraw().to_string();
    let fields_struct = format_ident!("__{}Fields", ident.unraw());
    let specs = grid.fields.iter().map(|field| spec(grid, field));
    let order = order(grid)
        .into_iter()
        .map(|(at, descending)| quote!((#at, #descending)));
    let primary_key = option(
        grid.table
            .as_ref()
            .filter(|_| !grid.has_marked_key() && grid.embedded.is_none())
            .map(|table| quote_spanned!(table.span()=> || __private::primary_key(#table::table))),
    );
    let subquery = grid.subquery.is_some();
    let is_view = grid.table.as_ref().map_or(quote!(false), |table| {
        quote!({
            use __private::NotATable as _;
            __private::MaybeTable::<#table::table>::IS_VIEW
        })
    });

    let (mut declarations, mut handles, mut visits) = (Vec::new(), Vec::new(), Vec::new());
    let (mut plain_columns, mut embedded_widths) = (0_usize, Vec::new());
    for (at, field) in grid
        .fields
        .iter()
        .enumerate()
        .filter(|(_, field)| field.skip().is_none())
    {
        let Field {
            ident,
            visibility,
            ty,
            ..
        } = field;
        // Marked as the macro's own, or a handle that is never used would be reported as dead code.
        let mut handle = ident.clone();
        handle.set_span(Span::call_site().located_at(ident.span()));
        let column = quote!(__first + #plain_columns #(+ #embedded_widths)*);
        let visit = if field.embed().is_some() {
            let row = quote_spanned!(ty.span()=> <<#ty as __private::Embeddable>::Row as __datagrid::DataGrid>);
            declarations.push(quote!(#visibility #handle: #row::Fields<__Root>));
            handles.push(quote!(#ident: #row::__fields(#column)));
            embedded_widths.push(quote!(#row::__WIDTH));
            quote!(embed)
        } else {
            let compared_as = if field.is_opaque() {
                quote!(__private::Opaque)
            } else {
                ty.to_token_stream()
            };
            declarations.push(quote!(#visibility #handle: __datagrid::Field<__Root, #compared_as>));
            handles.push(quote!(#ident: __datagrid::Field::__new(#column)));
            plain_columns += 1;
            quote!(field)
        };
        visits.push(quote! {
            __visitor.#visit::<#ty>(&__specs[#at], match __row {
                ::core::option::Option::Some(__row) => ::core::option::Option::Some(&__row.#ident),
                ::core::option::Option::None => ::core::option::Option::None,
            });
        });
    }

    quote! {
        /// A typed handle for each column.
        #[doc(hidden)]
        #visibility struct #fields_struct<__Root> {
            #(#declarations,)*
            __first: __datagrid::Field<__Root, ()>,
        }

        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<__Root> __datagrid::Columns<__Root> for #fields_struct<__Root> {
            fn __range(&self) -> ::core::ops::Range<::core::primitive::usize> {
                let __first = __datagrid::Columns::__range(&self.__first).start;
                __first..__first + <#ident as __datagrid::DataGrid>::__WIDTH
            }
        }

        #[automatically_derived]
        impl __datagrid::DataGrid for #ident {
            type Fields<__Root> = #fields_struct<__Root>;

            const __WIDTH: ::core::primitive::usize = #plain_columns #(+ #embedded_widths)*;
            const __SPEC: &'static __private::StructSpec = &__private::StructSpec {
                name: #name,
                fields: &[#(#specs),*],
                order: &[#(#order),*],
                primary_key: #primary_key,
                subquery: #subquery,
                is_view: #is_view,
            };

            fn __fields<__Root>(__first: ::core::primitive::usize) -> Self::Fields<__Root> {
                #fields_struct { #(#handles,)* __first: __datagrid::Field::__new(__first) }
            }

            fn __visit<'__row>(__row: ::core::option::Option<&'__row Self>, __visitor: &mut __private::Visitor<'__row, '_>) {
                let __specs = <Self as __datagrid::DataGrid>::__SPEC.fields;
                #(#visits)*
            }
        }
    }
}

fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(
        quote!(::core::option::Option::None),
        |value| quote!(::core::option::Option::Some(#value)),
    )
}

fn order(grid: &Grid) -> Vec<(usize, bool)> {
    let position = |name: &Ident| {
        grid.fields
            .iter()
            .position(|field| field.ident.unraw() == name.unraw())
    };
    match &grid.order {
        Some(order) => order
            .value
            .iter()
            .filter_map(|(name, descending)| Some((position(name)?, *descending)))
            .collect(),
        None => grid
            .fields
            .iter()
            .enumerate()
            .filter_map(|(at, field)| Some((at, field.settings.order.as_ref()?.value == "desc")))
            .collect(),
    }
}

fn spec(grid: &Grid, field: &Field) -> TokenStream {
    let settings = &field.settings;
    let key = settings.key.is_some();
    if field.skip().is_some() {
        return quote!(__private::FieldSpec { key: #key, ..__private::FieldSpec::DEFAULT });
    }
    let (name, searchable, orderable) = (field.name(), field.is_searchable(), field.is_orderable());
    let (hidden, html, facet) = (
        settings.hidden.is_some(),
        settings.html.is_some(),
        settings.facet.is_some(),
    );
    let title = settings
        .title
        .as_ref()
        .map_or_else(|| title(field), |title| title.value());
    let variant = |setting: &Setting<Ident>| {
        format_ident!("{}", setting.value.to_string().to_upper_camel_case())
    };
    let search = settings
        .search
        .as_ref()
        .map_or(format_ident!("Contains"), variant);
    let nulls = settings
        .nulls
        .as_ref()
        .map_or(format_ident!("Lowest"), variant);
    let total = option(
        settings
            .total
            .as_ref()
            .map(variant)
            .map(|total| quote!(__private::Total::#total)),
    );
    let scale = option(settings.scale.as_ref().map(|scale| scale.value));
    let source =
        option(bare_column(grid, field).map(|column| quote!(__private::type_of(&#column))));
    let has_expression = field.diesel.select_expression.is_some();
    quote! {
        __private::FieldSpec {
            name: #name, title: #title, key: #key, searchable: #searchable, orderable: #orderable,
            hidden: #hidden, html: #html, facet: #facet, scale: #scale, total: #total, source: #source,
            search: __private::MatchPosition::#search, nulls: __private::NullOrder::#nulls, has_expression: #has_expression,
        }
    }
}

/// `team_id` gives "Team ID".
fn title(field: &Field) -> String {
    let name = field
        .settings
        .rename
        .as_ref()
        .map_or_else(|| field.ident.unraw().to_string(), |name| name.value());
    let snake = name.to_snake_case();
    let word = |(at, word): (usize, &str)| match word {
        "id" | "url" | "uuid" => word.to_uppercase(),
        _ if at == 0 => word.to_upper_camel_case(),
        _ => word.to_owned(),
    };
    snake
        .split('_')
        .enumerate()
        .map(word)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The column that the field selects, so that it can be known as a part of the primary key.
fn bare_column(grid: &Grid, field: &Field) -> Option<TokenStream> {
    match &field.diesel.select_expression {
        _ if field.embed().is_some() => None,
        Some(Expr::Path(column)) => Some(column.to_token_stream()),
        Some(_) => None,
        None => {
            let (table, column) = (
                grid.table.as_ref()?,
                field.diesel.column_name.as_ref().unwrap_or(&field.ident),
            );
            Some(quote!(#table::#column))
        }
    }
}
