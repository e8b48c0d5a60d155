//! Code that is never run, and exists only to be type-checked.
//!
//! Each call is bounded by a trait that has a message of its own. It carries the span of the token
//! to blame, so that the error points there.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Ident, ext::IdentExt, spanned::Spanned};

use crate::model::{Field, Grid};

pub(super) fn expand(grid: &Grid) -> TokenStream {
    let abilities = grid
        .columns()
        .filter(|field| field.embed().is_none())
        .flat_map(|field| abilities(grid, field));
    let against_diesel = grid.is_diesel().then(|| against_diesel(grid));
    quote! {
        fn _check<__DB: __private::diesel::backend::Backend>() {
            use __private::check::{AnyPair as _, UnknownParts as _};
            #(#abilities)*
            #against_diesel
        }
    }
}

fn parts(field: &Field) -> TokenStream {
    let ty = &field.ty;
    quote!(__private::Probe::<#ty>::NEW.parts())
}

/// Passes `value` to each of `functions`. It goes through a variable, so that an error points at
/// `span` and not at the code inside `value`.
fn blame(span: Span, value: TokenStream, functions: &[&str]) -> TokenStream {
    let functions = functions.iter().map(|function| Ident::new(function, span));
    quote_spanned!(span=> let __checked = #value; #(__private::check::#functions(__checked);)*)
}

/// Checks that the field's type can do what its attributes ask.
fn abilities(grid: &Grid, field: &Field) -> Vec<TokenStream> {
    let settings = &field.settings;
    let mut struct_order = grid
        .order
        .iter()
        .flat_map(|order| &order.value)
        .map(|(name, _)| name);
    let in_struct_order = struct_order.find(|name| name.unraw() == field.ident.unraw());
    let total = settings.total.as_ref().map(|total| {
        let is_added = total.value == "sum" || total.value == "avg";
        (
            if is_added { "can_sum" } else { "can_compare" },
            &total.value,
        )
    });
    let asked = [
        settings
            .searchable
            .as_ref()
            .filter(|setting| setting.value)
            .map(|setting| ("can_search", &setting.token)),
        settings
            .orderable
            .as_ref()
            .filter(|setting| setting.value)
            .map(|setting| ("can_order", &setting.token)),
        settings
            .search
            .as_ref()
            .map(|setting| ("can_search", &setting.token)),
        settings
            .order
            .as_ref()
            .map(|setting| ("can_order", &setting.token)),
        settings
            .nulls
            .as_ref()
            .map(|setting| ("can_order", &setting.token)),
        settings
            .nulls
            .as_ref()
            .map(|setting| ("can_be_null", &setting.token)),
        settings
            .scale
            .as_ref()
            .map(|setting| ("can_scale", &setting.token)),
        settings
            .collation
            .as_ref()
            .map(|setting| ("can_collate", &setting.token)),
        settings.html.as_ref().map(|token| ("can_html", token)),
        settings
            .money
            .as_ref()
            .map(|setting| ("can_be_amount", &setting.token)),
        settings
            .percent
            .as_ref()
            .map(|token| ("can_be_amount", token)),
        settings
            .link
            .as_ref()
            .map(|token| ("can_be_address", token)),
        settings
            .email
            .as_ref()
            .map(|token| ("can_be_address", token)),
        settings.facet.as_ref().map(|token| ("can_facet", token)),
        in_struct_order.map(|token| ("can_order", token)),
        total,
    ];
    let check = |(function, token): (&str, &Ident)| blame(token.span(), parts(field), &[function]);
    asked.into_iter().flatten().map(check).collect()
}

/// Checks that each field can be selected from the query, and can hold what it selects.
fn against_diesel(grid: &Grid) -> TokenStream {
    let (ident, table) = (&grid.ident, &grid.table);
    let variable =
        |field: &Field| Ident::new(&format!("__e{}", field.position), field.ident.span());
    let variables: Vec<Ident> = grid.fields.iter().map(variable).collect();
    let has_own_query = grid.embedded.is_none();
    // This uses the expression itself, because an error in `HasQuery::BaseQuery` would blame an innocent field.
    let query = grid
        .base_query
        .as_ref()
        .map_or(quote!(#table::table), |query| quote!(#query));
    let query = has_own_query.then(|| quote!(let __query = #query;));
    let has_query = (has_own_query && grid.base_query.is_some())
        .then(|| quote_spanned!(ident.span()=> __private::check::has_query::<__DB, #ident>();));

    let checks = grid
        .fields
        .iter()
        .zip(&variables)
        .map(|(field, expression)| {
            let in_query = has_own_query.then(|| {
                blame(
                    field.ident.span(),
                    quote!((&__query, &#expression)),
                    &["in_query"],
                )
            });
            let holds = holds(field, expression);
            quote!(let _ = &#expression; #in_query #holds)
        });
    let selects = quote!(__private::check::SelectsFields<__DB, __SelectList, _>);
    let expressions = quote_spanned!(ident.span()=> <#ident as #selects>::expressions());
    quote! {
        #has_query
        #query
        let (#(#variables,)*) = #expressions;
        #(#checks)*
    }
}

/// Checks a column's type against its SQL type, unless a conversion stands between them.
fn holds(field: &Field, expression: &Ident) -> Option<TokenStream> {
    if field.skip().is_some() || field.embed().is_some() || field.diesel.deserialize_as.is_some() {
        return None;
    }
    let (parts, span) = (parts(field), field.ty.span());
    let nullability = blame(
        span,
        quote!(&__private::check::pair(#parts, &#expression)),
        &["takes_null", "needs_option"],
    );
    let base_type = blame(
        span,
        quote_spanned!(span=> __checked.if_built_in()),
        &["holds"],
    );
    Some(quote!(#nullability #base_type))
}
