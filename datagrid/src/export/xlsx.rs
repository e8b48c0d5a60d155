//! Writes an Excel workbook with typed cells. Rows are buffered in a temporary file, so memory use
//! does not grow with their number.

use std::io::Write;

use jiff::civil::{Date, DateTime};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::{File, heartbeat::Heartbeat};
use crate::{
    column::{Cell, Column, Kind, row::AnyRow},
    error::{Error, Result, quoted},
    query::{
        View,
        fetch::{ExportLayout, Sink},
    },
};

/// Excel's row limit, less one row for the titles.
const MAX_ROWS: u64 = 1_048_575;
/// Excel's limit on the length of a cell's text, in UTF-16 units.
const MAX_CHARS: usize = 32_767;
/// Excel has no dates before 1900, and counts a 29 February 1900 that other spreadsheets do not.
/// An earlier date than this is therefore written as text.
const FIRST_DATE: Date = Date::constant(1900, 3, 1);
/// Excel rounds a number to this many digits, so a longer one is written as text.
const MAX_DIGITS: usize = 15;

pub(super) struct Xlsx<'a> {
    view: &'a View<'a>,
    columns: &'a [usize],
    out: Heartbeat<'a>,
    workbook: Workbook,
    formats: Vec<Format>,
    rows: u32,
}

impl<'a> Xlsx<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        layout: &'a ExportLayout,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let columns = &layout.columns;
        let mut workbook = Workbook::new();
        workbook
            .add_worksheet_with_constant_memory()
            .and_then(|sheet| write_titles(sheet, view, columns))
            .map_err(Error::internal)?;
        let formats = columns
            .iter()
            .map(|index| number_format(view.column(*index)))
            .collect();
        Ok(Self {
            view,
            columns,
            out: Heartbeat::new(out),
            workbook,
            formats,
            rows: 0,
        })
    }
}

fn write_titles(
    sheet: &mut Worksheet,
    view: &View<'_>,
    columns: &[usize],
) -> Result<(), XlsxError> {
    let bold = Format::new().set_bold();
    for (at, &index) in (0..).zip(columns) {
        let column = view.column(index);
        // A date in a narrow column shows as ####.
        sheet.set_column_width(at, if column.kind == Kind::Boolean { 10 } else { 20 })?;
        sheet.write_string_with_format(0, at, column.title(), &bold)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop)
}

fn number_format(column: &Column) -> Format {
    let code = match column.kind {
        Kind::Date => "yyyy-mm-dd".to_owned(),
        Kind::Time => "hh:mm:ss".to_owned(),
        Kind::DateTime | Kind::Timestamp => "yyyy-mm-dd hh:mm:ss".to_owned(),
        Kind::Integer => "0".to_owned(),
        Kind::Text
        | Kind::Float
        | Kind::Decimal
        | Kind::Boolean
        | Kind::Uuid
        | Kind::Enum
        | Kind::List
        | Kind::Json
        | Kind::Binary => match column.scale() {
            Some(0) => "0".to_owned(),
            Some(scale) => format!("0.{}", "0".repeat(scale.into())),
            None => "General".to_owned(),
        },
    };
    Format::new().set_num_format(code)
}

/// Returns the number that Excel stores for a numeric, date or time cell. Returns `None` if the
/// cell is of another kind or Excel cannot hold it exactly.
fn number(cell: &Cell<'_>, text: &str, view: &View<'_>) -> Option<f64> {
    let serial = |at: DateTime| {
        if at.date() < FIRST_DATE {
            return None;
        }
        let date =
            ExcelDateTime::from_ymd(at.year().try_into().ok()?, at.month() as u8, at.day() as u8)
                .ok()?;
        Some(date.to_excel() + day_fraction(at.time()))
    };
    match cell {
        Cell::Float(_) => text.parse().ok().filter(|number: &f64| number.is_finite()),
        Cell::Int(_) | Cell::Decimal(_) => {
            let significant = text
                .trim_matches(['-', '0', '.'])
                .bytes()
                .filter(u8::is_ascii_digit)
                .count();
            text.parse()
                .ok()
                .filter(|number: &f64| significant <= MAX_DIGITS && number.is_finite())
        }
        Cell::Date(date) => serial((*date).into()),
        Cell::Time(time) => Some(day_fraction(*time)),
        Cell::DateTime(at) => serial(*at),
        Cell::Instant(instant) => serial(view.style.zone.to_datetime(*instant)),
        Cell::Null
        | Cell::Absent
        | Cell::Bool(_)
        | Cell::Text(_)
        | Cell::List(_)
        | Cell::Json(_)
        | Cell::Bytes(_) => None,
    }
}

fn day_fraction(time: jiff::civil::Time) -> f64 {
    time.duration_since(jiff::civil::Time::midnight())
        .as_secs_f64()
        / 86_400.0
}

impl Sink for Xlsx<'_> {
    fn is_bounded(&self) -> bool {
        true
    }

    fn expect(&self, rows: u64) -> Result<()> {
        if rows > MAX_ROWS {
            return Err(Error::refused(format!(
                "An Excel sheet holds {MAX_ROWS} rows at most, and this export has {rows}. \
                 Narrow the search, or export CSV."
            )));
        }
        Ok(())
    }

    fn push(&mut self, row: &dyn AnyRow) -> Result<()> {
        let mut cells = Vec::with_capacity(self.view.schema.columns.len());
        row.read(&mut cells);
        self.rows += 1;
        self.out.beat(self.rows).map_err(Error::internal)?;
        let sheet = self
            .workbook
            .worksheet_from_index(0)
            .map_err(Error::internal)?;
        for ((at, &index), format) in (0..).zip(self.columns).zip(&self.formats) {
            let (cell, column) = (&cells[index], self.view.column(index));
            let text = self.view.style.plain(cell, column);
            if text.len() > MAX_CHARS && text.encode_utf16().count() > MAX_CHARS {
                let title = quoted(column.title());
                return Err(Error::refused(format!(
                    "An Excel cell holds {MAX_CHARS} characters at most, and one in {title} has \
                     more. Export CSV."
                )));
            }
            if cell.is_null() {
                continue;
            }
            let written = if let Cell::Bool(value) = cell {
                sheet.write_boolean(self.rows, at, *value)
            } else if let Some(number) = number(cell, &text, self.view) {
                sheet.write_number_with_format(self.rows, at, number, format)
            } else {
                sheet.write_string(self.rows, at, text)
            };
            written.map_err(Error::internal)?;
        }
        Ok(())
    }
}

impl File for Xlsx<'_> {
    fn finish(mut self: Box<Self>) -> Result<()> {
        self.workbook
            .save_to_writer(&mut self.out)
            .map_err(Error::internal)?;
        self.out.flush().map_err(Error::internal)
    }
}
