//! Matches the columns that a request describes to the grid's columns.

use super::param::Param;
use crate::{error::Result, limits::Limits, query::View};

/// One entry of the request's `columns` parameter.
pub(super) struct ClientColumn<'a> {
    pub(super) param: Param<'a>,
    /// Its index in the request, which orders and search groups refer to.
    pub(super) position: u64,
    /// The client's name for the column, for use in messages.
    pub(super) label: String,
    /// The key under which ColumnControl looks for its options.
    pub(super) options_key: String,
    /// The column's index in a row that is sent as an array. It is set if `data` is a number.
    pub(super) array_index: Option<usize>,
    /// Whether the client reads this column by name, and so needs rows to be objects.
    pub(super) reads_by_key: bool,
    /// The grid's column that a search of this column applies to.
    pub(super) searched: Option<usize>,
    /// The grid's column that sorting by this column applies to.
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
        // `data` may be an object (DataTables' "orthogonal data") that names a source for each
        // purpose, with `_` as the default.
        let source = |purpose: &str| {
            if !data.is_object() {
                data.word()
            } else if data.get(purpose).exists() {
                data.get(purpose).word()
            } else {
                data.get("_").word()
            }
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

/// Finds a column by its `data` name. Array notation is ignored, so `tags[, ]` finds `tags`.
pub(super) fn find_by_key(view: &View<'_>, data: &str) -> Option<usize> {
    view.find(data.split_once('[').map_or(data, |(key, _)| key))
}

pub(super) fn find_by_position(view: &View<'_>, data: &str) -> Option<usize> {
    view.columns()
        .nth(data.parse().ok()?)
        .map(|(index, _)| index)
}
