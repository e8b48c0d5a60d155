//! The readable query: a request format that people can read and write in a URL.
//!
//! ```text
//! q=ann&filter.salary=1000..2000&in.city=Oslo&in.city=Riga&sort=-hired,name&page=3&size=50
//! ```
//!
//! In a page's URL, each name has the table's id and a dot in front of it. This module reads and
//! writes the text, and `resolve` checks it against a grid.

mod resolve;

use crate::error::{Error, Result};

/// The number of rows on a page whose size is not given.
pub(crate) const DEFAULT_SIZE: u64 = 10;

/// How a query's mistakes are treated. A filter that cannot be applied is an error either way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Strictness {
    /// For people, whose links grow old: a bad sort, page or size is ignored, and so is a value
    /// that is only half typed.
    #[default]
    Lenient,
    /// For programs: every mistake is an error that names its parameter.
    Strict,
}

/// One condition on a column.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Condition {
    pub(crate) rule: Rule,
    /// The column's key, which has not been checked yet.
    pub(crate) column: String,
    pub(crate) value: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    /// The value is what the column's search takes, or a relative date.
    Filter,
    /// The cell does not pass that filter.
    Exclude,
    /// The cell is exactly this value, or another that is given for the same column.
    In,
    /// The cell is not exactly this value.
    Not,
}

impl Rule {
    pub(crate) const ALL: [Self; 4] = [Self::Filter, Self::Exclude, Self::In, Self::Not];

    /// Whether the value is search text, and not an exact value.
    fn is_search(self) -> bool {
        matches!(self, Self::Filter | Self::Exclude)
    }

    /// The name of the parameter that applies this rule to `column`.
    pub(crate) fn parameter(self, column: &str) -> String {
        let rule = match self {
            Self::Filter => "filter",
            Self::Exclude => "exclude",
            Self::In => "in",
            Self::Not => "not",
        };
        format!("{rule}.{column}")
    }
}

/// A readable query, before it is checked against a grid.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadableQuery {
    pub(crate) search: String,
    pub(crate) conditions: Vec<Condition>,
    /// The keys of the columns to sort by, each with whether it descends.
    pub(crate) sort: Vec<(String, bool)>,
    /// The page number, counting from 1.
    pub(crate) page: Option<u64>,
    pub(crate) size: Option<u64>,
    /// The keys of the facets to count. Only a strict query has this parameter.
    pub(crate) facets: Vec<String>,
    /// The keys of the columns to total, or `true` for all. Only a strict query has this parameter.
    pub(crate) totals: Vec<String>,
    pub(crate) strictness: Strictness,
}

type Pairs = Vec<(String, String)>;

impl ReadableQuery {
    /// Reads the parameters of `query` whose names start with `prefix`, which is empty or ends in a
    /// dot. Returns them with all the other parameters.
    pub(crate) fn read(query: &str, prefix: &str, strictness: Strictness) -> Result<(Self, Pairs)> {
        let (mut read, others, mistake) = Self::read_all(query, prefix, strictness);
        read.strictness = strictness;
        match mistake.filter(|_| strictness == Strictness::Strict) {
            Some(error) => Err(error),
            None => Ok((read, others)),
        }
    }

    /// Like [`read`](Self::read) for a lenient query, which cannot fail.
    pub(crate) fn lenient(query: &str, prefix: &str) -> (Self, Pairs) {
        let (read, others, _) = Self::read_all(query, prefix, Strictness::Lenient);
        (read, others)
    }

    /// Reads what it can, and also returns the first mistake.
    fn read_all(query: &str, prefix: &str, strictness: Strictness) -> (Self, Pairs, Option<Error>) {
        let (mut read, mut others, mut mistake) = (Self::default(), Vec::new(), None);
        let mut descending = false;
        for (name, value) in form_urlencoded::parse(query.as_bytes()).into_owned() {
            let mut note = |problem: &str| {
                mistake.get_or_insert_with(|| Error::bad_request(&name, problem));
            };
            let mut count = || {
                let count = value.trim().parse().ok().filter(|count| *count > 0);
                if count.is_none() && !value.is_empty() {
                    note("must be a whole number, 1 or more");
                }
                count
            };
            match name.strip_prefix(prefix) {
                Some("q") if read.search.is_empty() => read.search = value,
                // A second search narrows the first, as more words would.
                Some("q") => read.search.extend([" ", &value]),
                Some("sort") => read.sort.extend(keys(&value).map(sort_key)),
                Some("dir") => {
                    descending = value == "desc";
                    if !matches!(&*value, "" | "asc" | "desc") {
                        note("must be asc or desc");
                    }
                }
                Some("page") => read.page = count(),
                Some("size") => read.size = count(),
                Some("facets") if strictness == Strictness::Strict => {
                    read.facets.extend(keys(&value).map(str::to_owned));
                }
                Some("totals") if strictness == Strictness::Strict => {
                    read.totals.extend(keys(&value).map(str::to_owned));
                }
                field => match field.and_then(|field| condition(field, &value)) {
                    // A form sends its empty boxes too.
                    Some(blank) if blank.rule.is_search() && value.trim().is_empty() => {}
                    Some(condition) => read.conditions.push(condition),
                    None => others.push((name, value)),
                },
            }
        }
        if descending && let Some((_, first)) = read.sort.first_mut() {
            *first = true;
        }
        (read, others, mistake)
    }

    /// Writes the query as parameters, leaving out those that are not set.
    pub(crate) fn pairs(&self, prefix: &str) -> Pairs {
        let sort = self.sort.iter().map(|(key, descending)| {
            let sign = if *descending { "-" } else { "" };
            format!("{sign}{key}")
        });
        let number = |number: Option<u64>| number.map(|n| n.to_string()).unwrap_or_default();
        let if_set =
            |name: &str, value: String| (!value.is_empty()).then(|| (name.to_owned(), value));
        let conditions = self.conditions.iter().map(|condition| {
            let name = condition.rule.parameter(&condition.column);
            (name, condition.value.clone())
        });
        if_set("q", self.search.clone())
            .into_iter()
            .chain(conditions)
            .chain(if_set("sort", sort.collect::<Vec<_>>().join(",")))
            .chain(if_set("page", number(self.page.filter(|page| *page > 1))))
            .chain(if_set("size", number(self.size)))
            .map(|(name, value)| (format!("{prefix}{name}"), value))
            .collect()
    }

    /// Returns the offset and the limit, or `None` if the query names neither a page nor a size.
    pub(crate) fn window(&self) -> Option<(u64, u64)> {
        self.page.or(self.size)?;
        let size = self.size.unwrap_or(DEFAULT_SIZE);
        let before = self.page.unwrap_or(1).saturating_sub(1);
        Some((before.saturating_mul(size), size))
    }
}

fn keys(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|key| !key.is_empty())
}

fn sort_key(text: &str) -> (String, bool) {
    match text.strip_prefix('-') {
        Some(key) => (key.to_owned(), true),
        None => (text.to_owned(), false),
    }
}

fn condition(field: &str, value: &str) -> Option<Condition> {
    Rule::ALL.into_iter().find_map(|rule| {
        Some(Condition {
            rule,
            column: field.strip_prefix(&rule.parameter(""))?.to_owned(),
            value: value.to_owned(),
        })
    })
}
