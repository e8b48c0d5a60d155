//! CSV that Excel opens properly.

use std::{borrow::Cow, io::Write};

use super::File;
use crate::{
    column::{Cell, row::AnyRow},
    error::{Error, Result},
    query::{View, store::Sink},
};

pub(super) struct Csv<'a> {
    view: &'a View<'a>,
    writer: csv::Writer<&'a mut (dyn Write + Send)>,
}

impl<'a> Csv<'a> {
    pub(super) fn new(view: &'a View<'a>, out: &'a mut (dyn Write + Send)) -> Result<Self> {
        // Without the mark, Excel reads the file in a legacy code page.
        out.write_all("\u{feff}".as_bytes()).map_err(Error::internal)?;
        let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out);
        let titles = view.columns().map(|(_, column)| defused(column.title().into()).into_owned());
        writer.write_record(titles).map_err(Error::internal)?;
        Ok(Self { view, writer })
    }
}

impl Sink for Csv<'_> {
    fn push(&mut self, row: &dyn AnyRow) -> Result<()> {
        let mut cells = Vec::with_capacity(self.view.schema.columns.len());
        row.read(&mut cells);
        for (index, column) in self.view.columns() {
            let text = self.view.style.plain(&cells[index], column);
            let text = match cells[index] {
                Cell::Text(_) | Cell::List(_) | Cell::Json(_) => defused(text),
                // Excel reads a date and time only with a space between.
                Cell::DateTime(_) => text.replacen('T', " ", 1).into(),
                _ => text,
            };
            self.writer.write_field(text.as_bytes()).map_err(Error::internal)?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(Error::internal)
    }
}

impl File for Csv<'_> {
    fn finish(mut self: Box<Self>) -> Result<()> {
        self.writer.flush().map_err(Error::internal)
    }
}

/// A spreadsheet runs a cell that starts with one of these, even after spaces.
fn defused(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula { format!("'{text}").into() } else { text }
}
