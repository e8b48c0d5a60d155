//! Finds the parts of SQL text whose value can change while the tables do not.
//!
//! It goes by a list of what is known to be pure, so that anything unfamiliar counts as impure.

use crate::sql::{
    build::PACKED_ROWS,
    dialect::Family,
    rendered::{Call, Token, calls},
};

/// Keywords and type names that can stand before a parenthesis.
const SYNTAX: &str = "against all and any array as between binary bit both bpchar by case char \
    character collate decimal distinct div double else escape except exists filter float for from \
    glob group having ilike in intersect interval is join lateral leading like limit match \
    materialized mod not numeric offset on or over regexp rlike row select some then to trailing \
    union using values varchar varying when where xor zone";

/// Built-in functions whose result depends only on their arguments and on the settings that are
/// part of a session's identity.
const FUNCTIONS: &str = "abs array_agg array_length array_to_string ascii avg bool_and bool_or \
    btrim cardinality cast ceil ceiling char_length character_length chr coalesce concat \
    concat_ws convert count cume_dist date_add date_format date_part date_sub date_trunc datediff \
    day dayofmonth dayofweek dense_rank exp extract field find_in_set first_value floor format \
    greatest group_concat hex hour if ifnull iif instr isfinite isnull json json_array_length json_each \
    json_extract json_length json_unquote json_value lag last_value lcase lead least left length \
    ln locate log lower lpad ltrim max md5 min minute month normalize nth_value ntile nullif \
    octet_length percent_rank pg_typeof position pow power printf rank regexp_replace repeat \
    replace reverse right round row_number rpad rtrim sign space split_part sqrt stddev \
    string_agg string_to_array strpos substr substring substring_index sum time_format timestampdiff timezone \
    to_char total translate trim trunc truncate typeof ucase unnest upper variance year \
    datagrid_datetime datagrid_fold datagrid_number datagrid_plain datagrid_regexp \
    datagrid_search_fold datagrid_sort_key datagrid_time";

/// These read the clock when they are given no time.
const TIME_FUNCTIONS: &str =
    "date datetime julianday strftime time timestamp unix_timestamp unixepoch";

/// Keywords that read the clock or a sequence without parentheses.
const VOLATILE_WORDS: [&str; 12] = [
    "current_date",
    "current_time",
    "current_timestamp",
    "localtime",
    "localtimestamp",
    "utc_date",
    "utc_time",
    "utc_timestamp",
    "sysdate",
    "nextval",
    "previous",
    "tablesample",
];

/// Whether `call` is syntax, or a built-in function that is known to be pure.
pub(super) fn is_pure(call: &Call<'_, '_>) -> bool {
    let is_in = |list: &str| list.split(' ').any(|name| name == call.name);
    let has_time = match call.arguments {
        [Token::Symbol(')'), ..] => false,
        // The first argument of `strftime` is its format.
        [_, Token::Symbol(')'), ..] => call.name != "strftime",
        _ => true,
    };
    !call.is_qualified
        && (is_in(SYNTAX)
            || is_in(FUNCTIONS)
            || (is_in(TIME_FUNCTIONS) && has_time)
            || call.name == PACKED_ROWS)
}

/// Whether `tokens` read the clock through a keyword or a literal such as `'now'`.
pub(super) fn reads_clock(tokens: &[Token<'_>]) -> bool {
    let is_relative = |text: &str| {
        [
            "now",
            "today",
            "tomorrow",
            "yesterday",
            "subsec",
            "subsecond",
        ]
        .contains(&&*text.trim().to_lowercase())
    };
    tokens.iter().any(|token| {
        token.is_one_of(&VOLATILE_WORDS)
            || matches!(token, Token::Literal(text) if is_relative(text))
    })
}

/// Describes the first part of `tokens` that is not known to be pure.
pub(super) fn find_impurity(tokens: &[Token<'_>], family: Family) -> Option<String> {
    if reads_clock(tokens) {
        return Some("it reads the clock".to_owned());
    }
    if let Some(call) = calls(tokens).find(|call| !is_pure(call)) {
        return Some(format!("it calls {}, whose result may change", call.name));
    }
    let could_be_misread = |at: usize| match (family, &tokens[at..]) {
        // A quote inside a comment, or after a backslash, would throw our reading off.
        (
            _,
            [Token::Symbol('-'), Token::Symbol('-'), ..]
            | [Token::Symbol('/'), Token::Symbol('*'), ..],
        ) => true,
        (Family::Mysql, [Token::Symbol('#'), ..]) | (Family::Sqlite, [Token::Symbol('['), ..]) => {
            true
        }
        (Family::Mysql | Family::Postgres, [Token::Literal(text) | Token::Quoted(text), ..]) => {
            text.ends_with('\\') || text.contains("\\'")
        }
        _ => false,
    };
    // The checks above rely on the tokens being right, so we refuse text that we may have split
    // wrongly.
    if (0..tokens.len()).any(could_be_misread) {
        return Some("it holds a comment or a quotation that is hard to read reliably".to_owned());
    }
    // Any `@name` or `@@name` is a variable. The two settings here are allowed, because they are
    // part of the session's identity.
    let is_variable = |pair: &[Token<'_>]| {
        pair[0] == Token::Symbol('@')
            && pair[1] != Token::Symbol('@')
            && !pair[1].is_one_of(&["max_sort_length", "time_zone"])
    };
    // With a single `@`, even those two names are user variables.
    let is_user_variable = |three: &[Token<'_>]| {
        three[0] != Token::Symbol('@') && three[1] == Token::Symbol('@') && three[2] != three[1]
    };
    let reads_variable =
        tokens.windows(2).any(is_variable) || tokens.windows(3).any(is_user_variable);
    (family == Family::Mysql && reads_variable)
        .then(|| "it reads a variable of the session".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sql::rendered::tokens;

    fn is_known(sql: &str) -> bool {
        find_impurity(&tokens(sql), Family::Mysql).is_none()
    }

    #[test]
    fn built_in_functions_of_columns_are_pure() {
        assert!(is_known(
            "SELECT count(*), date(`a`), strftime('%Y', b) FROM (t) WHERE c IN ('f()', 'a@b') OR \
             @@time_zone"
        ));
    }

    #[test]
    fn the_clock_the_session_and_unfamiliar_functions_are_not() {
        for expression in [
            "now()",
            "CURRENT_DATE",
            "date('NOW')",
            "unixepoch()",
            "strftime('%s')",
            "rand()",
            "tenant()",
            "app.lower(a)",
            "@tenant",
            "@time_zone",
            "@@sql_mode",
            "1 /* it's */ + now() /* ' */",
            r"'\'' + now() + '\''",
        ] {
            assert!(
                !is_known(&format!("SELECT {expression} FROM t")),
                "{expression}"
            );
        }
    }
}
