//! Reads the selections of the SearchPanes extension.

use super::{param::Param, resolver::Resolver};
use crate::{
    error::Result,
    query::{self, Node},
};

pub(super) struct PaneChoices {
    by_column: Vec<(usize, Node)>,
    last_used: Option<usize>,
}

/// Reads the selected values of each pane.
///
/// `searchPanes_null` is ignored. The client also sets it for `0` and `false`, and an empty value
/// already stands for NULL.
pub(super) fn selections(root: &Param<'_>, resolver: &Resolver<'_>) -> Result<PaneChoices> {
    let mut by_column = Vec::new();
    for (data, list) in root.get("searchPanes").entries()? {
        let picked = resolver.selected_values(&list)?;
        if !picked.is_empty() {
            let index = resolver.by_data(data)?;
            by_column.push((
                index,
                resolver.count_condition(query::one_of(resolver.view, index, &picked))?,
            ));
        }
    }
    Ok(PaneChoices {
        by_column,
        last_used: resolver.by_data(&root.get("searchPanesLast").word()?).ok(),
    })
}

impl PaneChoices {
    pub(super) fn all(&self) -> Node {
        Node::all(self.by_column.iter().map(|(_, node)| node.clone()))
    }

    /// Returns the filter for one pane's counts. The pane that was used last ignores its own
    /// selection. Otherwise cascading panes would hide the options that the user may want to add.
    pub(super) fn counting(&self, column: usize, others: &Node) -> Node {
        let applies = |index: usize| index != column || self.last_used != Some(column);
        let selections = self.by_column.iter().filter(|(index, _)| applies(*index));
        Node::all(
            selections
                .map(|(_, node)| node.clone())
                .chain([others.clone()]),
        )
    }
}
