//! Writes text searches for Postgres. All the forms here find the same rows, and differ only in
//! speed and in which index can serve them.

use std::collections::BTreeSet;

use super::{SearchMethod, like, recheck, regex, unfolded};
use crate::{
    column::row::MatchPosition,
    sql::statement::{Bind, Sql, sql},
    text::{
        index_fold::{DROPPED, LETTERS, index_runs},
        unfold,
    },
};

/// `text` under a collation that compares bytes. A nondeterministic collation would hold different
/// texts equal, and does not support patterns.
pub(super) fn bytewise(text: &Sql) -> Sql {
    sql!["(CAST(", text, r#" AS text) COLLATE "C")"#]
}

fn is_ascii(text: &Sql) -> Sql {
    sql!["octet_length(", text, ") = char_length(", text, ")"]
}

/// `text` without accents, and with its ASCII letters in lower case. In the C locale `lower` knows
/// no other letters, so the search term spells out their cases.
///
/// Version 1 of the search index is built on this expression, so it must not change.
pub(super) fn folded(text: &Sql) -> Sql {
    let text = sql!["CAST(", text, " AS text)"];
    let unaccented = sql![
        "regexp_replace(normalize(",
        &text,
        r#", NFD) COLLATE "C", E'[\\u0300-\\u036f]', '', 'g')"#
    ];
    sql![
        "lower(CASE WHEN ",
        is_ascii(&text),
        " THEN ",
        text,
        " ELSE ",
        unaccented,
        r#" END COLLATE "C")"#
    ]
}

/// `text` as [`fold_for_index`](crate::text::index_fold::fold_for_index) would give it, except for
/// the case of letters outside ASCII.
///
/// Version 2 of the search index is built on this expression, so it must not change.
pub(in crate::sql) fn folded_for_index(text: &Sql) -> Sql {
    let text = sql!["CAST(", text, " AS text)"];
    let (open, close) = &*INDEX_FOLD;
    let non_ascii = sql![
        open.as_str(),
        "normalize(",
        &text,
        r#", NFKD) COLLATE "C""#,
        close.as_str()
    ];
    sql![
        "lower(CASE WHEN ",
        is_ascii(&text),
        " THEN ",
        text,
        " ELSE ",
        non_ascii,
        r#" END COLLATE "C")"#
    ]
}

/// The SQL that goes before and after normalised text, to drop its marks and respell letters such
/// as `ø`. It is part of [`folded_for_index`], so it must not change.
static INDEX_FOLD: std::sync::LazyLock<(String, String)> = std::sync::LazyLock::new(|| {
    let code = |c: &char| format!("\\\\u{:04x}", u32::from(*c));
    // NFKD writes `ŀ` as `l` and a middle dot.
    let dropped = DROPPED.iter().chain([&('·'..='·')]);
    let dropped: String = dropped
        .map(|range| format!("{}-{}", code(range.start()), code(range.end())))
        .collect();
    let (mut open, mut close) = (
        "regexp_replace(".to_owned(),
        format!(", E'[{dropped}]', '', 'g')"),
    );
    let (mut from, mut to) = (String::new(), String::new());
    for &(letter, spelling) in LETTERS
        .iter()
        .filter(|(letter, _)| unicode_normalization::is_nfkd(&letter.to_string()))
    {
        for case in [letter].iter().chain(unfold::other_cases(letter)) {
            if spelling.len() == 1 {
                from.push(*case);
                to.push_str(spelling);
            } else {
                open.insert_str(0, "replace(");
                close.push_str(&format!(", '{case}', '{spelling}')"));
            }
        }
    }
    (
        format!("translate({open}"),
        format!("{close}, '{from}', '{to}')"),
    )
});

/// A condition that `text`, once folded, contains the folded `needle` at `anchor`.
pub(super) fn contains_folded(
    text: &Sql,
    anchor: MatchPosition,
    needle: &str,
    method: SearchMethod,
) -> Sql {
    /// The longest needle for [`scans_for`]. A longer pattern costs more to compile than it saves.
    const MAX_SCANNED: usize = 32;
    match method {
        SearchMethod::IndexV2 => through_index(text, anchor, needle),
        SearchMethod::Scan if needle.is_ascii() && needle.len() <= MAX_SCANNED => {
            scans_for(text, anchor, needle)
        }
        SearchMethod::NoPatterns if has_other_cases(needle) => {
            like(in_lower_case(folded(text), needle), anchor, needle)
        }
        SearchMethod::Scan | SearchMethod::IndexV1 | SearchMethod::NoPatterns => {
            in_any_case(folded(text), anchor, needle)
        }
    }
}

/// A search that uses the version 2 index. The index finds the cells that contain the longest
/// indexable parts of the needle, and the exact test then checks those cells.
fn through_index(text: &Sql, anchor: MatchPosition, needle: &str) -> Sql {
    const MAX_RUNS: usize = 2;
    let exact = contains_folded(text, anchor, needle, SearchMethod::Scan);
    let mut runs = index_runs(needle);
    if runs == [needle] {
        // For an ASCII cell, the index's test is already exact.
        let is_exact = sql![is_ascii(&bytewise(text)), " OR ", exact];
        return sql![
            in_any_case(folded_for_index(text), anchor, needle),
            " AND ",
            recheck(is_exact)
        ];
    }
    if runs.is_empty() {
        return exact;
    }
    runs.sort_by_key(|run| std::cmp::Reverse(run.chars().count()));
    let lookups = runs
        .iter()
        .take(MAX_RUNS)
        .map(|run| in_any_case(folded_for_index(text), MatchPosition::Contains, run));
    sql![Sql::join(lookups, " AND "), " AND ", recheck(exact)]
}

/// A search for an ASCII needle that is faster than using [`folded`], but that no index can serve.
///
/// Comparing the result with 1 makes the planner expect few rows. For a bare CASE it expects half
/// of them, and then does not scan in parallel.
fn scans_for(text: &Sql, anchor: MatchPosition, ascii_needle: &str) -> Sql {
    let text = bytewise(text);
    let if_ascii = like(sql!["lower(", &text, ")"], anchor, ascii_needle);
    let otherwise = sql![
        &text,
        " ~ ",
        Bind::Text(unfolded::patterns(anchor, ascii_needle, "$").concat())
    ];
    sql![
        "CASE WHEN CASE WHEN ",
        is_ascii(&text),
        " THEN ",
        if_ascii,
        " ELSE ",
        otherwise,
        " END THEN 1 END = 1"
    ]
}

/// The other cases of a letter that `lower` may have left alone.
fn other_cases(letter: char) -> &'static [char] {
    if letter.is_ascii() {
        &[]
    } else {
        unfold::other_cases(letter)
    }
}

fn has_other_cases(needle: &str) -> bool {
    needle.chars().any(|c| !other_cases(c).is_empty())
}

/// Finds `needle` in text where only the ASCII letters are in lower case.
fn in_any_case(folded: Sql, anchor: MatchPosition, needle: &str) -> Sql {
    if !has_other_cases(needle) {
        return like(folded, anchor, needle);
    }
    let any_case =
        |c: char| regex::class(&regex::ranges_of(other_cases(c).iter().copied().chain([c])));
    let (start, end) = (
        if anchor.at_start() { "^" } else { "" },
        if anchor.at_end() { "$" } else { "" },
    );
    let pattern = [
        start,
        &needle.chars().map(any_case).collect::<String>(),
        end,
    ]
    .concat();
    sql![folded, " ~ ", Bind::Text(pattern)]
}

/// Puts the letters that occur in `needle` into lower case, without a pattern.
fn in_lower_case(folded: Sql, needle: &str) -> Sql {
    let letters: BTreeSet<char> = needle.chars().collect();
    let cases = letters
        .into_iter()
        .flat_map(|lower| other_cases(lower).iter().map(move |other| (*other, lower)));
    let (from, to): (String, String) = cases.unzip();
    sql![
        "translate(",
        folded,
        ", ",
        Bind::Text(from),
        ", ",
        Bind::Text(to),
        ")"
    ]
}
