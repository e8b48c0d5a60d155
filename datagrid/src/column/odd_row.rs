//! A row that Diesel could not load into its struct, because of a value that a field refuses.
//!
//! Such a row is put together from the fields that do load, each through its own type. It is not a
//! value of the struct, so the application's closures never see it.

use std::any::Any;

use super::{
    Cell, Column, Schema, Style,
    row::{AnyRow, RowType},
    spec::FieldSpec,
};

/// The text of a cell that could not be loaded.
const MARK: &str = "(unreadable)";

/// The result of loading one field by itself.
#[doc(hidden)]
pub enum LoneField {
    /// A value of the field's type.
    Loaded(Box<dyn Any>),
    /// The type refused the stored value, for this reason.
    Refused(String),
    /// The field cannot be loaded apart from its struct.
    Unknown,
    /// The fields of an embedded struct.
    Embedded(Vec<LoneField>),
    /// The field is, or is in, an embedded struct that is `None`.
    Absent,
}

impl LoneField {
    /// The field `spec` of this struct. If the struct has no fields, they share its outcome.
    pub(super) fn get(&self, spec: &FieldSpec) -> &Self {
        match self {
            Self::Embedded(fields) => fields.get(spec.position).unwrap_or(&Self::Unknown),
            Self::Absent => self,
            Self::Loaded(_) | Self::Refused(_) | Self::Unknown => &Self::Unknown,
        }
    }

    /// Turns a field of the type `T` into a cell.
    pub(super) fn cell<T: 'static>(
        &self,
        show: impl Fn(&T) -> Cell<'_>,
        is_proven: fn(&T) -> bool,
    ) -> LoneCell {
        let mut found = LoneCell::default();
        match self {
            Self::Loaded(value) => {
                found.cell = value
                    .downcast_ref()
                    .map(|value| show(value).finite().into_owned());
                found.is_proven = value.downcast_ref().is_some_and(is_proven);
            }
            Self::Refused(reason) => found.refusal = Some(reason.clone()),
            Self::Absent => found.cell = Some(Cell::Absent),
            Self::Unknown | Self::Embedded(_) => {}
        }
        found
    }
}

/// What was found for one column of an odd row.
#[derive(Default)]
pub(super) struct LoneCell {
    /// This is `None` if the field could not be loaded.
    cell: Option<Cell<'static>>,
    /// Whether the field's type is known to show the value that it holds.
    is_proven: bool,
    refusal: Option<String>,
}

pub(crate) struct OddRow {
    cells: Vec<LoneCell>,
    /// The row's key as the table shows it, for the log.
    pub(crate) key: String,
    /// The key of each column that could not be loaded, with the reason.
    pub(crate) flaws: Vec<(String, String)>,
}

impl OddRow {
    /// `fields` has an entry for each field of the struct, or is `None` if they cannot be loaded apart.
    /// `culprit` is the database's name for the value that failed, if Diesel gave one.
    pub(crate) fn new(
        row_type: &RowType,
        fields: Option<Vec<LoneField>>,
        culprit: Option<&str>,
    ) -> Self {
        let cells = row_type.lone_cells(&fields.map_or(LoneField::Unknown, LoneField::Embedded));
        let schema = Schema::new(row_type);
        let part = |index: &usize| match &cells[*index].cell {
            Some(cell) => Style::default().show(cell, None).into_owned(),
            None => MARK.to_owned(),
        };
        let key: Vec<String> = schema.key.iter().map(part).collect();
        let flaw = |(column, found): (&Column, &LoneCell)| {
            // A type's error often quotes the stored value, which may be what the type masks.
            let reason = match found.refusal.as_deref()? {
                reason if column.may_quote_stored_value() => reason,
                _ => "the field's type refused the stored value",
            };
            Some((column.key.clone(), reason.chars().take(200).collect()))
        };
        let mut flaws: Vec<_> = schema.columns.iter().zip(&cells).filter_map(flaw).collect();
        if flaws.is_empty() {
            let reason = "Diesel could not load a value that is no column, or that cannot be loaded by itself";
            flaws.push((culprit.unwrap_or("unknown").to_owned(), reason.to_owned()));
        }
        Self {
            cells,
            key: key.join(", "),
            flaws,
        }
    }

    pub(crate) fn of(row: &dyn AnyRow) -> Option<&Self> {
        (row as &dyn Any).downcast_ref()
    }
}

/// Whether `row` has a real value in this column, and not the mark of an unreadable one.
pub(crate) fn is_readable(row: &dyn AnyRow, column: usize) -> bool {
    OddRow::of(row).is_none_or(|odd| odd.cells[column].cell.is_some())
}

/// Whether the field's own type refused the value that `row` has in this column.
pub(crate) fn is_refused(row: &dyn AnyRow, column: usize) -> bool {
    OddRow::of(row).is_some_and(|odd| odd.cells[column].refusal.is_some())
}

impl AnyRow for OddRow {
    fn read<'a>(&'a self, cells: &mut Vec<Cell<'a>>) {
        let marked = |found: &LoneCell| found.cell.clone().unwrap_or(Cell::Text(MARK.into()));
        cells.clear();
        cells.extend(self.cells.iter().map(marked));
    }

    fn proofs(&self) -> Vec<bool> {
        self.cells.iter().map(|found| found.is_proven).collect()
    }
}
