//! Several texts in one cell.

use std::ops::Deref;

/// Several texts in one cell, such as a post's tags. A filter matches a row when it matches any
/// of them, and the reply holds a JSON array.
///
/// Select it from a database with [`list`](crate::list()).
///
/// ```
/// let tags: datagrid::List = ["rust", "sql"].into_iter().collect();
/// assert_eq!(tags.join(", "), "rust, sql");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct List(pub(crate) Vec<String>);

impl List {
    /// What a database joins the items with: the ASCII unit separator.
    pub(crate) const SEPARATOR: char = '\u{1f}';
}

impl Deref for List {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

impl<T: Into<String>> FromIterator<T> for List {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().map(Into::into).collect())
    }
}

impl From<List> for Vec<String> {
    fn from(list: List) -> Self {
        list.0
    }
}
