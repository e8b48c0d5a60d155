//! SearchPanes' selections.

use super::{param::Param, resolver::Resolver};
use crate::{
    error::Result,
    query::{self, Node},
};

pub(super) struct PaneChoices {
    by_column: Vec<(usize, Node)>,
    last_used: Option<usize>,
}

/// `searchPanes_null` is not read: it is also set for `0` and `false`, and an empty value says the same.
pub(super) fn selections(root: &Param<'_>, resolver: &Resolver<'_>) -> Result<PaneChoices> {
    let mut by_column = Vec::new();
    for (data, list) in root.get("searchPanes").entries()? {
        let picked = resolver.picked(&list)?;
        if !picked.is_empty() {
            let index = resolver.by_data(data)?;
            by_column.push((
                index,
                resolver.spend(query::one_of(resolver.view, index, &picked))?,
            ));
        }
    }
    Ok(PaneChoices {
        by_column,
        last_used: resolver.by_data(&root.get("searchPanesLast").word()?).ok(),
    })
}

impl PaneChoices {
    pub(super) fn all(self) -> Node {
        Node::all(self.by_column.into_iter().map(|(_, node)| node))
    }

    /// The filter for a pane's counts. The pane in use ignores its own selection, or a cascade
    /// would hide the options that the person is about to add.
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
