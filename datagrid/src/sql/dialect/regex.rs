//! Writes regular expressions in the syntax that Postgres, PCRE and ICU share.

/// Appends `c`, escaped if it could have a special meaning.
fn push_char(out: &mut String, c: char) {
    if c.is_ascii() && !c.is_ascii_alphanumeric() {
        out.push('\\');
    }
    // Postgres does not accept NUL in a pattern, and its text cannot contain one.
    out.push(c.max('\u{1}'));
}

/// A pattern for one character in any of the sorted `ranges`. It matches nothing if there are none.
pub(super) fn class(ranges: &[(char, char)]) -> String {
    let mut out = String::new();
    match ranges {
        [] => out.push_str("(?!)"),
        [(only, same)] if only == same => push_char(&mut out, *only),
        _ => {
            out.push('[');
            for &(first, last) in ranges {
                push_char(&mut out, first);
                if last != first {
                    out.push('-');
                    push_char(&mut out, last);
                }
            }
            out.push(']');
        }
    }
    out
}

/// Groups `chars` into sorted ranges of consecutive characters.
pub(super) fn ranges_of(chars: impl IntoIterator<Item = char>) -> Vec<(char, char)> {
    let mut chars: Vec<char> = chars.into_iter().collect();
    chars.sort_unstable();
    chars.dedup();
    chars
        .chunk_by(|a, b| u32::from(*a) + 1 == u32::from(*b))
        .map(|run| (run[0], run[run.len() - 1]))
        .collect()
}

#[cfg(feature = "regex")]
pub(super) use tree::{Syntax, write, write_for_backtracking};

#[cfg(feature = "regex")]
mod tree {
    use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Dot, Hir, HirKind, Look};

    /// The parts of a pattern that depend on the regex engine, and on whether the searched text is
    /// folded.
    pub(in crate::sql::dialect) trait Syntax {
        const START: &'static str;
        const END: &'static str;
        fn literal(text: &str) -> String;
        /// A pattern for one character of `class`.
        fn class(class: &ClassUnicode) -> String;
        /// A pattern for one combining accent, if the searched text still has them. Any number of
        /// them may follow a character.
        const MARK: Option<&'static str> = None;
    }

    /// Writes a pattern for an engine that backtracks, such as PCRE.
    ///
    /// Each `.*` would multiply its work by the length of the cell. Where only fixed text stands
    /// between them, the first match of that text is as good as any, so an atomic group keeps it.
    /// The pattern is also tied to the start of the cell, so that the engine's limit on steps
    /// applies to the whole cell instead of to each position in it.
    pub(in crate::sql::dialect) fn write_for_backtracking<S: Syntax>(tree: &Hir) -> String {
        const SKIP: &str = "(?s:.*?)";
        match tree.kind() {
            HirKind::Capture(group) => write_for_backtracking::<S>(&group.sub),
            HirKind::Alternation(parts) => parts
                .iter()
                .map(write_for_backtracking::<S>)
                .collect::<Vec<_>>()
                .join("|"),
            HirKind::Concat(parts) if !has_fixed_length(tree) => {
                let pieces = parts.split(matches_anything).map(|piece| {
                    let written: String = piece.iter().map(write::<S>).collect();
                    let group = if piece.iter().all(has_fixed_length) {
                        "(?>"
                    } else {
                        "(?:"
                    };
                    format!("{group}{SKIP}{written})")
                });
                format!("\\A{}", pieces.collect::<String>())
            }
            _ => write::<S>(tree),
        }
    }

    /// Whether `tree` is `.*`.
    fn matches_anything(tree: &Hir) -> bool {
        let HirKind::Repetition(repeat) = tree.kind() else {
            return false;
        };
        repeat.min == 0 && repeat.max.is_none() && *repeat.sub == Hir::dot(Dot::AnyChar)
    }

    /// Whether every match of `tree` has the same number of characters.
    fn has_fixed_length(tree: &Hir) -> bool {
        match tree.kind() {
            HirKind::Empty | HirKind::Literal(_) | HirKind::Class(_) | HirKind::Look(_) => true,
            HirKind::Capture(group) => has_fixed_length(&group.sub),
            HirKind::Concat(parts) => parts.iter().all(has_fixed_length),
            HirKind::Repetition(repeat) => {
                repeat.max == Some(repeat.min) && has_fixed_length(&repeat.sub)
            }
            HirKind::Alternation(_) => false,
        }
    }

    /// Writes a parsed regular expression in the syntax `S`.
    pub(in crate::sql::dialect) fn write<S: Syntax>(tree: &Hir) -> String {
        let all = |parts: &[Hir], separator| {
            parts
                .iter()
                .map(write::<S>)
                .collect::<Vec<_>>()
                .join(separator)
        };
        let marks = S::MARK.map(|mark| format!("{mark}*")).unwrap_or_default();
        match tree.kind() {
            HirKind::Empty => "(?:)".to_owned(),
            HirKind::Literal(literal) => S::literal(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => S::class(class) + &marks,
            HirKind::Class(Class::Bytes(class)) => {
                S::class(&class.to_unicode_class().unwrap_or_else(ClassUnicode::empty)) + &marks
            }
            HirKind::Look(Look::Start) => S::START.to_owned(),
            HirKind::Look(Look::End) => S::END.to_owned(),
            HirKind::Look(boundary) => {
                // Engines disagree on what a word character is, so `\b` and `\B` are spelt out with
                // lookarounds.
                let ascii = [('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')];
                let word = S::class(&ClassUnicode::new(
                    ascii.map(|(first, last)| ClassUnicodeRange::new(first, last)),
                ));
                let (after_word, after_other) = if *boundary == Look::WordAscii {
                    ('!', '=')
                } else {
                    ('=', '!')
                };
                // A lookbehind cannot repeat, so it sees past two accents at most.
                let (here, behind) = match S::MARK {
                    Some(mark) => (
                        format!("(?!{mark})"),
                        format!("{word}|{word}{mark}|{word}{mark}{mark}"),
                    ),
                    None => (String::new(), word.clone()),
                };
                format!(
                    "{here}(?:(?<={behind})(?{after_word}{word})|(?<!{behind})(?{after_other}{word}))"
                )
            }
            HirKind::Capture(group) => write::<S>(&group.sub),
            HirKind::Concat(parts) => all(parts, ""),
            HirKind::Alternation(parts) => format!("(?:{})", all(parts, "|")),
            HirKind::Repetition(repeat) => {
                let max = repeat.max.map(|max| max.to_string()).unwrap_or_default();
                format!("(?:{}){{{},{max}}}", write::<S>(&repeat.sub), repeat.min)
            }
        }
    }
}
