//! A row's key as text, and the filter that finds rows by their keys.

use serde_json::Value;

use super::{Node, Test, View, one_of};
use crate::{
    column::{Cell, Kind},
    error::{Error, Result},
};

/// The text of each part of a row's key. `None` stands for NULL.
pub(crate) type Key = Vec<Option<String>>;

impl View<'_> {
    /// Whether the viewer sees every part of the key as it is stored. Otherwise, a selection would
    /// reveal the key, or let a client guess at it.
    pub(crate) fn shows_key(&self) -> bool {
        let is_shown = |index: &usize| {
            let column = self.column(*index);
            let has_exact_text = !matches!(column.kind, Kind::List | Kind::Json | Kind::Binary);
            let may_differ = column.masks_stored_value() || column.spec.is_opaque;
            self.allows(*index) && has_exact_text && !may_differ
        };
        !self.key.is_empty() && self.key.iter().all(is_shown)
    }

    /// Fails unless the view [shows its key](Self::shows_key).
    pub(crate) fn require_key(&self) -> Result<()> {
        if self.shows_key() {
            return Ok(());
        }
        Err(Error::refused(
            "These rows cannot be selected, because their key is not shown.",
        ))
    }

    pub(crate) fn key_of(&self, cells: &[Cell<'_>]) -> Key {
        let part = |index: &usize| {
            let cell = &cells[*index];
            (!cell.is_null()).then(|| self.style.show(cell, None).into_owned())
        };
        self.key.iter().map(part).collect()
    }

    /// Returns a filter for the rows that have one of `keys`, each of which has all its parts.
    pub(crate) fn having_keys(&self, keys: &[Key]) -> Node {
        let [only] = self.key[..] else {
            return Node::any(keys.iter().map(|key| {
                let parts = self.key.iter().zip(key);
                Node::all(parts.map(|(index, part)| self.among(*index, [part].into_iter())))
            }));
        };
        self.among(only, keys.iter().flatten())
    }

    fn among<'p>(
        &self,
        index: usize,
        parts: impl Iterator<Item = &'p Option<String>> + Clone,
    ) -> Node {
        let has_null = parts.clone().any(Option::is_none);
        let texts = parts.flatten();
        // A list of choices takes empty text to mean NULL too, but as keys the two are different.
        let values = if self.column(index).kind == Kind::Text {
            Node::one_of(index, texts.map(Cell::text).collect())
        } else {
            let texts: Vec<String> = texts.filter(|text| !text.is_empty()).cloned().collect();
            one_of(self, index, &texts)
        };
        let null = has_null.then_some(Node::Test(index, Test::Null));
        Node::any(null.into_iter().chain([values]))
    }
}

/// Converts one part of a key to the JSON that its Rust type deserialises from.
pub(crate) fn typed_part(kind: Kind, part: Option<String>) -> Value {
    let Some(text) = part else {
        return Value::Null;
    };
    match kind {
        Kind::Integer | Kind::Float | Kind::Boolean => text.parse().unwrap_or(text.into()),
        Kind::Text
        | Kind::Decimal
        | Kind::Date
        | Kind::Time
        | Kind::DateTime
        | Kind::Timestamp
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => text.into(),
    }
}
