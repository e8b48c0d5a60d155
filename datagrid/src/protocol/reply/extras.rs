//! Values that the application computes in Rust for each row: display columns, and the row's id,
//! class, data and attributes.

use std::{borrow::Cow, sync::Arc};

use serde_json::Value;

use crate::{
    column::{
        Cell,
        odd_row::{OddRow, is_readable},
        row::AnyRow,
    },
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
    /// Whether rows can be selected, so that each is sent with its key.
    pub(crate) sends_key: bool,
}

#[derive(Clone)]
pub(crate) struct DisplayColumn {
    pub(crate) key: String,
    pub(crate) title: String,
    pub(crate) render: Hook<Html>,
}

impl RowExtras {
    /// Returns the cell whose text is the row's id: the application's if it set one, and otherwise the key. Returns `None`
    /// if a part of the key is withheld, is not a column or is unreadable.
    pub(crate) fn row_id<'c>(
        &self,
        row: &dyn AnyRow,
        cells: &'c [Cell<'c>],
        view: &View<'_>,
    ) -> Option<Cow<'c, Cell<'c>>> {
        if let Some(id) = &self.id {
            return OddRow::of(row)
                .is_none()
                .then(|| Cow::Owned(Cell::text(id(row))));
        }
        if view.key.is_empty()
            || !view
                .key
                .iter()
                .all(|index| view.allows(*index) && is_readable(row, *index))
        {
            return None;
        }
        let part = |index: &usize| view.style.show(&cells[*index], None);
        if let [only] = &view.key[..] {
            return Some(Cow::Borrowed(&cells[*only]));
        }
        // The separator is escaped in each part, so that (a_b, c) and (a, b_c) get different ids.
        let escaped = |index| part(index).replace('%', "%25").replace('_', "%5F");
        let parts: Vec<String> = view.key.iter().map(escaped).collect();
        Some(Cow::Owned(Cell::text(parts.join("_"))))
    }
}
