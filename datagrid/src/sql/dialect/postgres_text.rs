//! Writes text searches for Postgres. The forms here differ in speed, and in which index can serve
//! them.

use std::collections::BTreeSet;

use super::{SearchMethod, ascii_like, like, regex, unfolded, without_ligatures};
use crate::{
    column::row::MatchPosition,
    sql::statement::{Bind, Sql, sql},
    text::{
        Folding,
        index_fold::{DROPPED, LETTERS, index_runs},
        unfold::Unfolding,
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
#[cfg(feature = "regex")]
pub(super) fn folded(text: &Sql) -> Sql {
    folded_without(text, sql![r"E'[\\u0300-\\u036f]'"])
}

/// `text` decomposed, without the characters that the pattern `dropped` matches, and with its ASCII
/// letters in lower case.
fn folded_without(text: &Sql, dropped: Sql) -> Sql {
    let text = sql!["CAST(", text, " AS text)"];
    let stripped = sql![
        "regexp_replace(normalize(",
        &text,
        r#", NFD) COLLATE "C", "#,
        dropped,
        ", '', 'g')"
    ];
    sql![
        "lower(CASE WHEN ",
        is_ascii(&text),
        " THEN ",
        text,
        " ELSE ",
        stripped,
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
        for case in [letter]
            .iter()
            .chain(Unfolding::of(Folding::Accents).variants(letter))
        {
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
    folding: Folding,
    method: SearchMethod,
) -> Sql {
    let search = Search {
        anchor,
        needle,
        folding,
    };
    match method {
        SearchMethod::IndexV2 => match search.literally(text) {
            // Nearly every candidate holds the needle as it was typed.
            Some(literally) => sql!["(", literally, " OR ", search.scan(text), ")"],
            None => search.scan(text),
        },
        SearchMethod::Rough => search.literally(text).unwrap_or_else(|| search.scan(text)),
        SearchMethod::Scan => search.scan(text),
        SearchMethod::NoPatterns => like(
            search.without_variants(search.stripped(text)),
            anchor,
            needle,
        ),
    }
}

/// A condition that the version 2 index serves, and that every `text` containing the folded `needle`
/// passes. It looks for the needle's longest indexable parts, and is `None` if there are none.
pub(in crate::sql) fn index_lookup(text: &Sql, anchor: MatchPosition, needle: &str) -> Option<Sql> {
    const MAX_RUNS: usize = 2;
    let mut runs = index_runs(needle);
    let anchor = if runs == [needle] {
        anchor
    } else {
        MatchPosition::Contains
    };
    runs.sort_by_key(|run| std::cmp::Reverse(run.chars().count()));
    let lookups = runs.iter().take(MAX_RUNS).map(|needle| {
        // The index has dealt with everything but the case of letters outside ASCII.
        let search = Search {
            anchor,
            needle,
            folding: Folding::Accents,
        };
        search.in_any_variant(folded_for_index(text))
    });
    Some(Sql::join(lookups, " AND ")).filter(|lookups| !lookups.is_empty())
}

/// A folded needle, and where and how it must match.
#[derive(Clone, Copy)]
struct Search<'a> {
    anchor: MatchPosition,
    needle: &'a str,
    folding: Folding,
}

impl Search<'_> {
    /// The fastest search when every row is tested.
    fn scan(self, text: &Sql) -> Sql {
        /// The longest needle for [`Search::scan_unfolded`]. A longer pattern costs more to compile
        /// than it saves.
        const MAX_SCANNED: usize = 32;
        if self.needle.is_ascii() && self.needle.len() <= MAX_SCANNED {
            self.scan_unfolded(text)
        } else {
            self.in_any_variant(self.stripped(text))
        }
    }

    /// A quick test that only matching cells pass, though not those that differ from the needle in
    /// more than the case of their ASCII letters. It is `None` unless the needle is ASCII.
    fn literally(self, text: &Sql) -> Option<Sql> {
        let lowered = sql!["lower(", bytewise(text), ")"];
        let is_ascii = self.needle.is_ascii();
        is_ascii.then(|| like(lowered, self.anchor, self.needle))
    }

    /// A search for an ASCII needle that is faster than normalising, but that no index can serve.
    ///
    /// Comparing the result with 1 makes the planner expect few rows. For a bare CASE it expects
    /// half of them, and then does not scan in parallel.
    fn scan_unfolded(self, text: &Sql) -> Sql {
        let Self {
            anchor,
            needle,
            folding,
        } = self;
        let text = bytewise(text);
        let pattern = Bind::Text(unfolded::patterns(anchor, needle, folding, "$").concat());
        let exact = sql![
            without_ligatures(text.clone(), needle, folding),
            " ~ ",
            pattern
        ];
        let if_ascii = ascii_like(sql!["lower(", &text, ")"], anchor, needle, &exact);
        sql![
            "CASE WHEN CASE WHEN ",
            is_ascii(&text),
            " THEN ",
            if_ascii,
            " ELSE ",
            exact,
            " END THEN 1 END = 1"
        ]
    }

    /// `text` folded as far as the needle requires, except that characters keep their
    /// [`variants`](Self::variants).
    fn stripped(self, text: &Sql) -> Sql {
        let dropped = Bind::Text(regex::class(&self.folding.dropped()));
        without_ligatures(
            folded_without(text, sql![dropped]),
            self.needle,
            self.folding,
        )
    }

    /// The other characters that fold to `folded`, except for those that `lower` deals with.
    fn variants(self, folded: char) -> impl Iterator<Item = char> {
        let variants = Unfolding::of(self.folding).variants(folded).iter();
        variants
            .copied()
            .filter(|variant| !variant.is_ascii_uppercase())
    }

    /// Finds the needle in text whose characters still have their variants.
    fn in_any_variant(self, stripped: Sql) -> Sql {
        if self
            .needle
            .chars()
            .all(|c| self.variants(c).next().is_none())
        {
            like(stripped, self.anchor, self.needle)
        } else {
            sql![stripped, " ~ ", self.pattern()]
        }
    }

    /// A pattern for the needle in any variant.
    fn pattern(self) -> Bind {
        let any_variant = |c: char| regex::class(&regex::ranges_of(self.variants(c).chain([c])));
        let body: String = self.needle.chars().map(any_variant).collect();
        let start = if self.anchor.at_start() { "^" } else { "" };
        let end = if self.anchor.at_end() { "$" } else { "" };
        Bind::Text([start, &body, end].concat())
    }

    /// Replaces the variants of the needle's characters by those characters, without a pattern.
    fn without_variants(self, stripped: Sql) -> Sql {
        let characters: BTreeSet<char> = self.needle.chars().collect();
        let pairs = characters
            .into_iter()
            .flat_map(|folded| self.variants(folded).map(move |variant| (variant, folded)));
        let (from, to): (String, String) = pairs.unzip();
        if from.is_empty() {
            return stripped;
        }
        sql![
            "translate(",
            stripped,
            ", ",
            Bind::Text(from),
            ", ",
            Bind::Text(to),
            ")"
        ]
    }
}
