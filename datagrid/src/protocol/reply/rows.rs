//! Writes one row as a JSON object or array.

use super::{Presentation, json::Json};
use crate::{
    column::{Cell, Column, odd_row::OddRow, row::AnyRow},
    protocol::request::ReplyShape,
};

/// The source of one value in a row. The slots are worked out once, and reused for every row.
enum Slot<'a> {
    Column(usize, &'a Column),
    Display(usize),
    Nested(Vec<Member<'a>>),
    Null,
}

struct Member<'a> {
    /// The member's name as JSON, followed by a colon. It is empty if the row is an array.
    prefix: String,
    slot: Slot<'a>,
}

pub(super) struct RowWriter<'a, 'rows> {
    members: Vec<Member<'a>>,
    is_array: bool,
    has_extras: bool,
    cells: Vec<Cell<'rows>>,
}

impl<'a, 'rows> RowWriter<'a, 'rows> {
    pub(super) fn new(presentation: &Presentation<'a>, shape: &ReplyShape) -> Self {
        let view = presentation.view;
        let columns: Vec<(usize, &Column)> = view.columns().collect();
        // An index refers to the column that the client named for it, if any. Otherwise it counts
        // through the allowed columns and then the display columns.
        let at_index = |index: usize| {
            let named = shape
                .indexes
                .iter()
                .find(|(read, _)| *read == index)
                .and_then(|(_, column)| *column);
            match named.or(columns.get(index).map(|(column, _)| *column)) {
                Some(column) => Slot::Column(column, view.column(column)),
                None if index - columns.len() < presentation.display.len() => {
                    Slot::Display(index - columns.len())
                }
                None => Slot::Null,
            }
        };
        let mut indexes: Vec<usize> = shape.indexes.iter().map(|(index, _)| *index).collect();
        indexes.sort_unstable();
        indexes.dedup();
        let members = if shape.rows_as_arrays {
            let length = (columns.len() + presentation.display.len())
                .max(indexes.last().map_or(0, |last| last + 1));
            (0..length)
                .map(|index| Member {
                    prefix: String::new(),
                    slot: at_index(index),
                })
                .collect()
        } else {
            let display = presentation
                .display
                .iter()
                .enumerate()
                .map(|(at, column)| Member::new(&column.key, Slot::Display(at)));
            // A table may read some columns by number and others by key.
            let numbered = indexes
                .iter()
                .map(|index| Member::new(&index.to_string(), at_index(*index)));
            nest(&columns, 0)
                .into_iter()
                .chain(display)
                .chain(numbered)
                .collect()
        };
        Self {
            members,
            is_array: shape.rows_as_arrays,
            has_extras: !shape.rows_as_arrays,
            cells: Vec::new(),
        }
    }

    /// Creates a writer of objects that have no `DT_Row…` members.
    pub(super) fn columns_only(presentation: &Presentation<'a>) -> Self {
        Self {
            has_extras: false,
            ..Self::new(presentation, &ReplyShape::default())
        }
    }

    pub(super) fn write(&mut self, json: &mut Json<'_>, row: &'rows dyn AnyRow) {
        row.read(&mut self.cells);
        json.raw(if self.is_array { "[" } else { "{" });
        self.write_members(json, &self.members, row);
        if self.has_extras {
            self.write_extras(json, row);
        }
        json.raw(if self.is_array { "]" } else { "}" });
    }

    fn write_members(&self, json: &mut Json<'_>, members: &[Member<'_>], row: &dyn AnyRow) {
        json.separated(members, |json, member| {
            json.raw(&member.prefix);
            match &member.slot {
                Slot::Column(index, column) => json.cell(column, &self.cells[*index]),
                Slot::Display(at) => {
                    json.value((json.presentation.display[*at].render)(row).as_str())
                }
                Slot::Nested(members) if !self.is_absent(&member.slot) => {
                    json.raw("{");
                    self.write_members(json, members, row);
                    json.raw("}");
                }
                Slot::Nested(_) | Slot::Null => json.raw("null"),
            }
        });
    }

    /// Whether the slot belongs to an optional embedded struct that is `None` in this row.
    fn is_absent(&self, slot: &Slot<'_>) -> bool {
        match slot {
            Slot::Column(index, _) => matches!(self.cells[*index], Cell::Absent),
            Slot::Nested(members) => members.iter().all(|member| self.is_absent(&member.slot)),
            Slot::Display(_) | Slot::Null => false,
        }
    }

    /// Writes the `DT_Row…` members. The client sets them through the DOM, so they are not
    /// HTML-escaped.
    fn write_extras(&self, json: &mut Json<'_>, row: &dyn AnyRow) {
        let Presentation { extras, view, .. } = json.presentation;
        let key = |json: &mut Json<'_>, name: &str| {
            json.raw(if json.out.ends_with(b"{") { "" } else { "," });
            json.raw(name);
        };
        if let Some(id) = extras.row_id(row, &self.cells, view) {
            key(json, "\"DT_RowId\":");
            json.shown(&id, None);
        }
        // The rest comes from the application's closures, which need a value of its struct.
        if OddRow::of(row).is_some() {
            key(json, "\"DT_RowClass\":");
            return json.value("datagrid-unreadable");
        }
        if extras.sends_key && view.shows_key() {
            key(json, "\"_datagrid_key\":");
            json.value(&view.key_of(&self.cells));
        }
        if let Some(class) = extras.class.as_ref().and_then(|class| class(row)) {
            key(json, "\"DT_RowClass\":");
            json.value(&class);
        }
        if !extras.data.is_empty() {
            key(json, "\"DT_RowData\":");
            json.object(
                extras.data.iter().map(|(name, hook)| (name.as_str(), hook)),
                |json, hook| json.value(&hook(row)),
            );
        }
        if !extras.attributes.is_empty() {
            key(json, "\"DT_RowAttr\":");
            json.object(
                extras
                    .attributes
                    .iter()
                    .map(|(name, hook)| (name.as_str(), hook)),
                |json, hook| json.value(&hook(row)),
            );
        }
    }
}

impl<'a> Member<'a> {
    fn new(name: &str, slot: Slot<'a>) -> Self {
        Self {
            prefix: format!("{}:", serde_json::Value::from(name)),
            slot,
        }
    }
}

/// Groups columns into nested objects by their paths. This relies on the columns of one embedded
/// struct being adjacent.
fn nest<'a>(columns: &[(usize, &'a Column)], depth: usize) -> Vec<Member<'a>> {
    columns
        .chunk_by(|(_, a), (_, b)| a.path[depth] == b.path[depth])
        .map(|group| {
            let (index, column) = group[0];
            let is_leaf = column.path.len() == depth + 1;
            let slot = if is_leaf {
                Slot::Column(index, column)
            } else {
                Slot::Nested(nest(group, depth + 1))
            };
            Member::new(column.path[depth], slot)
        })
        .collect()
}
