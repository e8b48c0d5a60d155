//! Reads a struct's tokens into its model.

pub(crate) mod attribute;
mod other_attributes;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{
    Data, DeriveInput, Fields, Ident, Token, Type, parse::ParseStream, parse::Parser, parse_quote,
};

use self::attribute::Item;
use crate::{
    errors::{Errors, suggest},
    model::{Field, Grid, Setting, Settings},
};

const ON_STRUCT: [&str; 6] = [
    "order",
    "collation",
    "only_marked",
    "embedded",
    "subquery",
    "crate",
];
const COLLATIONS: [&str; 3] = ["alphabetical", "natural", "database"];
const ON_FIELD: [&str; 22] = [
    "skip",
    "column",
    "rename",
    "title",
    "searchable",
    "global_search",
    "orderable",
    "hidden",
    "key",
    "order",
    "nulls",
    "collation",
    "scale",
    "html",
    "money",
    "percent",
    "link",
    "email",
    "search",
    "facet",
    "total",
    "embed",
];

pub(crate) fn grid(input: &DeriveInput, errors: &mut Errors) -> Option<Grid> {
    let named = match &input.data {
        Data::Struct(data) => match &data.fields {
            Fields::Named(fields) => Ok(&fields.named),
            Fields::Unnamed(fields) => Err(syn::Error::new_spanned(
                fields,
                "a grid's columns need names: use a struct with named fields, or `#[derive(GridValue)]` for a newtype",
            )),
            Fields::Unit => Err(syn::Error::new_spanned(
                &input.ident,
                "a grid needs columns: use a struct with named fields",
            )),
        },
        Data::Enum(data) => Err(syn::Error::new_spanned(
            data.enum_token,
            "an enum cannot be a grid: use a struct with named fields, or `#[derive(GridValue)]` to make the enum a column's type",
        )),
        Data::Union(data) => Err(syn::Error::new_spanned(
            data.union_token,
            "a union cannot be a grid: use a struct with named fields",
        )),
    };
    let named = named.map_err(|error| errors.push(error)).ok()?;
    if !input.generics.params.is_empty() {
        errors.at(
            &input.generics,
            "a grid cannot be generic or borrow: give its fields concrete, owned types",
        );
        return None;
    }

    let rename_all = other_attributes::rename_all(&input.attrs);
    let fields = named.iter().enumerate().filter_map(|(position, field)| {
        let ident = field.ident.clone()?;
        let serde = other_attributes::serde_field(&field.attrs, &ident, rename_all.as_deref());
        let settings = settings(&field.attrs, errors);
        Some(Field {
            ident,
            visibility: field.vis.clone(),
            ty: without_self(&field.ty, &input.ident),
            position,
            settings,
            unmarked: None,
            serde_name: serde.name,
            serde_skip: serde.skip,
            serde_serializer: serde.serializer,
            diesel: other_attributes::diesel_field(&field.attrs),
        })
    });
    let (table, base_query) = other_attributes::diesel_struct(&input.attrs);
    let mut grid = Grid {
        ident: input.ident.clone(),
        visibility: input.vis.clone(),
        krate: parse_quote!(::datagrid),
        fields: fields.collect(),
        order: None,
        collation: None,
        embedded: None,
        subquery: None,
        table,
        base_query,
    };
    for item in attribute::own(&input.attrs, errors) {
        let read = match item.name.to_string().as_str() {
            "order" => order(&item).map(|value| {
                grid.order = Some(Setting {
                    token: item.name.clone(),
                    value,
                })
            }),
            "collation" => item
                .choice(&COLLATIONS)
                .map(|setting| grid.collation = Some(setting)),
            "only_marked" => item
                .flag()
                .map(|token| leave_out_unmarked(&mut grid, &token)),
            "embedded" => item.flag().map(|token| grid.embedded = Some(token)),
            "subquery" => item.flag().map(|token| grid.subquery = Some(token)),
            "crate" => item.path().map(|path| grid.krate = path),
            name if ON_FIELD.contains(&name) => {
                Err(item.error(format!("`{name}` belongs on a field, not on the struct")))
            }
            _ => Err(item.unknown(&ON_STRUCT)),
        };
        read.unwrap_or_else(|error| errors.push(error));
    }
    Some(grid)
}

fn leave_out_unmarked(grid: &mut Grid, only_marked: &Ident) {
    for field in grid
        .fields
        .iter_mut()
        .filter(|field| field.settings.column.is_none())
    {
        field.unmarked = Some(only_marked.clone());
    }
}

/// Writes the struct's name for each `Self` in a field's type, which is also used outside the struct.
fn without_self(ty: &Type, name: &Ident) -> Type {
    fn replace(tokens: TokenStream, name: &Ident) -> TokenStream {
        let replace_one = |token| match token {
            TokenTree::Ident(word) if word == "Self" => TokenTree::Ident(name.clone()),
            TokenTree::Group(group) => {
                let mut replaced = Group::new(group.delimiter(), replace(group.stream(), name));
                replaced.set_span(group.span());
                TokenTree::Group(replaced)
            }
            other => other,
        };
        tokens.into_iter().map(replace_one).collect()
    }
    syn::parse2(replace(ty.to_token_stream(), name)).unwrap_or_else(|_| ty.clone())
}

fn settings(attributes: &[syn::Attribute], errors: &mut Errors) -> Settings {
    let mut all = Settings::default();
    for item in attribute::own(attributes, errors) {
        let read = match item.name.to_string().as_str() {
            "skip" => item.flag().map(|token| all.skip = Some(token)),
            "column" => item.flag().map(|token| all.column = Some(token)),
            "embed" => item.flag().map(|token| all.embed = Some(token)),
            "key" => {
                // It counts even with a wrong value, so that "no key" is not reported as well.
                all.key = Some(item.name.clone());
                item.flag().map(drop)
            }
            "hidden" => item.flag().map(|token| all.hidden = Some(token)),
            "html" => item.flag().map(|token| all.html = Some(token)),
            "money" => item.currency().map(|setting| all.money = Some(setting)),
            "percent" => item.flag().map(|token| all.percent = Some(token)),
            "link" => item.flag().map(|token| all.link = Some(token)),
            "email" => item.flag().map(|token| all.email = Some(token)),
            "facet" => item.flag().map(|token| all.facet = Some(token)),
            "rename" => item.text().map(|text| all.rename = Some(text)),
            "title" => item.text().map(|text| all.title = Some(text)),
            "searchable" => item.switch().map(|setting| all.searchable = Some(setting)),
            "global_search" => item
                .switch()
                .map(|setting| all.global_search = Some(setting)),
            "orderable" => item.switch().map(|setting| all.orderable = Some(setting)),
            "scale" => item.scale().map(|setting| all.scale = Some(setting)),
            "order" => item
                .choice(&["asc", "desc"])
                .map(|setting| all.order = Some(setting)),
            "nulls" => item
                .choice(&["first", "last"])
                .map(|setting| all.nulls = Some(setting)),
            "collation" => item
                .choice(&COLLATIONS)
                .map(|setting| all.collation = Some(setting)),
            "search" => item
                .choice(&["contains", "starts_with", "ends_with", "exact"])
                .map(|setting| all.search = Some(setting)),
            "total" => item
                .choice(&["sum", "avg", "min", "max"])
                .map(|setting| all.total = Some(setting)),
            name if ON_STRUCT.contains(&name) => {
                Err(item.error(format!("`{name}` belongs on the struct, not on a field")))
            }
            "sortable" => {
                Err(item.error("unknown attribute `sortable`: did you mean `orderable`?"))
            }
            "label" => Err(item.error("unknown attribute `label`: did you mean `title`?")),
            _ => Err(item.unknown(&ON_FIELD)),
        };
        match read {
            Ok(()) => all.tokens.push(item.name),
            Err(error) => errors.push(error),
        }
    }
    all
}

/// Reads the struct's `order(hired = desc, name)`.
fn order(item: &Item) -> syn::Result<Vec<(Ident, bool)>> {
    let one = |input: ParseStream<'_>| {
        let field: Ident = input.parse()?;
        if input.parse::<Option<Token![=]>>()?.is_none() {
            return Ok((field, false));
        }
        let direction: Ident = input.parse()?;
        match direction.to_string().as_str() {
            known @ ("asc" | "desc") => Ok((field, known == "desc")),
            other => Err(syn::Error::new(
                direction.span(),
                format!(
                    "unknown direction `{other}`: {}",
                    suggest(other, &["asc", "desc"])
                ),
            )),
        }
    };
    let list: TokenStream = item.list().ok_or_else(|| {
        item.error("on the struct, `order` lists fields: `order(hired = desc, name)`")
    })?;
    Ok(
        (|input: ParseStream<'_>| input.parse_terminated(one, Token![,]))
            .parse2(list)?
            .into_iter()
            .collect(),
    )
}
