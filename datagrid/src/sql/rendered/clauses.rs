//! Finds out which clauses a Diesel query has.

use super::{
    joins::Joins,
    names::{TableName, tables},
    tokens::tokens,
};

/// Stands in for our select list while the query is rendered.
pub(in crate::sql) const LIST_MARK: &str = "\u{1}";
/// Stands in for our condition while the query is rendered.
pub(in crate::sql) const CONDITION_MARK: &str = "\u{2}";

/// What a model's query does besides selecting and filtering.
#[derive(Debug, Default, PartialEq)]
pub(in crate::sql) struct Clauses {
    pub(in crate::sql) has_join: bool,
    /// Whether it has DISTINCT or GROUP BY, so that selecting one more column would change its
    /// rows.
    pub(in crate::sql) is_grouped: bool,
    /// Whether anything follows WHERE, such as ORDER BY or LIMIT. We cannot then append our own.
    pub(in crate::sql) continues_after_where: bool,
    /// The tables that it reads, in the order in which it names them.
    pub(in crate::sql) tables: Vec<TableName>,
    /// How its tables are joined, if we recognise every join.
    pub(in crate::sql) joins: Option<Joins>,
}

impl Clauses {
    /// Reads a query that was rendered with [`LIST_MARK`] and [`CONDITION_MARK`].
    pub(in crate::sql) fn read(query: &str) -> Self {
        let (before, after) = query.split_once(CONDITION_MARK).unwrap_or_default();
        let is_distinct = !before.starts_with(&format!("SELECT {LIST_MARK}"));
        let before = tokens(before);
        Self {
            has_join: before.iter().any(|token| token.is_one_of(&["join"])),
            is_grouped: is_distinct
                || tokens(after)
                    .iter()
                    .any(|token| token.is_one_of(&["group"])),
            // Diesel closes the WHERE clause with one parenthesis.
            continues_after_where: after != ")",
            tables: tables(&before),
            joins: Joins::read(&before),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns whether the query joins, groups, and continues after WHERE.
    fn read(select: &str, from: &str, end: &str) -> [bool; 3] {
        let clauses = Clauses::read(&format!(
            "{select} {LIST_MARK} FROM {from} WHERE (1=1 AND {CONDITION_MARK}){end}"
        ));
        [
            clauses.has_join,
            clauses.is_grouped,
            clauses.continues_after_where,
        ]
    }

    #[test]
    fn reads_each_clause() {
        assert_eq!(read("SELECT", r#""a""#, ""), [false, false, false]);
        assert_eq!(
            read("SELECT", r#"("a" INNER JOIN "b" ON true)"#, ""),
            [true, false, false]
        );
        assert_eq!(read("SELECT DISTINCT", r#""a""#, ""), [false, true, false]);
        assert_eq!(
            read("SELECT", r#""a""#, r#" GROUP BY "a"."id""#),
            [false, true, true]
        );
        assert_eq!(read("SELECT", r#""a""#, " LIMIT $1"), [false, false, true]);
    }

    #[test]
    fn a_name_is_not_a_keyword() {
        assert_eq!(
            read("SELECT", r#""a JOIN b""#, r#" ORDER BY "a GROUP BY b""#),
            [false, false, true]
        );
    }
}
