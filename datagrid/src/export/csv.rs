//! Writes CSV that Excel opens correctly.

use std::io::{self, BufWriter, Write};

use super::{File, formula::escape_formulas};
use crate::{
    column::{Cell, row::AnyRow},
    error::{Error, Result},
    query::{View, fetch::Sink},
};

pub(super) struct Csv<'a> {
    view: &'a View<'a>,
    out: BufWriter<&'a mut (dyn Write + Send)>,
}

impl<'a> Csv<'a> {
    pub(super) fn new(view: &'a View<'a>, out: &'a mut (dyn Write + Send)) -> Result<Self> {
        let mut csv = Self {
            view,
            out: BufWriter::new(out),
        };
        csv.write_titles().map_err(Error::internal)?;
        Ok(csv)
    }

    fn write_titles(&mut self) -> io::Result<()> {
        // Without the byte-order mark, Excel reads the file in a legacy code page.
        self.out.write_all("\u{feff}".as_bytes())?;
        for (position, (_, column)) in self.view.columns().enumerate() {
            self.write_field(position, &escape_formulas(column.title().into()), false)?;
        }
        self.out.write_all(b"\r\n")
    }

    fn write_row(&mut self, cells: &[Cell<'_>]) -> io::Result<()> {
        let is_only_column = self.view.columns().nth(1).is_none();
        let mut starts_with_minus = false;
        for (position, (index, column)) in self.view.columns().enumerate() {
            let is_text = is_free_text(&cells[index]);
            let mut text = self.view.style.plain(&cells[index], column);
            if is_text {
                text = escape_formulas(text);
            } else if matches!(cells[index], Cell::DateTime(_)) {
                // Excel recognises a date and time only if a space separates them.
                text = text.replacen('T', " ", 1).into();
            }
            starts_with_minus |= position == 0 && text.starts_with('-');
            // Two cases need extra quotes. If a spreadsheet does not split at commas, it reads a
            // line that starts with a negative number as one formula, which unquoted text could
            // continue. And CSV readers skip an empty line, so a lone empty field must be visible.
            let must_quote = (starts_with_minus && is_text) || (is_only_column && text.is_empty());
            self.write_field(position, &text, must_quote)?;
        }
        self.out.write_all(b"\r\n")
    }

    fn write_field(&mut self, position: usize, text: &str, must_quote: bool) -> io::Result<()> {
        if position > 0 {
            self.out.write_all(b",")?;
        }
        let is_special = |byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\r' | b'\n');
        if must_quote || text.bytes().any(is_special) {
            write!(self.out, "\"{}\"", text.replace('"', "\"\""))
        } else {
            self.out.write_all(text.as_bytes())
        }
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
        self.write_row(&cells).map_err(Error::internal)
    }
}

impl File for Csv<'_> {
    fn finish(mut self: Box<Self>) -> Result<()> {
        self.out.flush().map_err(Error::internal)
    }
}
