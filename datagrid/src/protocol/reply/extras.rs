//! What the application adds to each row in Rust.

use std::sync::Arc;

use serde_json::Value;

use crate::{
    column::{Cell, row::AnyRow},
    query::View,
    text::Html,
};

pub(crate) type Hook<T> = Arc<dyn Fn(&dyn AnyRow) -> T + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct RowExtras {
    pub(crate) display: Vec<DisplayColumn>,
    pub(crate) id: Option<Hook<String>>,
    pub(crate) class: Option<Hook<Option<String>>>,
    pub(crate) data: Vec<(String, Hook<Value>)>,
    pub(crate) attributes: Vec<(String, Hook<String>)>,
}

#[derive(Clone)]
pub(crate) struct DisplayColumn {
    pub(crate) key: String,
    pub(crate) title: String,
    pub(crate) render: Hook<Html>,
}

impl RowExtras {
    /// The application's own id, or else the key, unless the viewer may not see it.
    pub(crate) fn row_id(
        &self,
        row: &dyn AnyRow,
        cells: &[Cell<'_>],
        view: &View<'_>,
    ) -> Option<String> {
        if let Some(id) = &self.id {
            return Some(id(row));
        }
        let part = |index: &usize| view.style.show(&cells[*index], None);
        match &view.key[..] {
            key if key.is_empty() || !key.iter().all(|index| view.allows(*index)) => None,
            [only] => Some(part(only).into_owned()),
            // Escaped, so that (a_b, c) and (a, b_c) differ.
            key => Some(
                key.iter()
                    .map(|index| part(index).replace('%', "%25").replace('_', "%5F"))
                    .collect::<Vec<_>>()
                    .join("_"),
            ),
        }
    }
}
