//! Column metadata, usable as the client's `columns` option.

use serde_json::{Value, json};

use super::Presentation;
use crate::{column::Kind, text::escape};

/// Describes each column that the viewer may see, followed by the display columns.
pub(crate) fn describe(presentation: &Presentation<'_>) -> Vec<Value> {
    // The client inserts a title as HTML, like a cell.
    let title = |text: &str| {
        if presentation.escapes {
            escape(text).into_owned()
        } else {
            text.to_owned()
        }
    };
    let declared = presentation.view.columns().map(|(_, column)| {
        let mut described = json!({
            "key": column.key,
            "data": column.data(),
            "name": column.key,
            "title": title(&column.title),
            "kind": column.kind.name(),
            "type": client_type(column.kind),
            "nullable": column.nullable,
            "searchable": column.is_searchable(),
            "orderable": column.is_orderable(),
            "visible": column.visible,
            "facet": column.is_facet(),
            // Older clients raise an alert when they read through a null embedded struct.
            "defaultContent": "",
        });
        if column.kind == Kind::List {
            described["render"] = "[, ]".into();
        }
        described
    });
    let display = presentation.display.iter().map(|column| {
        json!({
            "key": column.key,
            "data": column.key,
            "name": column.key,
            "title": title(&column.title),
            "kind": "display",
            "type": "html",
            "nullable": false,
            "searchable": false,
            "orderable": false,
            "visible": true,
            "facet": false,
            "defaultContent": "",
        })
    });
    declared.chain(display).collect()
}

/// Returns the DataTables `type` of a column. Without one, the client would guess from the rows on
/// its first page.
fn client_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Integer | Kind::Float | Kind::Decimal => "num",
        Kind::Date | Kind::DateTime | Kind::Timestamp => "date",
        Kind::Text
        | Kind::Boolean
        | Kind::Time
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => "string",
    }
}
