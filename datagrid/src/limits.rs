//! Limits on the size and cost of one request.

use std::time::Duration;

/// Limits on the size and cost of one request. Set them with [`Grid::limits`](crate::Grid::limits).
///
/// A request that exceeds a limit is refused, not silently truncated. The one exception is
/// [`facet_options`](field@Self::facet_options), where the reply says that a list is partial.
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// use datagrid::{ErrorKind, Grid, Limits, Request};
///
/// let grid = Grid::<Person>::new().limits(Limits::default().rows(2));
///
/// // The default request asks for every row, and there are three.
/// let error = grid.with_rows(&people).reply(&Request::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Refused);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The maximum number of rows in one reply. The default is 1,000.
    pub rows: u64,
    /// The maximum size of a body or a query string, in bytes. The default is 1 MiB.
    pub body_bytes: usize,
    /// The maximum number of columns that a request can describe. The default is 512.
    pub columns: usize,
    /// The maximum number of characters in one search or value. The default is 1,000.
    pub search_chars: usize,
    /// The maximum number of words and phrases in one search. The default is 32.
    pub search_words: usize,
    /// The maximum number of searches and criteria in one request. The default is 200.
    pub conditions: usize,
    /// The maximum depth of SearchBuilder's groups. The default is 16.
    pub nesting: usize,
    /// The maximum number of selected values across all of a request's lists. The default is 1,000.
    pub listed_values: usize,
    /// The maximum number of options sent for one `facet` column. The most frequent values are
    /// kept. The default is 1,000.
    pub facet_options: usize,
    /// The time that one SQL statement may take. The default is 10 seconds.
    pub timeout: Duration,
}

impl Limits {
    /// Sets [`rows`](field@Self::rows), the limit on rows in one reply.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().rows(5_000);
    /// assert_eq!(limits.rows, 5_000);
    /// ```
    #[must_use]
    pub const fn rows(mut self, max: u64) -> Self {
        self.rows = max;
        self
    }

    /// Sets [`body_bytes`](field@Self::body_bytes), the limit on a request's size.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().body_bytes(65_536);
    /// assert_eq!(limits.body_bytes, 65_536);
    /// ```
    #[must_use]
    pub const fn body_bytes(mut self, max: usize) -> Self {
        self.body_bytes = max;
        self
    }

    /// Sets [`columns`](field@Self::columns), the limit on columns in one request.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().columns(64);
    /// assert_eq!(limits.columns, 64);
    /// ```
    #[must_use]
    pub const fn columns(mut self, max: usize) -> Self {
        self.columns = max;
        self
    }

    /// Sets [`search_chars`](field@Self::search_chars), the limit on a search's length.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().search_chars(200);
    /// assert_eq!(limits.search_chars, 200);
    /// ```
    #[must_use]
    pub const fn search_chars(mut self, max: usize) -> Self {
        self.search_chars = max;
        self
    }

    /// Sets [`search_words`](field@Self::search_words), the limit on words in one search.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().search_words(8);
    /// assert_eq!(limits.search_words, 8);
    /// ```
    #[must_use]
    pub const fn search_words(mut self, max: usize) -> Self {
        self.search_words = max;
        self
    }

    /// Sets [`conditions`](field@Self::conditions), the limit on searches and criteria.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().conditions(50);
    /// assert_eq!(limits.conditions, 50);
    /// ```
    #[must_use]
    pub const fn conditions(mut self, max: usize) -> Self {
        self.conditions = max;
        self
    }

    /// Sets [`nesting`](field@Self::nesting), the limit on the depth of SearchBuilder's groups.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().nesting(4);
    /// assert_eq!(limits.nesting, 4);
    /// ```
    #[must_use]
    pub const fn nesting(mut self, max: usize) -> Self {
        self.nesting = max;
        self
    }

    /// Sets [`listed_values`](field@Self::listed_values), the limit on selected values.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().listed_values(100);
    /// assert_eq!(limits.listed_values, 100);
    /// ```
    #[must_use]
    pub const fn listed_values(mut self, max: usize) -> Self {
        self.listed_values = max;
        self
    }

    /// Sets [`facet_options`](field@Self::facet_options), the limit on a facet's options.
    ///
    /// ```
    /// let limits = datagrid::Limits::default().facet_options(100);
    /// assert_eq!(limits.facet_options, 100);
    /// ```
    #[must_use]
    pub const fn facet_options(mut self, max: usize) -> Self {
        self.facet_options = max;
        self
    }

    /// Sets [`timeout`](field@Self::timeout), the time that one SQL statement may take.
    ///
    /// ```
    /// let timeout = std::time::Duration::from_secs(3);
    /// let limits = datagrid::Limits::default().timeout(timeout);
    /// assert_eq!(limits.timeout, timeout);
    /// ```
    #[must_use]
    pub const fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            rows: 1_000,
            body_bytes: 1 << 20,
            columns: 512,
            search_chars: 1_000,
            search_words: 32,
            conditions: 200,
            nesting: 16,
            listed_values: 1_000,
            facet_options: 1_000,
            timeout: Duration::from_secs(10),
        }
    }
}
