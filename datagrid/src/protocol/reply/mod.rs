//! The answer as JSON, written straight from the rows.

mod columns;
mod extras;
mod json;
mod options;
mod rows;

use serde_json::Value;

pub(crate) use self::{
    columns::describe,
    extras::{DisplayColumn, Hook, RowExtras},
};
use self::{json::Json, rows::RowWriter};
use super::request::ReplyShape;
use crate::{
    error::{Echo, Error, Result},
    query::{View, fetch::Fetched},
    text::escape,
};

/// The JSON that answers a DataTables request.
#[derive(Clone, Debug)]
pub struct Reply(Vec<u8>);

impl Reply {
    /// The body, to send as `application/json`.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The body, to send as `application/json`.
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

/// How rows are put before this viewer.
pub(crate) struct Presentation<'a> {
    pub(crate) view: &'a View<'a>,
    pub(crate) extras: &'a RowExtras,
    /// The display columns that are not withheld.
    pub(crate) display: Vec<&'a DisplayColumn>,
    pub(crate) escapes: bool,
}

const RESERVED: [&str; 14] = [
    "draw",
    "recordsTotal",
    "recordsFiltered",
    "data",
    "error",
    "totals",
    "searchPanes",
    "searchBuilder",
    "columnControl",
    "sEcho",
    "iTotalRecords",
    "iTotalDisplayRecords",
    "aaData",
    "sError",
];

pub(crate) fn write(
    echo: Echo,
    fetched: &Fetched<'_>,
    shape: &ReplyShape,
    presentation: &Presentation<'_>,
    extra: &[(String, Value)],
) -> Result<Reply> {
    let mut json = Json::new(
        presentation,
        256 + fetched.rows.len() * presentation.view.schema.columns.len() * 32,
    );
    start(&mut json.out, echo, fetched.total, fetched.filtered);
    let mut writer = RowWriter::new(presentation, shape);
    json.list(&fetched.rows, |json, row| writer.write(json, row.get()));
    if !fetched.totals.is_empty() {
        json.raw(",\"totals\":");
        let column = |index: usize| presentation.view.column(index);
        let totals = fetched
            .totals
            .iter()
            .map(|(index, cell)| (column(*index).key(), (column(*index), cell)));
        json.object(totals, |json, (column, cell)| json.cell(column, cell));
    }
    options::write(&mut json, shape, &fetched.facets);
    for (name, value) in extra {
        if RESERVED.contains(&name.as_str()) {
            return Err(Error::internal(format!(
                "the extra field `{name}` would replace a part of the reply: rename it"
            )));
        }
        json.raw(",");
        json.key(name);
        json.value(value);
    }
    json.raw("}");
    Ok(Reply(json.out))
}

/// Everything up to the rows, in the client's own dialect.
fn start(out: &mut Vec<u8>, echo: Echo, total: u64, filtered: u64) {
    let [draw, all, some, rows] = match echo.legacy {
        true => ["sEcho", "iTotalRecords", "iTotalDisplayRecords", "aaData"],
        false => ["draw", "recordsTotal", "recordsFiltered", "data"],
    };
    let counter = echo
        .draw
        .map(|counter| format!("\"{draw}\":{counter},"))
        .unwrap_or_default();
    out.extend(format!("{{{counter}\"{all}\":{total},\"{some}\":{filtered},\"{rows}\":").bytes());
}

impl Error {
    /// A whole DataTables reply with no rows and this error's message, HTML-escaped.
    pub fn to_json(&self) -> Vec<u8> {
        let message = Value::from(escape(&self.to_string()));
        let legacy = if self.echo.legacy {
            format!(",\"sError\":{message}")
        } else {
            String::new()
        };
        let mut out = Vec::new();
        start(&mut out, self.echo, 0, 0);
        out.extend(format!("[],\"error\":{message}{legacy}}}").bytes());
        out
    }
}
