//! Writes all matching rows to a file. Cells are not HTML-escaped, and text is written so that a
//! spreadsheet does not run it as a formula.

mod csv;
mod formula;
#[cfg(feature = "xlsx")]
mod heartbeat;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::io::Write;

use crate::{
    error::Result,
    query::{
        View,
        fetch::{ExportLayout, Sink},
    },
};

/// A file format for [`Reader::export`](crate::Reader::export).
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// use datagrid::{Format, Request};
///
/// let mut file = Vec::new();
/// grid.with_rows(&people).export(&Request::default(), Format::Csv, &mut file)?;
/// assert!(String::from_utf8(file)?.contains("1,Ann,30\r\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV in UTF-8, with the byte-order mark and CRLF line endings that Excel expects.
    ///
    /// Text that starts like a formula gets a `'` in front of it. So does a formula that follows a
    /// `;`, a tab or a line break within the text. The request can choose the separator and the
    /// decimal mark, with `_datagrid_separator` and `_datagrid_decimal`.
    Csv,
    /// An Excel workbook with typed cells. It can hold at most 1,048,575 rows.
    #[cfg(feature = "xlsx")]
    Xlsx,
}

impl Format {
    /// Every format that the enabled features provide.
    ///
    /// ```
    /// use datagrid::Format;
    ///
    /// let format = Format::ALL.iter().find(|format| format.extension() == "csv");
    /// assert_eq!(format, Some(&Format::Csv));
    /// ```
    pub const ALL: &[Self] = &[
        Self::Csv,
        #[cfg(feature = "xlsx")]
        Self::Xlsx,
    ];

    /// Returns the file name extension, without the dot.
    ///
    /// ```
    /// assert_eq!(datagrid::Format::Csv.extension(), "csv");
    /// ```
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            #[cfg(feature = "xlsx")]
            Self::Xlsx => "xlsx",
        }
    }

    /// Returns the value for a `Content-Type` header.
    ///
    /// ```
    /// assert_eq!(datagrid::Format::Csv.media_type(), "text/csv; charset=utf-8");
    /// ```
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            #[cfg(feature = "xlsx")]
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }

    /// Starts a file in this format, beginning with the column titles.
    pub(crate) fn start<'a>(
        self,
        view: &'a View<'a>,
        layout: &'a ExportLayout,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Box<dyn File + 'a>> {
        Ok(match self {
            Self::Csv => Box::new(csv::Csv::new(view, layout, out)?),
            #[cfg(feature = "xlsx")]
            Self::Xlsx => Box::new(xlsx::Xlsx::new(view, layout, out)?),
        })
    }
}

/// An export in progress. Call `finish` after the last row to complete the file.
pub(crate) trait File: Sink {
    fn finish(self: Box<Self>) -> Result<()>;
}
