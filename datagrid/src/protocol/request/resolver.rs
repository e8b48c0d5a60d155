//! Enforces the allow-list of columns and the limits, for the core protocol and every extension.

use std::{borrow::Cow, cell::Cell};

use super::{
    columns::{self, ClientColumn},
    param::Param,
};
use crate::{
    error::{Error, Result, quoted},
    query::{Node, Searcher, View},
};

/// The limit on the total [`Node::weight`] of a request. It keeps a statement within every
/// database's limits on size and parameters.
const MAX_WEIGHT: usize = 8_000;

/// The state that is shared while one request is resolved, including the running counts for its
/// limits.
pub(super) struct Resolver<'a> {
    pub(super) searcher: &'a Searcher<'a>,
    pub(super) view: &'a View<'a>,
    pub(super) columns: Vec<ClientColumn<'a>>,
    conditions: Cell<usize>,
    listed_values: Cell<usize>,
    weight: Cell<usize>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(root: &Param<'a>, searcher: &'a Searcher<'a>) -> Result<Self> {
        Ok(Self {
            searcher,
            view: searcher.view,
            columns: columns::read(&root.get("columns"), searcher.view, searcher.limits)?,
            conditions: Cell::new(0),
            listed_values: Cell::new(0),
            weight: Cell::new(0),
        })
    }

    /// Reads search text or a value, and fails if it is too long.
    pub(super) fn text<'p>(&self, param: &Param<'p>) -> Result<Cow<'p, str>> {
        let text = param.text()?;
        self.check_text(&text)?;
        Ok(text)
    }

    /// Fails if `text` is too long, or cannot be sent to a database.
    pub(super) fn check_text(&self, text: &str) -> Result<()> {
        let max = self.searcher.limits.search_chars;
        if text.len() > max && text.chars().count() > max {
            return Err(Error::refused(format!(
                "A search can have {max} characters at most. Shorten it."
            )));
        }
        if text.contains('\0') {
            return Err(Error::refused("A search cannot hold a NUL character."));
        }
        Ok(())
    }

    /// Counts one search or criterion against the limits, and returns it if it is within them.
    pub(super) fn count_condition(&self, node: Node) -> Result<Node> {
        let max = self.searcher.limits.conditions;
        self.conditions.update(|count| count + 1);
        self.weight.update(|weight| weight + node.weight());
        if self.conditions.get() > max {
            return Err(Error::refused(format!(
                "A table can have {max} conditions at most. Remove some."
            )));
        }
        if self.weight.get() > MAX_WEIGHT {
            return Err(Error::refused(format!(
                "These filters need more than {MAX_WEIGHT} comparisons for each row. \
                 Use fewer words or conditions."
            )));
        }
        Ok(node)
    }

    /// Reads the values that are selected in a list, and counts them against the limit.
    pub(super) fn selected_values(&self, list: &Param<'_>) -> Result<Vec<String>> {
        self.count_listed(list.len())?;
        list.items()?
            .iter()
            .map(|(_, value)| Ok(self.text(value)?.into_owned()))
            .collect()
    }

    /// Counts more selected values against the limit.
    pub(super) fn count_listed(&self, more: usize) -> Result<()> {
        let max = self.searcher.limits.listed_values;
        self.listed_values.update(|count| count + more);
        if self.listed_values.get() > max {
            return Err(Error::refused(format!(
                "A table can have {max} values ticked at most. Choose fewer."
            )));
        }
        Ok(())
    }

    /// Returns the index of the facet that `parameter` names by its `key`.
    pub(super) fn facet(&self, parameter: &str, key: &str) -> Result<usize> {
        let found = self.view.find(key);
        found
            .filter(|index| self.view.column(*index).is_facet())
            .ok_or_else(|| {
                Error::bad_request(
                    parameter,
                    format_args!("names {}, which is not a facet", quoted(key)),
                )
            })
    }

    /// Returns the column's index if the client may filter on it.
    ///
    /// Ignoring a filter would show the wrong rows, so one that cannot be applied is an error. The
    /// message is the same for a withheld column as for an unknown one, so it does not reveal which
    /// columns exist.
    pub(super) fn filterable(&self, column: Option<usize>, label: &str) -> Result<usize> {
        column
            .filter(|index| self.view.column(*index).is_searchable())
            .ok_or_else(|| {
                Error::refused(format!(
                    "The column {} cannot be searched. Clear its filter.",
                    quoted(label)
                ))
            })
    }

    /// Returns the filterable column that an extension refers to by its `data` name.
    pub(super) fn by_data(&self, data: &str) -> Result<usize> {
        let described = self
            .columns
            .iter()
            .find(|column| column.label == data)
            .and_then(|column| column.searched);
        self.filterable(columns::find_by_key(self.view, data).or(described), data)
    }
}
