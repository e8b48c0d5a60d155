//! Writes the JSON reply directly from the rows.

mod columns;
mod extras;
mod json;
mod options;
pub(crate) mod plain;
mod rows;

use serde_json::Value;

pub(crate) use self::{
    columns::describe,
    extras::{DisplayColumn, Hook, RowExtras},
};
use self::{json::Json, rows::RowWriter};
use super::{echo::Echo, request::ReplyShape};
use crate::{
    error::{Error, Result},
    query::{View, fetch::Fetched},
    text::escape,
};

/// The JSON that answers a request.
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// # use datagrid::Request;
/// let request = Request::parse("draw=1&search[value]=jose", b"", &Default::default())?;
/// let reply = grid.with_rows(&people).reply(&request)?;
/// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
/// assert_eq!(json["data"][0]["name"], "José");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reply(Vec<u8>);

impl Reply {
    /// Returns the response body. Send it as `application/json`.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let reply = grid.with_rows(&people).reply(&Default::default())?;
    /// assert!(reply.as_bytes().starts_with(br#"{"recordsTotal":3,"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// Returns the response body as an owned buffer. Send it as `application/json`.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let reply = grid.with_rows(&people).reply(&Default::default())?;
    /// assert!(reply.into_bytes().starts_with(br#"{"recordsTotal":3,"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

/// The settings that decide how rows are rendered for one viewer.
pub(crate) struct Presentation<'a> {
    pub(crate) view: &'a View<'a>,
    pub(crate) extras: &'a RowExtras,
    /// The display columns that are not withheld.
    pub(crate) display: Vec<&'a DisplayColumn>,
    /// Whether text is HTML-escaped.
    pub(crate) escapes: bool,
}

/// The top-level fields of a reply, which the application's extra fields must not replace.
const RESERVED: [&str; 15] = [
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
    "_datagrid_capped",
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
    write_capped(&mut json, fetched);
    write_totals(&mut json, fetched);
    options::write(&mut json, shape, &fetched.facets);
    write_extra(&mut json, extra, &RESERVED)?;
    json.raw("}");
    Ok(Reply(json.out))
}

fn write_totals(json: &mut Json<'_>, fetched: &Fetched<'_>) {
    let view = json.presentation.view;
    if !fetched.totals.is_empty() {
        json.raw(",\"totals\":");
        let column = |index: usize| view.column(index);
        let totals = fetched
            .totals
            .iter()
            .map(|(index, cell)| (column(*index).key(), (column(*index), cell)));
        json.object(totals, |json, (column, cell)| json.cell(column, cell));
    }
}

/// Writes the scope's extra fields, none of which may have a `reserved` name.
fn write_extra(json: &mut Json<'_>, extra: &[(String, Value)], reserved: &[&str]) -> Result<()> {
    for (name, value) in extra {
        if reserved.contains(&name.as_str()) {
            return Err(Error::internal(format!(
                "the extra field `{name}` would replace a part of the reply: rename it"
            )));
        }
        json.raw(",");
        json.key(name);
        json.value(value);
    }
    Ok(())
}

/// Names the counts that stopped at the cap, if any did.
fn write_capped(json: &mut Json<'_>, fetched: &Fetched<'_>) {
    let counts = [
        fetched.is_total_capped.then_some("recordsTotal"),
        fetched.is_filtered_capped.then_some("recordsFiltered"),
    ];
    let capped: Vec<&str> = counts.into_iter().flatten().collect();
    if !capped.is_empty() {
        json.raw(",\"_datagrid_capped\":");
        json.value(&capped);
    }
}

/// Writes the start of a reply, up to the rows, with the field names that the client expects.
fn start(out: &mut Vec<u8>, echo: Echo, total: u64, filtered: u64) {
    let [draw, all, some, rows] = if echo.legacy {
        ["sEcho", "iTotalRecords", "iTotalDisplayRecords", "aaData"]
    } else {
        ["draw", "recordsTotal", "recordsFiltered", "data"]
    };
    let counter = echo
        .draw
        .map(|counter| format!("\"{draw}\":{counter},"))
        .unwrap_or_default();
    out.extend(format!("{{{counter}\"{all}\":{total},\"{some}\":{filtered},\"{rows}\":").bytes());
}

impl Error {
    /// Returns the message as plain text, in the language of the request that it answers.
    #[doc(hidden)]
    pub fn __translated(&self) -> String {
        Echo::of(self).translation.message(&self.to_string())
    }

    /// Returns a complete DataTables reply that has no rows and carries this error's message,
    /// HTML-escaped.
    ///
    /// ```
    /// use datagrid::{Error, ErrorKind};
    ///
    /// let error = Error::new(ErrorKind::Refused, "No <b>.");
    /// assert_eq!(
    ///     error.to_json(),
    ///     br#"{"recordsTotal":0,"recordsFiltered":0,"data":[],"error":"No &lt;b&gt;."}"#,
    /// );
    /// ```
    pub fn to_json(&self) -> Vec<u8> {
        let echo = Echo::of(self);
        let message = Value::from(escape(&self.__translated()));
        let legacy = if echo.legacy {
            format!(",\"sError\":{message}")
        } else {
            String::new()
        };
        let mut out = Vec::new();
        start(&mut out, echo, 0, 0);
        out.extend(format!("[],\"error\":{message}{legacy}}}").bytes());
        out
    }
}
