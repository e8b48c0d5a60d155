//! Regular expression searches.
//!
//! A pattern is limited in cost, and to the syntax that every database's engine treats the same
//! way.

use std::sync::Arc;

use regex::{Regex, RegexBuilder};
use regex_syntax::{
    ParserBuilder,
    hir::{Class, Hir, HirKind, Look},
};

use super::{Node, Test, View, matching::among_labels};
use crate::{
    column::Kind,
    error::{Error, Result, quoted},
    text::{Folding, strip_accents},
};

const MAX_CHARS: usize = 200;
/// The limit on a pattern's characters and class ranges, with counted repetitions expanded.
const MAX_SIZE: usize = 500;
/// The limit on repetitions such as `*` and `+`. Each one multiplies the work of a backtracking
/// engine by the length of the cell.
const MAX_OPEN_REPEATS: usize = 4;
/// The limit on `n` in `{n}`. Postgres accepts no count above 255.
const MAX_COUNT: u32 = 100;

/// A validated pattern. It is matched against folded text, and ignores case.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub(crate) tree: Hir,
    pub(crate) regex: Regex,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.tree == other.tree
    }
}

/// Builds a filter for the rows in which `source` matches at least one of `columns`.
pub(super) fn search(view: &View<'_>, columns: &[usize], source: &str) -> Result<Node> {
    let pattern = Arc::new(Pattern::new(source).map_err(|problem| {
        Error::refused(format!(
            "The regular expression {} cannot be used: {problem}.",
            quoted(source)
        ))
    })?);
    Ok(Node::any(columns.iter().map(|&index| {
        let column = view.column(index);
        let values = among_labels(column, index, Folding::Accents, |label| {
            pattern.regex.is_match(label)
        })
        .unwrap_or_else(|| match column.kind {
            Kind::Timestamp | Kind::Json | Kind::Binary => Node::NOTHING,
            Kind::Text
            | Kind::Integer
            | Kind::Float
            | Kind::Decimal
            | Kind::Boolean
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::Uuid
            | Kind::Enum
            | Kind::List => Node::Test(index, Test::Pattern(pattern.clone())),
        });
        // NULL is displayed as empty text, so it matches whenever empty text does.
        let nulls = pattern
            .regex
            .is_match("")
            .then_some(Node::Test(index, Test::Null));
        Node::any([values].into_iter().chain(nulls))
    })))
}

impl Pattern {
    /// Parses and validates `source`. An error completes the sentence "… cannot be used: ".
    fn new(source: &str) -> Result<Self, String> {
        if source.chars().count() > MAX_CHARS {
            return Err(format!("it is longer than {MAX_CHARS} characters"));
        }
        let source = from_javascript(&strip_accents(source));
        let tree = ParserBuilder::new()
            .case_insensitive(true)
            .dot_matches_new_line(true)
            .nest_limit(16)
            .build()
            .parse(&source)
            .map_err(|error| match error {
                regex_syntax::Error::Parse(error) => error.kind().to_string(),
                regex_syntax::Error::Translate(error) => error.kind().to_string(),
                _ => "it is not valid".to_owned(),
            })?;
        let mut open_repeats = 0;
        if size(&tree, false, &mut open_repeats)? > MAX_SIZE || open_repeats > MAX_OPEN_REPEATS {
            return Err("it is too costly, so make it simpler".to_owned());
        }
        let regex = compile(&tree.to_string()).ok_or("it is too costly, so make it simpler")?;
        Ok(Self { tree, regex })
    }
}

/// Compiles a regular expression, or returns `None` if it is invalid or needs too much memory.
pub(crate) fn compile(source: &str) -> Option<Regex> {
    RegexBuilder::new(source)
        .size_limit(1 << 20)
        .dfa_size_limit(1 << 18)
        .build()
        .ok()
}

/// Translates JavaScript's escapes for the `regex` crate. In JavaScript, `\d`, `\w` and `\b` cover
/// only ASCII, and `\<` is a literal `<`.
fn from_javascript(source: &str) -> String {
    let mut translated = String::new();
    let mut chars = source.chars();
    while let Some(c) = chars.next() {
        if c != '\\' {
            translated.push(c);
            continue;
        }
        match chars.next() {
            Some('d') => translated.push_str("[0-9]"),
            Some('D') => translated.push_str("[^0-9]"),
            Some('w') => translated.push_str("[0-9a-z_]"),
            Some('W') => translated.push_str("[^0-9a-z_]"),
            Some('b') => translated.push_str(r"(?-u:\b)"),
            Some('B') => translated.push_str(r"(?-u:\B)"),
            Some(plain) if matches!(plain, '<' | '>') || !plain.is_ascii() => {
                translated.push(plain)
            }
            escaped => {
                translated.push(c);
                translated.extend(escaped);
            }
        }
    }
    translated
}

/// Estimates the size of a pattern, and adds its open-ended repetitions to `open_repeats`.
///
/// It rejects an alternation or a variable repetition inside another repetition, because those can
/// take exponential time in a backtracking engine.
fn size(tree: &Hir, in_repeat: bool, open_repeats: &mut usize) -> Result<usize, String> {
    let nested = || Err("it repeats a group that itself repeats or has alternatives".to_owned());
    match tree.kind() {
        HirKind::Empty => Ok(0),
        HirKind::Literal(literal) => Ok(literal.0.len()),
        HirKind::Class(Class::Unicode(class)) => Ok(class.ranges().len().div_ceil(2)),
        HirKind::Class(Class::Bytes(class)) => Ok(class.ranges().len()),
        HirKind::Look(Look::Start | Look::End) => Ok(1),
        HirKind::Look(Look::WordAscii | Look::WordAsciiNegate) => Ok(50),
        HirKind::Look(_) => Err("it uses an anchor other than ^, $, \\b and \\B".to_owned()),
        HirKind::Capture(group) => size(&group.sub, in_repeat, open_repeats),
        HirKind::Alternation(_) if in_repeat => nested(),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => parts
            .iter()
            .map(|part| size(part, in_repeat, open_repeats))
            .sum(),
        HirKind::Repetition(repeat) => {
            let count = repeat.max.unwrap_or(repeat.min).max(1);
            let varies = repeat.max != Some(repeat.min);
            if count > MAX_COUNT {
                return Err(format!("it repeats something more than {MAX_COUNT} times"));
            }
            if in_repeat && varies {
                return nested();
            }
            if varies && repeat.max.is_none_or(|max| max - repeat.min > 4) {
                *open_repeats += 1;
            }
            let inner = size(
                &repeat.sub,
                in_repeat || repeat.max != Some(1),
                open_repeats,
            )?;
            Ok(inner.saturating_mul(count as usize).min(MAX_SIZE + 1))
        }
    }
}
