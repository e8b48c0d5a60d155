//! Reads the criteria of the SearchBuilder extension.

use super::{param::Param, resolver::Resolver};
use crate::{
    column::row::MatchPosition,
    error::{Error, Result},
    query::{self, Language, Node, Operator, View},
    text::{trim, unescape},
};

pub(super) fn filter(root: &Param<'_>, resolver: &Resolver<'_>) -> Result<Node> {
    let root = root.object_with(&["criteria", "logic", "options"])?;
    Ok(group(&root, resolver, 1)?.unwrap_or_default())
}

/// Builds the filter for a group of criteria. Returns `None` if none of them is complete, because a
/// filter that matches everything would make an enclosing OR match everything too.
fn group(param: &Param<'_>, resolver: &Resolver<'_>, depth: usize) -> Result<Option<Node>> {
    let max = resolver.searcher.limits.nesting;
    if depth > max {
        return Err(Error::refused(format!(
            "Conditions can be nested {max} deep at most. Flatten them."
        )));
    }
    let mut nodes = Vec::new();
    for (_, item) in param.get("criteria").items()? {
        let item = item.object_with(&[
            "criteria",
            "logic",
            "condition",
            "origData",
            "data",
            "type",
            "value",
        ])?;
        let is_group = item.get("criteria").exists();
        nodes.extend(if is_group {
            group(&item, resolver, depth + 1)?
        } else {
            criterion(&item, resolver)?
        });
    }
    let logic = param.get("logic").word()?;
    if nodes.is_empty() {
        return Ok(None);
    }
    match &*logic {
        "AND" | "" => Ok(Some(Node::all(nodes))),
        "OR" => Ok(Some(Node::any(nodes))),
        _ => Err(param.get("logic").invalid("must be AND or OR")),
    }
}

/// Builds the filter for one criterion, or returns `None` if it is incomplete. Values are parsed by
/// the column's kind, because the client only guesses `type` from the rows on its page.
fn criterion(param: &Param<'_>, resolver: &Resolver<'_>) -> Result<Option<Node>> {
    let (condition, data) = (
        param.get("condition").word()?,
        param.get("origData").word()?,
    );
    let values = values(param, resolver)?;
    if condition.is_empty() || data.is_empty() {
        // A user picks the column, then the condition, then the values. A criterion that has its
        // last part but lacks an earlier one is therefore malformed, and skipping it would lose a
        // filter.
        let is_finished =
            values.iter().any(|value| !value.is_empty()) || matches!(&*condition, "null" | "!null");
        let missing = if data.is_empty() {
            "origData"
        } else {
            "condition"
        };
        return if is_finished {
            Err(param.invalid(format_args!("has no {missing}")))
        } else {
            Ok(None)
        };
    }
    let (view, index) = (resolver.view, resolver.by_data(&data)?);
    let (negated, condition) = match &*condition {
        "without" => (true, "contains"),
        other => other
            .strip_prefix('!')
            .map_or((false, other), |rest| (true, rest)),
    };
    let is_array = param.get("type").word()? == "array";
    let node = match (condition, &values[..]) {
        ("null", _) => Some(query::empty(view.column(index), index)),
        ("between", [low, high]) if !low.is_empty() && !high.is_empty() => {
            query::between(view, index, low, high)?
        }
        ("between", _) => None,
        (_, values) => {
            let position = match condition {
                "contains" if is_array => Some(MatchPosition::Exact),
                "contains" => Some(MatchPosition::Contains),
                "starts" => Some(MatchPosition::StartsWith),
                "ends" => Some(MatchPosition::EndsWith),
                _ => None,
            };
            let value = values.first().filter(|value| !trim(value).is_empty());
            if let Some(position) = position {
                value.map(|value| query::matching_input(view, index, position, value))
            } else if let Some((operator, "")) = Operator::split(condition) {
                // A facet's value was picked from a list, and so is written as the table writes it.
                let is_picked = operator == Operator::Equal && view.column(index).is_facet();
                let language = if is_picked {
                    Language::default()
                } else {
                    view.language
                };
                let view = &View {
                    language,
                    ..view.clone()
                };
                match value {
                    Some(value) => query::compare(view, index, operator, value)?,
                    None => None,
                }
            } else {
                return Err(param
                    .get("condition")
                    .invalid("is not one of SearchBuilder's conditions"));
            }
        }
    };
    node.map(|node| resolver.count_condition(node.negated_if(negated)))
        .transpose()
}

/// Reads a criterion's values, from `value` or else from `value1` and `value2`.
fn values(param: &Param<'_>, resolver: &Resolver<'_>) -> Result<Vec<String>> {
    let mut params: Vec<Param<'_>> = param
        .get("value")
        .items()?
        .into_iter()
        .map(|(_, value)| value)
        .take(2)
        .collect();
    if params.is_empty() {
        params = [param.get("value1"), param.get("value2")].into();
        params.retain(|value| value.word().map_or(true, |word| !word.is_empty()));
    }
    // SearchBuilder 2 HTML-escapes its values, and version 1 does not. Text that contains one of
    // these characters cannot have been escaped, so it is left as it is.
    let decoded = |text: &str| {
        if text.contains(['<', '>', '"']) {
            text.to_owned()
        } else {
            unescape(text)
        }
    };
    params
        .iter()
        .map(|value| Ok(decoded(&resolver.text(value)?)))
        .collect()
}
