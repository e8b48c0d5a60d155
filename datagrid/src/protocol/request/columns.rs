//! Which of the grid's columns the client means by each of its own.

use super::param::Param;
use crate::{error::Result, limits::Limits, query::View};

pub(super) struct ClientColumn<'a> {
    pub(super) param: Param<'a>,
    /// Its index in the request, which orders and search groups refer to.
    pub(super) position: u64,
    /// What the client calls it, for messages.
    pub(super) label: String,
    /// The key under which ColumnControl looks for its options.
    pub(super) options_key: String,
    /// Where an array row holds it, if its `data` is a number.
    pub(super) array_index: Option<usize>,
    pub(super) reads_by_key: bool,
    pub(super) searched: Option<usize>,
    pub(super) ordered: Option<usize>,
    pub(super) in_global_search: bool,
}

pub(super) fn read<'a>(
    list: &Param<'a>,
    view: &View<'_>,
    limits: &Limits,
) -> Result<Vec<ClientColumn<'a>>> {
    let too_many = |param: &Param<'_>| {
        param.invalid(format_args!(
            "is beyond the limit of {} columns",
            limits.columns
        ))
    };
    if list.len() > limits.columns {
        return Err(too_many(list));
    }
    let mut columns = Vec::new();
    for (position, param) in list.items()? {
        if position >= limits.columns as u64 {
            return Err(too_many(&param));
        }
        let param = param.object_with(&[
            "data",
            "name",
            "search",
            "searchable",
            "orderable",
            "columnControl",
        ])?;
        let (data, name) = (param.get("data"), param.get("name").word()?);
        // Orthogonal data names one source for each purpose, and `_` for the rest.
        let source = |purpose: &str| match data.is_object() {
            true => Some(data.get(purpose))
                .filter(Param::exists)
                .unwrap_or_else(|| data.get("_"))
                .word(),
            false => data.word(),
        };
        let shown = source("_")?;
        let by_key = find_by_key(view, &shown);
        let array_index = shown.parse::<usize>().ok().filter(|_| by_key.is_none());
        if array_index.is_some_and(|index| index >= limits.columns) {
            return Err(too_many(&data));
        }
        let find = |key: &str| {
            find_by_key(view, key)
                .or_else(|| view.find(&name))
                .or_else(|| find_by_position(view, key))
        };
        let orderable = param.get("orderable").flag(true)?;
        columns.push(ClientColumn {
            searched: find(&source("filter")?),
            ordered: find(&source("sort")?).filter(|_| orderable),
            in_global_search: param.get("searchable").flag(true)?,
            label: if shown.is_empty() {
                name.to_string()
            } else {
                shown.to_string()
            },
            options_key: [&name, &shown]
                .iter()
                .find(|key| !key.is_empty())
                .map_or(position.to_string(), |key| key.to_string()),
            reads_by_key: array_index.is_none() && !matches!(&*shown, "" | "function"),
            array_index,
            position,
            param,
        });
    }
    Ok(columns)
}

/// `tags[, ]` reads the list `tags`.
pub(super) fn find_by_key(view: &View<'_>, data: &str) -> Option<usize> {
    view.find(data.split_once('[').map_or(data, |(key, _)| key))
}

pub(super) fn find_by_position(view: &View<'_>, data: &str) -> Option<usize> {
    view.columns()
        .nth(data.parse().ok()?)
        .map(|(index, _)| index)
}
