//! The columns of a grid that one request is allowed to see.

use super::Language;
use crate::{
    column::{Column, Schema, Sort, Style},
    text::Folding,
};

/// A grid's schema without the columns that the scope withholds. Every column name from a client is
/// looked up here, so this is the allow-list.
#[derive(Clone)]
pub(crate) struct View<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) withheld: &'a [usize],
    /// The columns of the unique key. It is empty if a part of the key is not a column.
    pub(crate) key: Vec<usize>,
    pub(crate) style: Style,
    /// Which differences between texts a search ignores.
    pub(crate) folding: Folding,
    /// The conventions in which typed numbers and dates are read.
    pub(crate) language: Language,
}

impl<'a> View<'a> {
    pub(crate) fn column(&self, index: usize) -> &'a Column {
        &self.schema.columns[index]
    }

    pub(crate) fn allows(&self, index: usize) -> bool {
        !self.withheld.contains(&index)
    }

    /// Returns the columns that are not withheld, each with its index in the schema.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (usize, &'a Column)> {
        self.schema
            .columns
            .iter()
            .enumerate()
            .filter(|(index, _)| self.allows(*index))
    }

    /// Returns the index of the allowed column that is named `key`. The client may have escaped the
    /// dots in the name as `\.`.
    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        let unescaped = key.contains('\\').then(|| key.replace("\\.", "."));
        let key = unescaped.as_deref().unwrap_or(key);
        self.columns()
            .find(|(_, column)| column.key == key)
            .map(|(index, _)| index)
    }

    /// Removes withheld and repeated columns from `wanted`. If nothing remains, returns the grid's
    /// default order.
    pub(crate) fn order(&self, wanted: &[Sort]) -> Vec<Sort> {
        let allowed = |sorts: &[Sort]| {
            let mut order: Vec<Sort> = Vec::new();
            for sort in sorts {
                if self.allows(sort.column) && order.iter().all(|seen| seen.column != sort.column) {
                    order.push(*sort);
                }
            }
            order
        };
        let order = allowed(wanted);
        if order.is_empty() {
            allowed(&self.schema.order)
        } else {
            order
        }
    }
}
