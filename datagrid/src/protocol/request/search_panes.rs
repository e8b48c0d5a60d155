//! SearchPanes' selections.

use super::{context::Context, param::Param};
use crate::{
    error::Result,
    query::{self, Node},
};

pub(super) struct Selections {
    by_column: Vec<(usize, Node)>,
    last_used: Option<usize>,
}

/// `searchPanes_null` is not read: it is also set for `0` and `false`, and an empty value says the same.
pub(super) fn selections(root: &Param<'_>, context: &Context<'_>) -> Result<Selections> {
    let mut by_column = Vec::new();
    for (data, list) in root.get("searchPanes").entries()? {
        let picked = context.picked(&list)?;
        if !picked.is_empty() {
            let index = context.by_data(data)?;
            by_column.push((index, context.spend(query::one_of(context.view, index, &picked))?));
        }
    }
    Ok(Selections { by_column, last_used: context.by_data(&root.get("searchPanesLast").word()?).ok() })
}

impl Selections {
    pub(super) fn all(self) -> Node {
        Node::all(self.by_column.into_iter().map(|(_, node)| node))
    }

    /// The filter for a pane's counts. The pane in use ignores its own selection, or a cascade
    /// would hide the options that the person is about to add.
    pub(super) fn counting(&self, column: usize, others: &Node) -> Node {
        let applies = |index: usize| index != column || self.last_used != Some(column);
        let selections = self.by_column.iter().filter(|(index, _)| applies(*index));
        Node::all(selections.map(|(_, node)| node.clone()).chain([others.clone()]))
    }
}
