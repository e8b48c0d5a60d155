//! Writes [`sort_key`](crate::text::sort_key::sort_key) in each database's SQL.
//!
//! The expressions for SQLite and Postgres are the definitions of indexes in users' databases, so
//! they must not change.

use std::{collections::BTreeMap, sync::LazyLock};

use super::{Family, postgres_text::bytewise};
use crate::{
    sql::statement::{Bind, Sql, sql},
    text::sort_key::{ACCENTS, DIGITS, HEAD, LIGATURES, PLAIN_LETTERS},
};

/// The sort key of `text`. On SQLite it calls one of our functions, and so cannot be indexed.
pub(in crate::sql) fn of(text: &Sql, family: Family, is_natural: bool) -> Sql {
    match family {
        Family::Sqlite => sql![
            "datagrid_sort_key(",
            text,
            ", ",
            usize::from(is_natural),
            ")"
        ],
        Family::Postgres => postgres(text, is_natural),
        Family::Mysql => mysql(text, is_natural),
    }
}

/// The characters to replace, and their replacements in the same order. Every accent becomes the
/// first one, which is then removed.
static TRANSLATION: LazyLock<(String, String)> = LazyLock::new(|| {
    let accents = ACCENTS.map(|accent| (accent, *ACCENTS.start()));
    accents
        .chain(
            PLAIN_LETTERS
                .iter()
                .map(|(letter, plain)| (*letter, *plain)),
        )
        .unzip()
});

/// The SQL before and after translated text, which removes its accents and spells out its ligatures.
static FINISH: LazyLock<(String, String)> = LazyLock::new(|| {
    let replacements = [(*ACCENTS.start(), "")].into_iter().chain(LIGATURES);
    replacements
        .map(|(from, to)| ("replace(".to_owned(), format!(", '{from}', '{to}')")))
        .unzip()
});

/// The sort key of the SQLite column `column`, in built-in functions only. Any program can then
/// keep an index on it current.
///
/// SQLite has nothing like `translate`, and its older parsers cannot nest enough calls of
/// `replace`. The expression therefore looks each character up in turn, which makes it long.
pub(in crate::sql) fn indexable_on_sqlite(column: &str, is_natural: bool) -> String {
    /// The number of characters that are skipped together if the text ends before them.
    const BLOCK: usize = 8;
    let ((from, to), (open, close)) = (&*TRANSLATION, &*FINISH);
    let text = format!("CAST({column} AS TEXT)");
    let character = |at: usize| {
        let c = format!("substr({text}, {at}, 1)");
        let plain = format!("coalesce(nullif(substr('{to}', instr('{from}', {c}), 1), ''), {c})");
        let padding = if is_natural {
            padding_on_sqlite(&text, at) + " || "
        } else {
            String::new()
        };
        format!("{padding}CASE WHEN {c} < 'À' THEN {c} ELSE {plain} END")
    };
    let blocks: Vec<String> = (1..=HEAD)
        .step_by(BLOCK)
        .map(|first| {
            let characters: Vec<String> = (first..first + BLOCK).map(character).collect();
            format!(
                "CASE WHEN length({text}) < {first} THEN '' ELSE {} END",
                characters.join(" || ")
            )
        })
        .collect();
    let mut is_plain = format!("length({text}) = length(CAST({column} AS BLOB))");
    if is_natural {
        is_plain += &format!(" AND {text} NOT GLOB '*[0-9]*'");
    }
    let (head, tail) = (blocks.join(" || "), format!("substr({text}, {})", HEAD + 1));
    format!("lower(CASE WHEN {is_plain} THEN {text} ELSE {open}{head}{close} || {tail} END)")
}

/// The zeros that go before the character at `at` if a number starts there.
fn padding_on_sqlite(text: &str, at: usize) -> String {
    let starts_number = match at {
        1 => format!("{text} GLOB '[0-9]*'"),
        _ => format!("substr({text}, {}, 2) GLOB '[^0-9][0-9]'", at - 1),
    };
    let rest = format!("substr({text}, {at}, {})", HEAD + 1 - at);
    let digits = format!("length({rest}) - length(ltrim({rest}, '0123456789'))");
    format!(
        "CASE WHEN {starts_number} THEN substr('{}', 1 + {digits}) ELSE '' END",
        "0".repeat(DIGITS)
    )
}

/// Pads the numbers in `text`, by putting the most zeros before each and taking off the surplus.
/// `replace` writes a call that replaces each match of a pattern by a prefix and the first group.
fn padded(text: Sql, replace: impl Fn(Sql, Sql, &str) -> Sql) -> Sql {
    let with_zeros = replace(text, sql!["'([0-9]+)'"], &"0".repeat(DIGITS - 1));
    replace(
        with_zeros,
        sql!["'0{0,", DIGITS - 1, "}([0-9]{", DIGITS, ",})'"],
        "",
    )
}

fn postgres(text: &Sql, is_natural: bool) -> Sql {
    /// `translate` searches its list from the start, so the commonest characters lead it.
    const COMMON: &str = " eainorstludmhcgkbpvyfwjzxq0";
    let ((from, to), (open, close)) = (&*TRANSLATION, &*FINISH);
    let text = bytewise(text);
    let mut head = sql!["left(", &text, ", ", HEAD, ")"];
    if is_natural {
        head = padded(head, |text, pattern, prefix| {
            let replacement = Sql::trusted(format!(r"E'{prefix}\\1'"));
            sql![
                "regexp_replace(",
                text,
                ", ",
                pattern,
                ", ",
                replacement,
                ", 'g')"
            ]
        });
    }
    let lists = Sql::trusted(format!(", '{COMMON}{from}', '{COMMON}{to}')"));
    let plain = sql![open.as_str(), "translate(", &head, lists, close.as_str()];
    let is_ascii = sql!["octet_length(", &text, ") = char_length(", &text, ")"];
    sql![
        "lower(CASE WHEN ",
        is_ascii,
        " THEN ",
        head,
        " ELSE ",
        plain,
        " END || substr(",
        text,
        ", ",
        HEAD + 1,
        "))"
    ]
}

/// Maps each replacement in a key to the characters that get it.
static BY_REPLACEMENT: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let spelt_out = |plain: char| {
        let ligature = LIGATURES.iter().find(|(ligature, _)| *ligature == plain);
        ligature.map_or(plain.to_string(), |(_, letters)| (*letters).to_owned())
    };
    let upper_case = ('A'..='Z').map(|letter| (letter, letter.to_ascii_lowercase()));
    let ligatures = LIGATURES.map(|(ligature, _)| (ligature, ligature));
    let mut by_replacement = BTreeMap::<_, String>::new();
    for (letter, plain) in upper_case.chain(ligatures).chain(PLAIN_LETTERS.clone()) {
        by_replacement
            .entry(spelt_out(plain))
            .or_default()
            .push(letter);
    }
    by_replacement
});

/// MariaDB and MySQL have no `translate`, and their `LOWER` knows other letters than the key does.
/// One pattern therefore stands for all the letters that have the same replacement.
fn mysql(text: &Sql, is_natural: bool) -> Sql {
    let text = sql!["(CONVERT(", text, " USING utf8mb4) COLLATE utf8mb4_bin)"];
    let replace = |text, pattern, replacement| {
        sql![
            "REGEXP_REPLACE(",
            text,
            ", ",
            pattern,
            ", ",
            replacement,
            ")"
        ]
    };
    let mut head = sql!["LEFT(", &text, ", ", HEAD, ")"];
    if is_natural {
        head = padded(head, |text, pattern, prefix| {
            // MySQL refers to a group as `$1`, and MariaDB as `\1`.
            let [dollar, backslash] =
                ['$', '\\'].map(|sign| Bind::Text(format!("{prefix}{sign}1")));
            replace(
                text,
                pattern,
                sql![
                    "IF(REGEXP_REPLACE('a', '(a)', '$1') = 'a', ",
                    dollar,
                    ", ",
                    backslash,
                    ")"
                ],
            )
        });
    }
    let tail = sql!["SUBSTRING(", &text, ", ", HEAD + 1, ")"];
    let plain = |is_latin: bool| {
        let accents = Bind::Text(format!("[{}-{}]", ACCENTS.start(), ACCENTS.end()));
        let groups = BY_REPLACEMENT
            .iter()
            .filter(|(plain, _)| !is_latin || plain.is_ascii());
        groups.fold(
            replace(head.clone(), sql![accents], sql!["SPACE(0)"]),
            |text, (plain, letters)| {
                replace(
                    text,
                    sql![Bind::Text(format!("[{letters}]"))],
                    sql![Bind::text(plain)],
                )
            },
        )
    };
    let lower_tail = ('a'..='z').fold(tail.clone(), |text, letter| {
        sql![
            "REPLACE(",
            text,
            Sql::trusted(format!(", '{}', '{letter}')", letter.to_ascii_uppercase()))
        ]
    });
    let if_ascii = sql!["LOWER(CONCAT(", &head, ", ", tail, "))"];
    let has_other_alphabet = sql![&text, " REGEXP ", Bind::text("[Ά-ґ]")];
    let plain = sql![
        "IF(",
        has_other_alphabet,
        ", ",
        plain(false),
        ", ",
        plain(true),
        ")"
    ];
    sql![
        "CAST(IF(OCTET_LENGTH(",
        &text,
        ") = CHAR_LENGTH(",
        text,
        "), ",
        if_ascii,
        ", CONCAT(",
        plain,
        ", ",
        lower_tail,
        ")) AS BINARY)"
    ]
}
