//! SearchBuilder's criteria.

use super::{param::Param, resolver::Resolver};
use crate::{
    column::row::MatchPosition,
    error::{Error, Result},
    query::{self, Node, Operator},
    text::unescape,
};

pub(super) fn filter(root: &Param<'_>, resolver: &Resolver<'_>) -> Result<Node> {
    let root = root.object_with(&["criteria", "logic", "options"])?;
    Ok(group(&root, resolver, 1)?.unwrap_or_default())
}

/// `None` if no criterion in it is complete. It must then not decide an OR around it.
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
    match &*param.get("logic").word()? {
        _ if nodes.is_empty() => Ok(None),
        "AND" | "" => Ok(Some(Node::all(nodes))),
        "OR" => Ok(Some(Node::any(nodes))),
        _ => Err(param.get("logic").invalid("must be AND or OR")),
    }
}

/// The client guesses `type` from the rows on its page, so the column's own kind decides.
fn criterion(param: &Param<'_>, resolver: &Resolver<'_>) -> Result<Option<Node>> {
    let (condition, data) = (
        param.get("condition").word()?,
        param.get("origData").word()?,
    );
    let values = values(param, resolver)?;
    if condition.is_empty() || data.is_empty() {
        // A person picks the column, then the condition, then the values. With the last of those
        // in place the criterion is not merely unfinished, and skipping it would lose a filter.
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
            let anchor = match condition {
                "contains" if is_array => Some(MatchPosition::Exact),
                "contains" => Some(MatchPosition::Contains),
                "starts" => Some(MatchPosition::StartsWith),
                "ends" => Some(MatchPosition::EndsWith),
                _ => None,
            };
            match (
                anchor,
                Operator::split(condition),
                values.first().filter(|value| !value.is_empty()),
            ) {
                (Some(anchor), _, value) => {
                    value.map(|value| query::matching(view, index, anchor, value))
                }
                (_, Some((operator, "")), Some(value)) => {
                    query::compare(view, index, operator, value)?
                }
                (_, Some((_, "")), None) => None,
                _ => {
                    return Err(param
                        .get("condition")
                        .invalid("is not one of SearchBuilder's conditions"));
                }
            }
        }
    };
    node.map(|node| resolver.spend(node.negated_if(negated)))
        .transpose()
}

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
    // SearchBuilder 2 escapes its values, and so leaves none of these bare. Version 1 does not.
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
