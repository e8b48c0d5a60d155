//! How much one request may ask for.

use std::time::Duration;

/// How much one request may ask for. A request beyond a limit is refused, never cut short.
///
/// ```
/// let mut limits = datagrid::Limits::default();
/// limits.rows = 5_000;
/// limits.timeout = std::time::Duration::from_secs(3);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Rows in one reply: 1,000.
    pub rows: u64,
    /// Bytes in a body or a query string: 1 MiB.
    pub body_bytes: usize,
    /// Columns that a request describes: 512.
    pub columns: usize,
    /// Characters in one search or value: 1,000.
    pub search_chars: usize,
    /// Words and phrases in one search: 32.
    pub search_words: usize,
    /// Searches and criteria in one request: 200.
    pub conditions: usize,
    /// Depth of SearchBuilder's groups: 16.
    pub nesting: usize,
    /// Values ticked in all of a request's lists: 1,000.
    pub listed_values: usize,
    /// Options sent for one `facet` column: the 1,000 most frequent.
    pub facet_options: usize,
    /// Time for one SQL statement: 10 seconds.
    pub timeout: Duration,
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
