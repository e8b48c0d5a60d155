//! The rules that span attributes or fields. Rules about types are left to the compiler.

pub(crate) mod secrets;

use syn::{Expr, ext::IdentExt};

use crate::{
    errors::{Errors, suggest},
    model::{Field, Grid},
};

pub(crate) fn grid(grid: &Grid, errors: &mut Errors) {
    for field in &grid.fields {
        skipped_has_no_settings(field, errors);
        embedded_has_no_column_settings(grid, field, errors);
        settings_agree(field, errors);
    }
    names_are_usable(grid, errors);
    order_names_columns(grid, errors);
    has_key(grid, errors);
    if grid.columns().next().is_none() {
        errors.at(
            &grid.ident,
            "a grid needs at least one column: add a field, or remove a `skip`",
        );
    }
    if let Some(subquery) = grid.subquery.as_ref().filter(|_| grid.embedded.is_some()) {
        errors.at(
            subquery,
            "an `embedded` struct has no query of its own to run as a `subquery`: remove one of them",
        );
    }
}

fn skipped_has_no_settings(field: &Field, errors: &mut Errors) {
    let Some(skip) = field.skip() else { return };
    let problem = if field.settings.skip.is_some() {
        "conflicts with `skip`, which leaves the field out of the grid: remove one of them"
            .to_owned()
    } else if field.serde_skip.is_some() {
        format!(
            "conflicts with `#[serde({skip})]`, which leaves the field out of the grid: remove one of them"
        )
    } else {
        "has no effect, because `only_marked` leaves this field out: add `column`".to_owned()
    };
    // A skipped key still breaks ties.
    for token in field
        .settings
        .tokens
        .iter()
        .filter(|token| *token != "skip" && *token != "key")
    {
        errors.at(token, format!("`{token}` {problem}"));
    }
}

fn embedded_has_no_column_settings(grid: &Grid, field: &Field, errors: &mut Errors) {
    if field.embed().is_none() || field.skip().is_some() {
        return;
    }
    let allowed = [
        "embed",
        "column",
        "global_search",
        "rename",
        "title",
        "hidden",
        "searchable",
        "orderable",
        "nulls",
        "collation",
    ];
    for token in field
        .settings
        .tokens
        .iter()
        .filter(|token| allowed.iter().all(|allowed| token != allowed))
    {
        errors.at(
            token,
            format!(
                "`{token}` is for one column, and this field embeds several: put it on a field of the embedded struct"
            ),
        );
    }
    if let Some(embed) = field
        .settings
        .embed
        .as_ref()
        .filter(|_| grid.is_diesel() && field.diesel.embed.is_none())
    {
        errors.at(
            embed,
            "Diesel must embed this field too: write `#[diesel(embed)]` instead",
        );
    }
}

fn settings_agree(field: &Field, errors: &mut Errors) {
    let settings = &field.settings;
    let ways_to_show = ["html", "money", "percent", "link", "email"];
    let mut ways = settings
        .tokens
        .iter()
        .filter(|token| ways_to_show.iter().any(|way| token == way));
    if let (Some(first), Some(second)) = (ways.next(), ways.next()) {
        errors.at(
            second,
            format!("`{second}` conflicts with `{first}`, because a value is shown in one way: remove one of them"),
        );
    }
    if !field.is_searchable() {
        for token in settings
            .search
            .iter()
            .map(|search| &search.token)
            .chain(&settings.facet)
        {
            errors.at(
                token,
                format!("`{token}` conflicts with `searchable = false`: remove one of them"),
            );
        }
    }
}

fn names_are_usable(grid: &Grid, errors: &mut Errors) {
    let mut taken: Vec<(String, &Field)> = Vec::new();
    for field in grid.columns() {
        let literal = field.name();
        let name = literal.value();
        let is_number = name.bytes().all(|byte| byte.is_ascii_digit());
        if is_number
            || name.contains(['[', ']', '\\'])
            || name.ends_with("()")
            || name.starts_with("DT_Row")
            || matches!(
                &*name,
                "function" | "undefined" | "__proto__" | "constructor"
            )
        {
            errors.at(&literal, format!("the client would not read `{name}` as a column's name: choose another with `#[datagrid(rename = \"...\")]`, and show this one with `title`"));
        } else if let Some((_, first)) = taken.iter().find(|(other, _)| *other == name) {
            errors.at(
                &literal,
                format!(
                    "the field `{}` is already named `{name}`: rename one of them",
                    first.ident
                ),
            );
        } else if let Some(outer) = grid.columns().find(|outer| {
            outer.embed().is_some() && name.starts_with(&format!("{}.", outer.name().value()))
        }) {
            errors.at(
                &literal,
                format!(
                    "`{name}` reads as a column of the embedded `{}`: rename one of them",
                    outer.ident
                ),
            );
        }
        taken.push((name, field));
    }
}

fn order_names_columns(grid: &Grid, errors: &mut Errors) {
    let Some(order) = &grid.order else { return };
    for setting in grid
        .fields
        .iter()
        .filter_map(|field| field.settings.order.as_ref())
    {
        errors.at(
            &setting.token,
            "the struct already has `order(...)`: add this field there instead",
        );
    }
    let names: Vec<String> = grid
        .columns()
        .map(|field| field.ident.unraw().to_string())
        .collect();
    for (at, (name, _)) in order.value.iter().enumerate() {
        let field = grid
            .fields
            .iter()
            .find(|field| field.ident.unraw() == name.unraw());
        let is_repeated = order.value[..at].iter().any(|(earlier, _)| earlier == name);
        let problem = match field {
            None => format!(
                "`{}` has no field `{name}`: {}",
                grid.ident,
                suggest(&name.to_string(), &names)
            ),
            Some(field) if field.skip().is_some() => format!(
                "`{name}` is skipped, and an order would reveal it: order by another field, \
                 or if it is no secret, make it `hidden`, which sends it"
            ),
            Some(field) if field.embed().is_some() => {
                format!("`{name}` embeds several columns: order by a field of this struct")
            }
            Some(_) if is_repeated => format!("`{name}` is in the order twice: remove one"),
            Some(_) => continue,
        };
        errors.at(name, problem);
    }
}

/// Whether a struct without a table is a Diesel model is left to the compiler, which can tell.
fn has_key(grid: &Grid, errors: &mut Errors) {
    if grid.has_marked_key() || grid.embedded.is_some() {
        return;
    }
    let mark = "mark the field or fields that identify a row with `#[datagrid(key)]`";
    if let Some(method) = grid.base_query.as_ref().and_then(grouping) {
        errors.at(
            method,
            format!("after `{method}`, the table's primary key may not identify a row: {mark}"),
        );
    } else if grid.table.is_none() && grid.field_with_table().is_none() {
        errors.at(
            &grid.ident,
            format!("this grid has no unique key: {mark}, or name its table with `#[diesel(table_name = ...)]`"),
        );
    }
}

fn grouping(query: &Expr) -> Option<&syn::Ident> {
    let Expr::MethodCall(call) = query else {
        return None;
    };
    let groups = ["group_by", "distinct", "distinct_on"]
        .iter()
        .any(|name| call.method == name);
    if groups {
        Some(&call.method)
    } else {
        grouping(&call.receiver)
    }
}
