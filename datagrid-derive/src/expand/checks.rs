//! Code that is never run. Each call is bounded by a trait with a message of its own, and carries
//! the span of the token to blame.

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
            use __private::check::Unsupported as _;
            #(#abilities)*
            #against_diesel
        }
    }
}

fn parts(field: &Field) -> TokenStream {
    let ty = &field.ty;
    quote!(__private::check::Probe::<#ty>(::core::marker::PhantomData).parts())
}

/// Passes `value` to each of `functions` through a variable, so that an error points at `span` alone.
fn blame(span: Span, value: TokenStream, functions: &[&str]) -> TokenStream {
    let functions = functions.iter().map(|function| Ident::new(function, span));
    quote_spanned!(span=> let __checked = #value; #(__private::check::#functions(__checked);)*)
}

fn abilities(grid: &Grid, field: &Field) -> Vec<TokenStream> {
    let settings = &field.settings;
    let in_struct_order = grid
        .order
        .iter()
        .flat_map(|order| &order.value)
        .map(|(name, _)| name)
        .find(|name| name.unraw() == field.ident.unraw());
    let total = settings.total.as_ref().map(|total| {
        (
            if total.value == "sum" || total.value == "avg" {
                "can_sum"
            } else {
                "can_compare"
            },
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
        settings.html.as_ref().map(|token| ("can_html", token)),
        settings.facet.as_ref().map(|token| ("can_facet", token)),
        in_struct_order.map(|token| ("can_order", token)),
        total,
    ];
    let check = |(function, token): (&str, &Ident)| blame(token.span(), parts(field), &[function]);
    asked.into_iter().flatten().map(check).collect()
}

fn against_diesel(grid: &Grid) -> TokenStream {
    let (ident, table) = (&grid.ident, &grid.table);
    let variables: Vec<Ident> = grid
        .fields
        .iter()
        .enumerate()
        .map(|(at, field)| Ident::new(&format!("__e{at}"), field.ident.span()))
        .collect();
    // The expression itself, because an error in `HasQuery::BaseQuery` would blame an innocent field.
    let query = grid
        .base_query
        .as_ref()
        .map_or(quote!(#table::table), |query| quote!(#query));
    let has_own_query = grid.embedded.is_none();
    let query = has_own_query.then(|| quote!(let __query = #query;));

    let checks = grid
        .fields
        .iter()
        .zip(&variables)
        .map(|(field, expression)| {
            let in_query = blame(
                field.ident.span(),
                quote!((&__query, &#expression)),
                &["in_query"],
            );
            let in_query = has_own_query.then_some(in_query);
            let functions: &[&str] = match field.diesel.deserialize_as {
                _ if field.skip().is_some() || field.embed().is_some() || field.is_opaque() => &[],
                Some(_) => &["holds_converted"],
                None => &["holds", "takes_null", "needs_option"],
            };
            let parts = parts(field);
            let typed = blame(
                field.ty.span(),
                quote!(&__private::check::pair(#parts, &#expression)),
                functions,
            );
            let typed = (!functions.is_empty()).then_some(typed);
            quote!(let _ = &#expression; #in_query #typed)
        });
    let selection = quote!(__private::check::SelectsFields<__DB, _>);
    let expressions = quote_spanned!(ident.span()=> <#ident as #selection>::expressions());
    quote! {
        #query
        let (#(#variables,)*) = #expressions;
        #(#checks)*
    }
}
