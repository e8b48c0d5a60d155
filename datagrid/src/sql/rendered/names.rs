//! Finds the columns, tables and functions that SQL text names.

use super::tokens::{Token, tokens};

/// The name of a schema, table, alias or column.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::sql) struct Name {
    pub(in crate::sql) plain: String,
    /// The name as the SQL spelt it, ready to put into another statement.
    pub(in crate::sql) quoted: String,
}

impl Name {
    fn of(token: Token<'_>) -> Option<Self> {
        let (plain, quoted) = match token {
            Token::Word(word) => (word.to_owned(), word),
            Token::Quoted(quoted) => {
                let quote = &quoted[..1];
                let inside = quoted[1..].strip_suffix(quote)?;
                (inside.replace(&quote.repeat(2), quote), quoted)
            }
            Token::Literal(_) | Token::Symbol(_) => return None,
        };
        Some(Self {
            plain,
            quoted: quoted.to_owned(),
        })
    }
}

/// A plain column, such as `"people"."name"`.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::sql) struct ColumnName {
    /// The table with its schema, or the table's alias.
    pub(in crate::sql) owner: Vec<Name>,
    pub(in crate::sql) name: Name,
}

impl ColumnName {
    pub(in crate::sql) fn qualified(&self) -> String {
        dotted(self.owner.iter().chain([&self.name]))
    }
}

/// A table or view in a FROM clause.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::sql) struct TableName {
    pub(in crate::sql) schema: Option<Name>,
    pub(in crate::sql) name: Name,
    pub(in crate::sql) alias: Option<Name>,
}

impl TableName {
    pub(in crate::sql) fn qualified(&self) -> String {
        dotted(self.schema.iter().chain([&self.name]))
    }

    /// The table as a FROM clause names it.
    pub(in crate::sql) fn aliased(&self) -> String {
        match &self.alias {
            Some(alias) => format!("{} AS {}", self.qualified(), alias.quoted),
            None => self.qualified(),
        }
    }

    /// The schema with its dot, or nothing, to put in front of another name.
    pub(in crate::sql) fn schema_prefix(&self) -> String {
        self.schema
            .as_ref()
            .map(|schema| format!("{}.", schema.quoted))
            .unwrap_or_default()
    }

    /// Whether `column` is read from this table.
    pub(in crate::sql) fn owns(&self, column: &ColumnName) -> bool {
        match &self.alias {
            Some(alias) => column.owner.iter().eq([alias]),
            None => column
                .owner
                .iter()
                .eq(self.schema.iter().chain([&self.name])),
        }
    }
}

fn dotted<'a>(names: impl Iterator<Item = &'a Name>) -> String {
    names
        .map(|name| name.quoted.as_str())
        .collect::<Vec<_>>()
        .join(".")
}

/// Reads `a.b.c` from the start of `tokens`, and returns the tokens that follow it.
fn read_path<'t, 'a>(mut tokens: &'t [Token<'a>]) -> (Vec<Name>, &'t [Token<'a>]) {
    let mut path = Vec::new();
    while let Some(name) = tokens.first().copied().and_then(Name::of) {
        path.push(name);
        match &tokens[1..] {
            [Token::Symbol('.'), rest @ ..] => tokens = rest,
            rest => return (path, rest),
        }
    }
    (path, tokens)
}

/// Reads a column, as Diesel quotes it, from the start of `tokens`. Returns the tokens that follow.
pub(super) fn read_column<'t, 'a>(
    tokens: &'t [Token<'a>],
) -> Option<(ColumnName, &'t [Token<'a>])> {
    let (mut owner, rest) = read_path(tokens);
    let read = &tokens[..tokens.len() - rest.len()];
    let is_quoted = read.iter().all(|token| !matches!(token, Token::Word(_)));
    let name = owner.pop()?;
    (is_quoted && !owner.is_empty()).then_some((ColumnName { owner, name }, rest))
}

/// Reads a select list that holds only plain columns, as Diesel quotes them. Any other expression
/// in the list gives `None`.
pub(in crate::sql) fn plain_columns(list: &str) -> Option<Vec<ColumnName>> {
    let column = |tokens: &[Token<'_>]| {
        let (column, rest) = read_column(tokens)?;
        rest.is_empty().then_some(column)
    };
    tokens(list)
        .split(|token| *token == Token::Symbol(','))
        .map(column)
        .collect()
}

/// Where the reader stands within one pair of parentheses.
#[derive(Clone, Copy, PartialEq)]
enum Clause {
    /// Not in a query. Here FROM is part of a function such as `TRIM`.
    Expression,
    From,
    /// In any other clause of a query.
    Other,
}

/// Lists every table and view that a statement reads, including those of its subqueries.
pub(in crate::sql) fn tables(tokens: &[Token<'_>]) -> Vec<TableName> {
    const AFTER_FROM: [&str; 8] = [
        "where", "group", "having", "window", "order", "limit", "union", "except",
    ];
    let mut tables = Vec::new();
    let (mut clause, mut outer_clauses) = (Clause::Expression, Vec::new());
    let mut expects_table = false;
    for (at, &token) in tokens.iter().enumerate() {
        let expected_table = std::mem::take(&mut expects_table);
        if token == Token::Symbol('(') {
            outer_clauses.push(clause);
            clause = if expected_table {
                Clause::From
            } else {
                Clause::Expression
            };
            expects_table = expected_table;
        } else if token == Token::Symbol(')') {
            clause = outer_clauses.pop().unwrap_or(Clause::Expression);
        } else if token.is_one_of(&["select", "with", "values"])
            || (clause == Clause::From && token.is_one_of(&AFTER_FROM))
        {
            clause = Clause::Other;
        } else if token.is_one_of(&["from"]) && clause == Clause::Other {
            // `a IS DISTINCT FROM b` is a comparison.
            expects_table = !tokens[at - 1].is_one_of(&["distinct"]);
            clause = if expects_table { Clause::From } else { clause };
        } else if token.is_one_of(&["join", "straight_join", "lateral", "only", "table"])
            || (clause == Clause::From && token == Token::Symbol(','))
        {
            expects_table = true;
        } else if expected_table {
            tables.extend(read_table(&tokens[at..]).map(|(table, _)| table));
        }
    }
    tables
}

/// Reads a table and its alias from the start of `tokens`, and returns the tokens that follow.
pub(super) fn read_table<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(TableName, &'t [Token<'a>])> {
    let (mut path, rest) = read_path(tokens);
    let (alias, rest) = match rest {
        // A function that returns rows is listed among the functions.
        [Token::Symbol('('), ..] => return None,
        [keyword, alias, rest @ ..] if keyword.is_one_of(&["as"]) => (Name::of(*alias), rest),
        _ => (None, rest),
    };
    let name = path.pop()?;
    let schema = path.pop();
    Some((
        TableName {
            schema,
            name,
            alias,
        },
        rest,
    ))
}

/// A name that is followed by an opening parenthesis. It may also be a keyword such as `IN`.
pub(in crate::sql) struct Call<'t, 'a> {
    /// The name in lower case, without its schema.
    pub(in crate::sql) name: String,
    /// Whether the name has a schema or quotes, which the database's own functions do not need.
    pub(in crate::sql) is_qualified: bool,
    /// Everything after the opening parenthesis, to the end of the statement.
    pub(in crate::sql) arguments: &'t [Token<'a>],
}

/// Lists everything in a statement that looks like a function call.
pub(in crate::sql) fn calls<'t, 'a>(tokens: &'t [Token<'a>]) -> impl Iterator<Item = Call<'t, 'a>> {
    (1..tokens.len())
        .filter(|at| tokens[*at] == Token::Symbol('('))
        .filter_map(|at| {
            let (name, before) = (tokens[at - 1], &tokens[..at - 1]);
            Some(Call {
                name: Name::of(name)?.plain.to_lowercase(),
                is_qualified: matches!(name, Token::Quoted(_))
                    || before.last() == Some(&Token::Symbol('.')),
                arguments: &tokens[at + 1..],
            })
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table_names(sql: &str) -> Vec<String> {
        tables(&tokens(sql))
            .iter()
            .map(TableName::qualified)
            .collect()
    }

    #[test]
    fn finds_the_tables_of_joins_and_subqueries() {
        let sql = r#"SELECT (SELECT max(x) FROM "s"."a"), TRIM('0' FROM b) FROM (("c" INNER JOIN "d" AS "e" ON f(g, h))
            LEFT JOIN (SELECT i, j FROM k, l WHERE m IN (1, 2)) n ON o IS DISTINCT FROM p), q ORDER BY r, s"#;
        assert_eq!(
            table_names(sql),
            [r#""s"."a""#, r#""c""#, r#""d""#, "k", "l", "q"]
        );
        assert!(
            table_names("SELECT a IS DISTINCT FROM b FROM json_each(c), (VALUES (1), (2))")
                .is_empty()
        );
    }

    #[test]
    fn a_column_belongs_to_its_alias_and_not_to_the_aliased_table() {
        let from = tables(&tokens(
            "SELECT 1 FROM `people` JOIN `people` AS `boss` ON 1",
        ));
        let columns = plain_columns("`people`.`id`, `boss`.`na``me`").unwrap();
        let owners = |column| {
            from.iter()
                .map(|table| table.owns(column))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            (owners(&columns[0]), owners(&columns[1])),
            (vec![true, false], vec![false, true])
        );
        assert_eq!(columns[1].name.plain, "na`me");
    }

    #[test]
    fn only_quoted_columns_are_plain() {
        for list in [
            r#"("a"."b" + 1)"#,
            r#""a"."b", lower("a"."c")"#,
            "a.b",
            r#""b""#,
            "",
        ] {
            assert_eq!(plain_columns(list), None, "{list}");
        }
    }

    #[test]
    fn tells_a_qualified_call_from_a_bare_one() {
        let tokens = tokens("SELECT LOWER(a), app.lower (b), `f`(), 'g('");
        let found: Vec<_> = calls(&tokens)
            .map(|call| (call.name, call.is_qualified))
            .collect();
        assert_eq!(
            found,
            [
                ("lower".into(), false),
                ("lower".into(), true),
                ("f".into(), true)
            ]
        );
    }
}
