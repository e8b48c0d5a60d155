//! The `DataGrid` impl, and the struct of typed fields that it returns.

use heck::{ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, Ident, ext::IdentExt, spanned::Spanned};

use super::{select_list::on_any_backend, slots::slot};
use crate::model::{Field, Grid, Setting};

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let Grid {
        ident, visibility, ..
    } = grid;
    let fields_struct = format_ident!("__{}Fields", ident.unraw());
    let (spec, visits) = (struct_spec(grid), grid.columns().map(visit));

    let (mut declarations, mut handles) = (Vec::new(), Vec::new());
    // A column's index is the number of plain fields before it, plus the widths of the other earlier
    // fields, which only the compiler knows.
    let (mut counted, mut widths) = (0_usize, Vec::new());
    for field in grid.columns() {
        let Field {
            ident,
            visibility,
            ty,
            ..
        } = field;
        // The name is marked as the macro's own, or a handle that is never used would be reported as dead code.
        let mut name = ident.clone();
        name.set_span(Span::call_site().located_at(ident.span()));
        let column = quote!(__first + #counted #(+ #widths)*);
        if field.has_primitive_type() || field.is_opaque() {
            let compared_as = if field.is_opaque() {
                quote!(__private::Opaque)
            } else {
                ty.to_token_stream()
            };
            declarations.push(quote!(#visibility #name: __datagrid::Field<__Root, #compared_as>));
            handles.push(quote!(#ident: __datagrid::Field::__new(#column)));
            counted += 1;
        } else {
            let slot = slot(field);
            let role = quote!(<#slot as __private::HasHandle>);
            declarations.push(quote!(#visibility #name: #role::Handle<__Root>));
            handles.push(quote!(#ident: #role::handle(#column)));
            widths.push(quote!(#role::WIDTH));
        }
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

        fn __sql_fields() -> &'static [__private::SqlField] {
            static FIELDS: __private::SqlFields = __private::SqlFields::new(|| __private::Probe::<#ident>::NEW.sql_fields());
            FIELDS.get()
        }

        #[automatically_derived]
        impl __datagrid::DataGrid for #ident {
            type Fields<__Root> = #fields_struct<__Root>;

            const __WIDTH: ::core::primitive::usize = #counted #(+ #widths)*;
            const __SPEC: &'static __private::StructSpec = &#spec;

            fn __fields<__Root>(__first: ::core::primitive::usize) -> Self::Fields<__Root> {
                #fields_struct { #(#handles,)* __first: __datagrid::Field::__new(__first) }
            }

            fn __visit<'__row>(__row: ::core::option::Option<&'__row Self>, __visitor: &mut __private::Visitor<'__row, '_>) {
                let __specs = <Self as __datagrid::DataGrid>::__SPEC.fields;
                #(#visits)*
            }

            fn __offer_loaders(__wanted: &mut dyn ::core::any::Any) {
                let __probe = __private::Probe::<#ident>::NEW;
                __probe.offer_sqlite(__wanted);
                __probe.withdraw_sqlite(__wanted);
                __probe.offer_postgres(__wanted);
                __probe.withdraw_postgres(__wanted);
                __probe.offer_mariadb(__wanted);
                __probe.withdraw_mariadb(__wanted);
                __probe.offer_mysql(__wanted);
                __probe.withdraw_mysql(__wanted);
            }
        }
    }
}

/// Shows one field to the visitor. A type that cannot be a column is reported here, and only here.
fn visit(field: &Field) -> TokenStream {
    let Field {
        ident,
        ty,
        position,
        ..
    } = field;
    let value = quote! {
        match __row {
            ::core::option::Option::Some(__row) => ::core::option::Option::Some(&__row.#ident),
            ::core::option::Option::None => ::core::option::Option::None,
        }
    };
    if field.has_primitive_type() {
        return quote!(__visitor.field::<#ty>(&__specs[#position], #value););
    }
    let dispatch = if field.embed().is_some() {
        quote!(EmbeddedField)
    } else if field.may_be_nested() {
        quote!(ComputedField)
    } else {
        quote!(PlainField)
    };
    let method = Ident::new("visit", ty.span());
    quote!(__private::#dispatch::<#ty>::NEW.#method(__visitor, &__specs[#position], #value);)
}

fn struct_spec(grid: &Grid) -> TokenStream {
    let (ident, name) = (&grid.ident, grid.ident.unraw().to_string());
    let is_selectable = on_any_backend(ident, "IS_SELECTABLE");
    let has_primitive_field = grid.fields.iter().any(Field::loads_as_primitive);
    let fields = grid.fields.iter().map(|field| field_spec(grid, field));
    let order = default_order(grid)
        .into_iter()
        .map(|(at, descending)| quote!((#at, #descending)));
    let (primary_key, subquery) = (option(primary_key(grid)), grid.subquery.is_some());
    let is_view = grid.table.as_ref().map_or(
        quote!(false),
        |table| quote!(!__private::Probe::<#table::table>::IS_TABLE),
    );
    quote! {
        __private::StructSpec {
            name: #name,
            fields: &[#(#fields),*],
            order: &[#(#order),*],
            primary_key: #primary_key,
            subquery: #subquery,
            is_view: #is_view,
            is_selectable: #is_selectable,
            has_primitive_field: #has_primitive_field,
        }
    }
}

/// A function that lists the table's primary key, unless the grid needs none.
fn primary_key(grid: &Grid) -> Option<TokenStream> {
    if grid.has_marked_key() || grid.embedded.is_some() {
        return None;
    }
    let ident = &grid.ident;
    match &grid.table {
        Some(table) => Some(quote_spanned!(table.span()=> || __private::primary_key(#table::table))),
        None => grid.field_with_table().map(|_| {
            quote_spanned!(ident.span()=> || __private::primary_key(__private::Probe::<#ident>::NEW.inferred_table()))
        }),
    }
}

fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(
        quote!(::core::option::Option::None),
        |value| quote!(::core::option::Option::Some(#value)),
    )
}

/// The position of each field in the default order, with whether it descends.
fn default_order(grid: &Grid) -> Vec<(usize, bool)> {
    let Some(order) = &grid.order else {
        let own_order = |field: &Field| {
            Some((
                field.position,
                field.settings.order.as_ref()?.value == "desc",
            ))
        };
        return grid.fields.iter().filter_map(own_order).collect();
    };
    let position = |name: &Ident| {
        grid.fields
            .iter()
            .position(|field| field.ident.unraw() == name.unraw())
    };
    order
        .value
        .iter()
        .filter_map(|(name, descending)| Some((position(name)?, *descending)))
        .collect()
}

/// Only what differs from the default is written, since there is one of these for every field.
fn field_spec(grid: &Grid, field: &Field) -> TokenStream {
    let (settings, position) = (&field.settings, field.position);
    let key = settings.key.is_some();
    if field.skip().is_some() {
        return quote!(__private::FieldSpec { key: #key, ..__private::FieldSpec::DEFAULT });
    }
    let name = field.name();
    let title = settings
        .title
        .as_ref()
        .map_or_else(|| default_title(field), |title| title.value());

    let flags = [
        ("key", key),
        ("hidden", settings.hidden.is_some()),
        ("html", settings.html.is_some()),
        ("facet", settings.facet.is_some()),
        ("has_expression", field.diesel.select_expression.is_some()),
        ("is_converted", field.diesel.deserialize_as.is_some()),
        ("is_opaque", field.is_opaque()),
    ];
    let flags = flags.map(|(flag, is_set)| (flag, is_set.then(|| quote!(true))));
    let switch = |setting: &Option<Setting<bool>>| {
        setting
            .as_ref()
            .map(|setting| setting.value.to_token_stream())
    };
    let variant = |kind: &str, setting: Option<&Setting<Ident>>| {
        let kind = format_ident!("{kind}");
        let variant = format_ident!("{}", setting?.value.to_string().to_upper_camel_case());
        Some(quote!(__private::#kind::#variant))
    };
    let some = |value: Option<TokenStream>| value.map(|value| option(Some(value)));
    let collation = settings.collation.as_ref().or(grid.collation.as_ref());
    let scale = settings.scale.as_ref().map(|scale| scale.value);
    let values = [
        ("searchable", some(switch(&settings.searchable))),
        ("orderable", some(switch(&settings.orderable))),
        ("global_search", switch(&settings.global_search)),
        ("scale", some(scale.map(ToTokens::into_token_stream))),
        ("mark", mark(field)),
        ("search", variant("MatchPosition", settings.search.as_ref())),
        ("nulls", variant("NullOrder", settings.nulls.as_ref())),
        ("collation", some(variant("Collation", collation))),
        ("total", some(variant("Total", settings.total.as_ref()))),
        ("source", some(bare_column(grid, field))),
    ];
    let given = flags
        .into_iter()
        .chain(values)
        .filter_map(|(member, value)| {
            let (member, value) = (format_ident!("{member}"), value?);
            Some(quote!(#member: #value,))
        });
    quote! {
        __private::FieldSpec {
            name: #name,
            title: #title,
            sql_fields: __sql_fields,
            position: #position,
            #(#given)*
            ..__private::FieldSpec::DEFAULT
        }
    }
}

fn mark(field: &Field) -> Option<TokenStream> {
    let settings = &field.settings;
    let mark = match &settings.money {
        Some(Setting { value: code, .. }) => quote!(Money(#code)),
        None if settings.percent.is_some() => quote!(Percent),
        None if settings.link.is_some() => quote!(Link),
        None if settings.email.is_some() => quote!(Email),
        None => return None,
    };
    Some(quote!(__private::Mark::#mark))
}

/// Writes the field's name as a sentence, so that `team_id` gives "Team ID".
fn default_title(field: &Field) -> String {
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

/// The type of the Diesel column that the field selects, by which it can be recognised as a part of the primary key.
fn bare_column(grid: &Grid, field: &Field) -> Option<TokenStream> {
    if field.embed().is_some() {
        return None;
    }
    match &field.diesel.select_expression {
        Some(Expr::Path(column)) => Some(quote!(__private::type_of(&#column))),
        Some(_) => None,
        None => {
            let (table, column) = (grid.table.as_ref()?, field.column_name());
            Some(quote!(::core::any::TypeId::of::<#table::#column>()))
        }
    }
}
