//! Every filtered row as a file. Cells are not HTML-escaped, and text never becomes a formula.

mod csv;
mod formula;
#[cfg(feature = "xlsx")]
mod heartbeat;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::io::Write;

use crate::{
    error::Result,
    query::{View, fetch::Sink},
};

/// A file format for [`Reader::export`](crate::Reader::export).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UTF-8 with a byte-order mark and CRLF, as Excel expects. Text that starts like a formula
    /// gets a `'` in front, and so does a formula after a `;`, a tab or a line break within it.
    Csv,
    /// A workbook with typed cells, for 1,048,575 rows at most.
    #[cfg(feature = "xlsx")]
    Xlsx,
}

impl Format {
    /// Every format that the enabled features provide.
    pub const ALL: &[Self] = &[
        Self::Csv,
        #[cfg(feature = "xlsx")]
        Self::Xlsx,
    ];

    /// The file name's extension, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            #[cfg(feature = "xlsx")]
            Self::Xlsx => "xlsx",
        }
    }

    /// The value for a `Content-Type` header.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Csv => "text/csv; charset=utf-8",
            #[cfg(feature = "xlsx")]
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }

    pub(crate) fn start<'a>(
        self,
        view: &'a View<'a>,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Box<dyn File + 'a>> {
        Ok(match self {
            Self::Csv => Box::new(csv::Csv::new(view, out)?),
            #[cfg(feature = "xlsx")]
            Self::Xlsx => Box::new(xlsx::Xlsx::new(view, out)?),
        })
    }
}

pub(crate) trait File: Sink {
    fn finish(self: Box<Self>) -> Result<()>;
}
