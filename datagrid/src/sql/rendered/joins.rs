//! Reads how a query's tables are joined.

use super::{
    names::{ColumnName, TableName, read_column, read_table},
    tokens::Token,
};

/// A FROM clause in which every table but the first is joined by the equality of two columns.
///
/// A row that has values from a joined table has passed that equality, whether the join is inner or
/// left.
#[derive(Debug, PartialEq)]
pub(in crate::sql) struct Joins {
    pub(in crate::sql) first: TableName,
    pub(in crate::sql) joins: Vec<Join>,
}

/// One joined table.
#[derive(Debug, PartialEq)]
pub(in crate::sql) struct Join {
    pub(in crate::sql) table: TableName,
    /// This table's column in the equality. It need not be unique.
    pub(in crate::sql) key: ColumnName,
    /// The other column, which belongs to an earlier table.
    pub(in crate::sql) foreign_key: ColumnName,
    /// Whether the equality names `key` first. SQLite then compares by its collation.
    pub(in crate::sql) is_key_first: bool,
    /// Whether it is a left join, which keeps the rows that have no partner.
    pub(in crate::sql) is_outer: bool,
}

impl Joins {
    /// Reads the FROM clause of a query. Returns `None` unless all of it is recognised.
    pub(super) fn read(query: &[Token<'_>]) -> Option<Self> {
        let from = query.iter().position(|token| token.is_one_of(&["from"]))?;
        let (joins, rest) = Self::read_source(&query[from + 1..])?;
        rest.first()?.is_one_of(&["where"]).then_some(joins)
    }

    /// Reads a table, or `(source JOIN source ON (condition))`.
    fn read_source<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(Self, &'t [Token<'a>])> {
        let Some((inside, after)) = parenthesised(tokens) else {
            let (first, rest) = read_table(tokens)?;
            let is_quoted = matches!(tokens[0], Token::Quoted(_));
            let joins = Vec::new();
            return is_quoted.then_some((Self { first, joins }, rest));
        };
        let (mut left, rest) = Self::read_source(inside)?;
        let after_outer = after_words(rest, &["left", "outer", "join"]);
        let rest = after_outer.or_else(|| after_words(rest, &["inner", "join"]))?;
        let (right, rest) = Self::read_source(rest)?;
        let link = |(a, b): (ColumnName, ColumnName)| {
            let is_key_first = right.first.owns(&a);
            let (key, foreign_key) = if is_key_first { (a, b) } else { (b, a) };
            let is_link = right.first.owns(&key) && left.tables().any(|t| t.owns(&foreign_key));
            is_link.then(|| Join {
                table: right.first.clone(),
                key,
                foreign_key,
                is_key_first,
                is_outer: after_outer.is_some(),
            })
        };
        let condition = after_words(rest, &["on"])?;
        // Any of the equalities is right, but a shared column such as `tenant_id` would narrow little.
        // It usually has one name in both tables, and comes first.
        let links = equalities(condition).into_iter().filter_map(link);
        let join = links.max_by_key(|join| join.key.name != join.foreign_key.name)?;
        left.joins.push(join);
        left.joins.extend(right.joins);
        Some((left, after))
    }

    pub(in crate::sql) fn tables(&self) -> impl Iterator<Item = &TableName> {
        let joined = self.joins.iter().map(|join| &join.table);
        [&self.first].into_iter().chain(joined)
    }

    /// The joins that lead from the first table to the one that holds `column`. It is `None` for a
    /// column of the first table.
    pub(in crate::sql) fn path_to(&self, column: &ColumnName) -> Option<Path<'_>> {
        let (mut steps, mut column) = (Vec::new(), column);
        // A foreign key belongs to an earlier table, so one pass from the end finds every step.
        for join in self.joins.iter().rev() {
            if join.table.owns(column) {
                steps.insert(0, join);
                column = &join.foreign_key;
            }
        }
        (!steps.is_empty()).then_some(Path { steps })
    }
}

/// One or more joins, each from the table of the one before. The first starts from the query's
/// first table.
#[derive(Clone)]
pub(in crate::sql) struct Path<'j> {
    pub(in crate::sql) steps: Vec<&'j Join>,
}

impl<'j> Path<'j> {
    pub(in crate::sql) fn start(&self) -> &'j Join {
        self.steps[0]
    }

    /// The FROM and WHERE clauses that make MariaDB and MySQL follow the path backwards, as far as
    /// `first`.
    pub(in crate::sql) fn source_from_end(&self, first: &TableName) -> String {
        let mut source = first.aliased();
        let mut conditions = Vec::new();
        for join in &self.steps {
            source = format!("{} STRAIGHT_JOIN {source}", join.table.aliased());
            let sides = [&join.foreign_key, &join.key].map(ColumnName::qualified);
            conditions.push(sides.join(" = "));
        }
        format!("{source} WHERE {}", conditions.join(" AND "))
    }

    /// A FROM clause for the path's tables, without the query's first table.
    pub(in crate::sql) fn source(&self) -> String {
        let later = self.steps[1..].iter().map(|join| {
            let mut sides = [join.foreign_key.qualified(), join.key.qualified()];
            if join.is_key_first {
                sides.reverse();
            }
            format!(" JOIN {} ON {}", join.table.aliased(), sides.join(" = "))
        });
        self.start().table.aliased() + &later.collect::<String>()
    }
}

/// If `tokens` start with a parenthesis, returns what it encloses and what follows.
fn parenthesised<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(&'t [Token<'a>], &'t [Token<'a>])> {
    let rest = tokens.strip_prefix(&[Token::Symbol('(')])?;
    let mut depth = 1;
    let end = rest.iter().position(|token| {
        depth += i32::from(*token == Token::Symbol('(')) - i32::from(*token == Token::Symbol(')'));
        depth == 0
    })?;
    Some((&rest[..end], &rest[end + 1..]))
}

fn after_words<'t, 'a>(tokens: &'t [Token<'a>], words: &[&str]) -> Option<&'t [Token<'a>]> {
    let (start, rest) = tokens.split_at_checked(words.len())?;
    let mut pairs = start.iter().zip(words);
    pairs
        .all(|(token, word)| token.is_one_of(&[word]))
        .then_some(rest)
}

/// The pairs of columns that are equal wherever `condition` is true.
fn equalities(condition: &[Token<'_>]) -> Vec<(ColumnName, ColumnName)> {
    let Some((left, rest)) = parenthesised(condition) else {
        let equality = || {
            let (a, rest) = read_column(condition)?;
            let (b, rest) = read_column(rest.strip_prefix(&[Token::Symbol('=')])?)?;
            rest.is_empty().then_some((a, b))
        };
        return equality().into_iter().collect();
    };
    // Diesel writes `(a) AND (b)`. Without both pairs of parentheses, an OR could follow.
    match after_words(rest, &["and"]).and_then(parenthesised) {
        Some((right, [])) => [equalities(left), equalities(right)].concat(),
        None if rest.is_empty() => equalities(left),
        Some(_) | None => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sql::rendered::{plain_columns, tokens};

    fn read(from: &str) -> Option<Joins> {
        Joins::read(&tokens(&format!("SELECT 1 FROM {from} WHERE 1")))
    }

    #[test]
    fn follows_aliases_and_nested_joins() {
        let joins = read(
            "((`a` INNER JOIN `a` AS `z` ON (`z`.`id` = `a`.`z`)) LEFT OUTER JOIN (`s`.`b` INNER \
             JOIN `c` ON (`c`.`id` = `s`.`b`.`c`)) ON ((`a`.`b` = `s`.`b`.`id`) AND (`a`.`x` > ?)))",
        )
        .unwrap();
        let source = |column| {
            let path = joins.path_to(&plain_columns(column).unwrap()[0])?;
            Some((path.start().foreign_key.qualified(), path.source()))
        };
        assert_eq!(source("`a`.`x`"), None);
        assert_eq!(
            source("`z`.`x`").unwrap(),
            ("`a`.`z`".into(), "`a` AS `z`".into())
        );
        assert_eq!(
            source("`c`.`x`").unwrap(),
            (
                "`a`.`b`".into(),
                "`s`.`b` JOIN `c` ON `c`.`id` = `s`.`b`.`c`".into()
            )
        );
    }

    #[test]
    fn a_join_that_can_hold_without_an_equality_is_not_recognised() {
        for condition in [
            "(`a`.`b` >= `b`.`id`)",
            "(`a`.`b` = `b`.`id` + 1)",
            "(`b`.`x` = `b`.`id`)",
            "((`a`.`b` = `b`.`id`) OR (`a`.`c` = `b`.`id`))",
            "((`a`.`b` = `b`.`id`) AND (`a`.`c`) OR 1)",
            "((`a`.`b` = `b`.`id`) IS NOT TRUE)",
            "NOT (`a`.`b` = `b`.`id`)",
        ] {
            let from = format!("(`a` INNER JOIN `b` ON {condition})");
            assert_eq!(read(&from), None, "{condition}");
        }
    }
}
