//! Reads the few things that we need from serde's and Diesel's attributes. We ignore mistakes in
//! them, because their own derives report those.

use heck::{ToLowerCamelCase, ToUpperCamelCase};
use proc_macro2::TokenTree;
use syn::{
    Attribute, Expr, ExprLit, Ident, Lit, LitStr, Meta, Path, Token, Type, ext::IdentExt,
    meta::ParseNestedMeta,
};

use super::attribute::{Item, split};
use crate::model::DieselField;

fn serde_items(attributes: &[Attribute]) -> impl Iterator<Item = Item> {
    let lists = attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("serde"));
    lists
        .filter_map(|attribute| {
            if let Meta::List(list) = &attribute.meta {
                Some(split(list.tokens.clone()))
            } else {
                None
            }
        })
        .flatten()
        .flatten()
}

/// Reads the text from `name = "..."` or from `name(serialize = "...")`.
fn serialized(item: &Item) -> Option<LitStr> {
    item.value().or_else(|| {
        split(item.list()?)
            .into_iter()
            .flatten()
            .find(|inner| inner.name == "serialize")?
            .value()
    })
}

pub(super) fn rename_all(attributes: &[Attribute]) -> Option<String> {
    serde_items(attributes)
        .filter(|item| item.name == "rename_all")
        .find_map(|item| serialized(&item))
        .map(|rule| rule.value())
}

/// What serde's attributes say about a field.
pub(super) struct SerdeField {
    pub(super) name: Option<LitStr>,
    pub(super) skip: Option<Ident>,
    /// The attribute that gives the field a serialiser of its own.
    pub(super) serializer: Option<Ident>,
}

/// `rule` is the struct's `rename_all`.
pub(super) fn serde_field(
    attributes: &[Attribute],
    ident: &Ident,
    rule: Option<&str>,
) -> SerdeField {
    let renamed = serde_items(attributes)
        .filter(|item| item.name == "rename")
        .find_map(|item| serialized(&item));
    let by_rule = || {
        Some(LitStr::new(
            &apply(rule?, &ident.unraw().to_string())?,
            ident.span(),
        ))
    };
    let find = |names: [&str; 2]| {
        serde_items(attributes)
            .map(|item| item.name)
            .find(|name| names.iter().any(|wanted| name == wanted))
    };
    SerdeField {
        name: renamed.or_else(by_rule),
        skip: find(["skip", "skip_serializing"]),
        serializer: find(["serialize_with", "with"]),
    }
}

/// Applies a `rename_all` rule to a field's name.
fn apply(rule: &str, snake: &str) -> Option<String> {
    Some(match rule {
        "UPPERCASE" | "SCREAMING_SNAKE_CASE" => snake.to_ascii_uppercase(),
        "PascalCase" => snake.to_upper_camel_case(),
        "camelCase" => snake.to_lower_camel_case(),
        "kebab-case" => snake.replace('_', "-"),
        "SCREAMING-KEBAB-CASE" => snake.replace('_', "-").to_ascii_uppercase(),
        _ => return None,
    })
}

/// Calls `read` for each item of a `#[diesel(...)]`, and skips those for which it returns false.
/// Types and expressions can hold commas, so the items must be parsed and cannot just be split.
fn each_diesel_item(
    attributes: &[Attribute],
    mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> syn::Result<bool>,
) {
    for attribute in attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("diesel"))
    {
        let _ = attribute.parse_nested_meta(|meta| {
            let name = meta
                .path
                .get_ident()
                .map(Ident::to_string)
                .unwrap_or_default();
            if read(&name, &meta)? {
                return Ok(());
            }
            if name.ends_with("_type") || name.ends_with("_as") {
                return meta.value()?.parse::<Type>().map(drop);
            }
            while !meta.input.is_empty() && !meta.input.peek(Token![,]) {
                meta.input.parse::<TokenTree>()?;
            }
            Ok(())
        });
    }
}

/// Reads the struct's table and its base query.
pub(super) fn diesel_struct(attributes: &[Attribute]) -> (Option<Path>, Option<Expr>) {
    let (mut table, mut base_query) = (None, None);
    each_diesel_item(attributes, |name, meta| {
        match name {
            "table_name" if table.is_none() => table = Some(meta.value()?.parse()?),
            "base_query" => base_query = Some(meta.value()?.parse()?),
            _ => return Ok(false),
        }
        Ok(true)
    });
    let table = table
        .or_else(|| old_style(attributes, "table_name")?.parse().ok())
        .or_else(|| first_table(base_query.as_ref()?));
    (table, base_query)
}

/// Reads an attribute in the form of Diesel 1, such as `#[table_name = "users"]`, which Diesel still
/// accepts.
fn old_style(attributes: &[Attribute], name: &str) -> Option<LitStr> {
    let mut named = attributes
        .iter()
        .filter(|found| found.path().is_ident(name));
    match &named.next()?.meta.require_name_value().ok()?.value {
        Expr::Lit(ExprLit {
            lit: Lit::Str(text),
            ..
        }) => Some(text.clone()),
        _ => None,
    }
}

/// Reads a column's name from a string. It may be a keyword, such as `type`.
fn column_ident(quoted: &LitStr) -> syn::Result<Ident> {
    quoted
        .parse()
        .or_else(|_| syn::parse_str(&format!("r#{}", quoted.value())))
}

/// Finds the table that a query starts from, such as `orders` in `orders::table.inner_join(...)`.
fn first_table(query: &Expr) -> Option<Path> {
    match query {
        Expr::MethodCall(call) => first_table(&call.receiver),
        Expr::Path(table)
            if table.path.segments.len() > 1 && table.path.segments.last()?.ident == "table" =>
        {
            let module = table
                .path
                .segments
                .iter()
                .take(table.path.segments.len() - 1)
                .cloned()
                .collect();
            Some(Path {
                leading_colon: table.path.leading_colon,
                segments: module,
            })
        }
        _ => None,
    }
}

pub(super) fn diesel_field(attributes: &[Attribute]) -> DieselField {
    let mut field = DieselField {
        column_name: old_style(attributes, "column_name").and_then(|name| column_ident(&name).ok()),
        ..DieselField::default()
    };
    each_diesel_item(attributes, |name, meta| {
        match name {
            "embed" => field.embed = meta.path.get_ident().cloned(),
            "select_expression" => field.select_expression = Some(meta.value()?.parse()?),
            "deserialize_as" => field.deserialize_as = Some(meta.value()?.parse()?),
            "column_name" => {
                let value = meta.value()?;
                field.column_name = Some(match value.parse::<Option<LitStr>>()? {
                    Some(quoted) => column_ident(&quoted)?,
                    None => value.parse()?,
                });
            }
            _ => return Ok(false),
        }
        Ok(true)
    });
    field
}
