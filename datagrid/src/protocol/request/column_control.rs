//! Reads the search inputs and lists of the ColumnControl extension.

use super::{columns::ClientColumn, param::Param, resolver::Resolver};
use crate::{
    column::row::MatchPosition,
    error::Result,
    query::{self, Node, Operator},
    text::trim,
};

pub(super) fn filter(resolver: &Resolver<'_>) -> Result<Node> {
    let mut nodes = Vec::new();
    for column in &resolver.columns {
        let control = column
            .param
            .get("columnControl")
            .object_with(&["search", "list", "options"])?;
        let picked = resolver.selected_values(&control.get("list"))?;
        if !picked.is_empty() {
            let index = resolver.filterable(column.searched, &column.label)?;
            nodes.push(resolver.count_condition(query::one_of(resolver.view, index, &picked))?);
        }
        if let Some(node) = search(column, resolver)? {
            nodes.push(resolver.count_condition(node)?);
        }
    }
    Ok(Node::all(nodes))
}

fn search(column: &ClientColumn<'_>, resolver: &Resolver<'_>) -> Result<Option<Node>> {
    let param = column
        .param
        .get("columnControl")
        .get("search")
        .object_with(&["value", "logic", "type"])?;
    let (logic, value) = (
        param.get("logic").word()?,
        resolver.text(&param.get("value"))?,
    );
    if trim(&value).is_empty() && !matches!(&*logic, "empty" | "notEmpty") {
        return Ok(None);
    }
    let view = resolver.view;
    let index = resolver.filterable(column.searched, &column.label)?;
    let matching = |position| query::matching_input(view, index, position, &value);
    let operator = match &*logic {
        "empty" => return Ok(Some(query::empty(view.column(index), index))),
        "notEmpty" => return Ok(Some(query::empty(view.column(index), index).negated())),
        "contains" | "" => return resolver.searcher.column(index, &value).map(Some),
        "notContains" => return Ok(Some(matching(MatchPosition::Contains).negated())),
        "starts" => return Ok(Some(matching(MatchPosition::StartsWith))),
        "ends" => return Ok(Some(matching(MatchPosition::EndsWith))),
        "equal" => Operator::Equal,
        "notEqual" => Operator::NotEqual,
        "greater" => Operator::Greater,
        "greaterOrEqual" => Operator::AtLeast,
        "less" => Operator::Less,
        "lessOrEqual" => Operator::AtMost,
        _ => {
            return Err(param
                .get("logic")
                .invalid("is not one of ColumnControl's logics"));
        }
    };
    // The input starts out on "equals", so that is where people type `>10` or `10..20`.
    if matches!(operator, Operator::Equal | Operator::NotEqual)
        && let Some(node) = query::expression(view, index, &value)?
    {
        return Ok((!node.is_everything()).then(|| node.negated_if(operator == Operator::NotEqual)));
    }
    let mask = param.get("mask").word()?;
    let value = if view.column(index).kind.is_temporal() {
        masked(trim(&value), &mask)
    } else {
        &value
    };
    query::compare(view, index, operator, value)
}

/// Truncates an ISO date after the smallest unit in `mask`, so that it stands for a longer period.
/// For example, the mask `YYYY-MM` turns a day into its month.
fn masked<'v>(value: &'v str, mask: &str) -> &'v str {
    let units = [
        ("ss", 19),
        ("mm", 16),
        ("hh", 13),
        ("HH", 13),
        ("DD", 10),
        ("MM", 7),
        ("YYYY", 4),
    ];
    let is_iso = value.as_bytes().get(4) == Some(&b'-') && value.as_bytes().get(7) == Some(&b'-');
    let length = units.iter().find(|(unit, _)| is_iso && mask.contains(unit));
    length
        .and_then(|(_, length)| value.get(..*length))
        .unwrap_or(value)
}

/// Returns the facet columns whose options ColumnControl needs.
///
/// A JSON request says which columns have a list. A form omits empty lists, so if a table has any
/// control, every column without a search input is assumed to have a list. A client that already
/// has its options adds `options=false` to every control, which saves one scan for each list.
pub(super) fn lists(resolver: &Resolver<'_>, asked: bool) -> Option<Vec<(String, usize)>> {
    let control = |column: &ClientColumn<'_>, part: &str| {
        column.param.get("columnControl").get(part).exists()
    };
    let wants_options =
        |control: Param<'_>| control.exists() && control.get("options").flag(true).unwrap_or(true);
    let in_use = resolver
        .columns
        .iter()
        .any(|column| wants_options(column.param.get("columnControl")));
    let has_list =
        |column: &&ClientColumn<'_>| asked || control(column, "list") || !control(column, "search");
    (asked || in_use).then(|| {
        let keyed = resolver
            .columns
            .iter()
            .filter(has_list)
            .filter_map(|column| Some((column.options_key.clone(), column.searched?)));
        keyed
            .filter(|(_, index)| resolver.view.column(*index).is_facet())
            .collect()
    })
}
