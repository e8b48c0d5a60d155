//! Writes CSV that Excel opens correctly.

use std::{
    borrow::Cow,
    io::{self, BufWriter, Write},
};

use jiff::civil::DateTime;

use super::{File, formula::escape_formulas};
use crate::{
    column::{Cell, Column, Style, row::AnyRow},
    error::{Error, Result},
    query::{
        View,
        fetch::{ExportLayout, Sink},
    },
};

pub(super) struct Csv<'a> {
    view: &'a View<'a>,
    layout: &'a ExportLayout,
    out: BufWriter<&'a mut (dyn Write + Send)>,
}

impl<'a> Csv<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        layout: &'a ExportLayout,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let mut csv = Self {
            view,
            layout,
            out: BufWriter::new(out),
        };
        csv.write_titles().map_err(Error::internal)?;
        Ok(csv)
    }

    fn write_titles(&mut self) -> io::Result<()> {
        // Without the byte-order mark, Excel reads the file in a legacy code page.
        self.out.write_all("\u{feff}".as_bytes())?;
        let columns = self.view.schema.columns.iter();
        let titles: Vec<_> = columns.map(|column| Cell::text(column.title())).collect();
        self.write_line(&titles, |title, _| Style::default().show(title, None))
    }

    /// Writes the layout's columns of `cells` as one line. `text_of` gives the text of a cell.
    fn write_line<'c>(
        &mut self,
        cells: &'c [Cell<'c>],
        text_of: impl Fn(&'c Cell<'c>, &Column) -> Cow<'c, str>,
    ) -> io::Result<()> {
        let ExportLayout {
            columns, separator, ..
        } = self.layout;
        let mut follows_sign = false;
        for (position, &index) in columns.iter().enumerate() {
            let is_text = is_free_text(&cells[index]);
            let mut text = text_of(&cells[index], self.view.column(index));
            if is_text {
                text = escape_formulas(text, *separator);
            }
            // Two cases need extra quotes. If a spreadsheet does not split at our separator, it
            // reads a line that starts with a sign as one formula, which unquoted text could
            // continue. And CSV readers skip an empty line, so a lone empty field must be visible.
            let must_quote = (follows_sign && is_text) || (columns.len() == 1 && text.is_empty());
            follows_sign |= position == 0 && text.starts_with(['-', '+']);
            self.write_field(position, &text, must_quote)?;
        }
        self.out.write_all(b"\r\n")
    }

    fn write_field(&mut self, position: usize, text: &str, must_quote: bool) -> io::Result<()> {
        if position > 0 {
            write!(self.out, "{}", self.layout.separator)?;
        }
        let is_special = |byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n');
        // A decimal comma is left bare where it can be, since some readers take quoted fields for
        // text.
        let is_number = || {
            self.layout.separator != ','
                && text
                    .bytes()
                    .all(|byte| matches!(byte, b'0'..=b'9' | b',' | b'-'))
        };
        if must_quote || (text.bytes().any(is_special) && !is_number()) {
            write!(self.out, "\"{}\"", text.replace('"', "\"\""))
        } else {
            self.out.write_all(text.as_bytes())
        }
    }
}

/// The text of a cell, in the form that a spreadsheet recognises.
fn field<'c>(
    cell: &'c Cell<'_>,
    column: &Column,
    style: &Style,
    decimal_mark: char,
) -> Cow<'c, str> {
    // Excel recognises a date and time only if a space separates them, and knows no time zones.
    let spaced = |at: DateTime| at.to_string().replacen('T', " ", 1).into();
    match cell {
        Cell::DateTime(at) => spaced(*at),
        Cell::Instant(instant) => spaced(style.zone.to_datetime(*instant)),
        Cell::Float(_) | Cell::Decimal(_) if decimal_mark == ',' => {
            style.plain(cell, column).replace('.', ",").into()
        }
        Cell::Null
        | Cell::Absent
        | Cell::Bool(_)
        | Cell::Int(_)
        | Cell::Float(_)
        | Cell::Decimal(_)
        | Cell::Text(_)
        | Cell::Date(_)
        | Cell::Time(_)
        | Cell::List(_)
        | Cell::Json(_)
        | Cell::Bytes(_) => style.plain(cell, column),
    }
}

/// Whether the cell can hold arbitrary text, which a spreadsheet might run as a formula.
fn is_free_text(cell: &Cell<'_>) -> bool {
    match cell {
        Cell::Text(_) | Cell::List(_) | Cell::Json(_) => true,
        Cell::Null
        | Cell::Absent
        | Cell::Bool(_)
        | Cell::Int(_)
        | Cell::Float(_)
        | Cell::Decimal(_)
        | Cell::Date(_)
        | Cell::Time(_)
        | Cell::DateTime(_)
        | Cell::Instant(_)
        | Cell::Bytes(_) => false,
    }
}

impl Sink for Csv<'_> {
    fn push(&mut self, row: &dyn AnyRow) -> Result<()> {
        let mut cells = Vec::with_capacity(self.view.schema.columns.len());
        row.read(&mut cells);
        let (style, decimal_mark) = (&self.view.style, self.layout.decimal_mark);
        self.write_line(&cells, |cell, column| {
            field(cell, column, style, decimal_mark)
        })
        .map_err(Error::internal)
    }
}

impl File for Csv<'_> {
    fn finish(mut self: Box<Self>) -> Result<()> {
        self.out.flush().map_err(Error::internal)
    }
}
