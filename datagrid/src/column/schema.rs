//! A grid's columns, key and default order.

use std::any::TypeId;

use super::{
    Column, DataGrid,
    row::{FieldSpec, RowType},
    trust::{SharedVerdict, Trust},
};

pub(crate) struct Schema {
    pub(crate) name: &'static str,
    pub(crate) columns: Vec<Column>,
    /// The columns of the unique key. It is empty if a part of it is skipped or not selected.
    pub(crate) key: Vec<usize>,
    pub(crate) order: Vec<Sort>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sort {
    pub(crate) column: usize,
    pub(crate) descending: bool,
}

impl Schema {
    pub(crate) fn of<R: DataGrid>() -> Self {
        Self::new(&const { RowType::of::<R>() })
    }

    pub(super) fn new(row_type: &RowType) -> Self {
        let (spec, mut columns) = (row_type.spec, row_type.columns());
        share_verdicts(row_type.id, &mut columns);
        let column_of = |field: &FieldSpec| {
            columns
                .iter()
                .position(|column| column.path == [field.name])
        };
        let key: Option<Vec<usize>> = match spec.primary_key {
            Some(parts) => parts()
                .into_iter()
                .map(|part| {
                    let selects = |column: &Column| column.source == Some(part.column);
                    columns.iter().position(selects)
                })
                .collect(),
            None => spec
                .fields
                .iter()
                .filter(|field| field.key)
                .map(column_of)
                .collect(),
        };
        let order = spec
            .order
            .iter()
            .filter_map(|&(field, descending)| {
                Some(Sort {
                    column: column_of(&spec.fields[field])?,
                    descending,
                })
            })
            .collect();
        Self {
            name: spec.name,
            key: key.unwrap_or_default(),
            order,
            columns,
        }
    }
}

fn share_verdicts(grid: TypeId, columns: &mut [Column]) {
    for (index, column) in columns.iter_mut().enumerate() {
        if column.trust == Trust::Unverified && !column.kind.is_display_only() {
            column.verdict = Some(SharedVerdict::of(grid, index));
        }
    }
}
