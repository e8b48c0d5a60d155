//! What is typed into a search box, read as the browser reads it.

use super::{
    Node, View, choice_pattern,
    compare::{self, Operator},
    matching,
};
use crate::{
    column::{Kind, row::MatchPosition},
    error::{Error, Result},
    limits::Limits,
    text::strip_accents,
};

pub(crate) struct Searcher<'a> {
    pub(crate) view: &'a View<'a>,
    pub(crate) limits: &'a Limits,
    /// Whether the grid allows regular expressions beyond the drop-down recipes.
    pub(crate) patterns: bool,
}

#[derive(Debug, PartialEq)]
struct Term {
    text: String,
    negated: bool,
}

impl Searcher<'_> {
    /// Every term must stand in one of `columns`, and no negated term in any.
    pub(crate) fn words(&self, columns: &[usize], text: &str) -> Result<Node> {
        let terms = terms(text);
        if terms.len() > self.limits.search_words {
            let max = self.limits.search_words;
            return Err(Error::refused(format!(
                "A search can have {max} words at most. Use fewer."
            )));
        }
        Ok(Node::all(terms.iter().map(|term| {
            let within = |&index: &usize| {
                matching(
                    self.view,
                    index,
                    self.view.column(index).anchor(),
                    &term.text,
                )
            };
            Node::any(columns.iter().map(within)).negated_if(term.negated)
        })))
    }

    /// A search of one column, which may also be a comparison or a range.
    pub(crate) fn column(&self, index: usize, text: &str) -> Result<Node> {
        let column = self.view.column(index);
        let trimmed = text.trim();
        if column.kind.is_number() || column.kind.is_temporal() {
            if let Some(node) = compare::expression(self.view, index, trimmed)? {
                return Ok(node);
            }
            if compare::is_respelled(column, trimmed) {
                return Ok(
                    compare::compare(self.view, index, Operator::Equal, trimmed)?
                        .unwrap_or_default(),
                );
            }
            return self.words(&[index], trimmed);
        }
        if column.kind == Kind::Boolean
            && let Some(value) = compare::boolean(trimmed)
        {
            return Ok(matching(
                self.view,
                index,
                MatchPosition::Exact,
                &value.to_string(),
            ));
        }
        if column.anchor() == MatchPosition::Contains || trimmed.is_empty() {
            return self.words(&[index], text);
        }
        // Two words cannot both start or equal a cell, so the whole input is one phrase.
        let (negation, phrase) = trimmed
            .strip_prefix('!')
            .map_or(("", trimmed), |rest| ("!", rest));
        match phrase.trim_matches(['"', '“', '”']) {
            "" => Ok(Node::EVERYTHING),
            phrase => Ok(matching(self.view, index, column.anchor(), phrase)
                .negated_if(!negation.is_empty())),
        }
    }

    /// A regular expression that must match in one of `columns`.
    pub(crate) fn pattern(&self, columns: &[usize], pattern: &str) -> Result<Node> {
        // With no regular expressions to be had, `^St. Louis$` can only mean its dot.
        if let Some(choices) = choice_pattern::read(pattern, !self.patterns) {
            let max = self.limits.listed_values;
            if choices.len() > max {
                return Err(Error::refused(format!(
                    "A search can list {max} values at most. Choose fewer."
                )));
            }
            return Ok(Node::any(columns.iter().flat_map(|&index| {
                choices
                    .iter()
                    .map(move |(anchor, text)| matching(self.view, index, *anchor, text))
            })));
        }
        #[cfg(feature = "regex")]
        if self.patterns {
            return super::pattern::search(self.view, columns, pattern);
        }
        Err(Error::refused(
            "This table does not take regular expressions. Search for plain text.",
        ))
    }
}

fn terms(input: &str) -> Vec<Term> {
    let input = strip_accents(input);
    let mut terms = Vec::new();
    let mut rest = input.trim_start_matches(' ');
    while !rest.is_empty() {
        let length = phrase_length(rest)
            .or_else(|| rest.find(' '))
            .unwrap_or(rest.len());
        let (token, after) = rest.split_at(length);
        terms.extend(term(token));
        rest = after.trim_start_matches(' ');
    }
    terms
}

/// The length of the quoted phrase that `text` starts with, with its `!` and its quotes.
fn phrase_length(text: &str) -> Option<usize> {
    let inside = text
        .strip_prefix('!')
        .unwrap_or(text)
        .strip_prefix(['"', '“'])?;
    let (end, quote) = inside
        .char_indices()
        .find(|(_, c)| matches!(c, '"' | '”'))?;
    (end > 0).then(|| text.len() - inside.len() + end + quote.len_utf8())
}

fn term(token: &str) -> Option<Term> {
    let (negated, word) = token
        .strip_prefix('!')
        .map_or((false, token), |word| (true, word));
    let between = |open, close| word.strip_prefix(open)?.strip_suffix(close);
    let word = between('"', '"')
        .or_else(|| between('“', '”'))
        .unwrap_or(word);
    if negated {
        // The browser measures the word in UTF-16 after escaping it, so `!.` counts and `!a` does not.
        let counts = word.encode_utf16().count() > 1 || word.contains(choice_pattern::SPECIAL);
        return counts.then(|| Term {
            text: word.to_owned(),
            negated,
        });
    }
    Some(Term {
        text: word.replace('"', ""),
        negated,
    })
    .filter(|term| !term.text.is_empty())
}

#[cfg(test)]
mod tests {
    fn read(input: &str) -> Vec<String> {
        let sign = |negated| if negated { '-' } else { '+' };
        super::terms(input)
            .iter()
            .map(|term| format!("{}{}", sign(term.negated), term.text))
            .collect()
    }

    #[test]
    fn phrases_open_only_at_the_start_of_a_token() {
        assert_eq!(
            read(r#""new york"cy a"b c""#),
            ["+new york", "+cy", "+ab", "+c"]
        );
        assert_eq!(read("“new york” \"old"), ["+new york", "+old"]);
        assert_eq!(read("“new york\""), ["+“new york"]);
    }

    #[test]
    fn short_negations_are_ignored() {
        assert_eq!(
            read(r#"! !a !é !. !😀 !"a b" "!c" !"d"#),
            ["-.", "-😀", "-a b", "+!c", "-\"d"]
        );
    }

    #[test]
    fn quotes_alone_ask_for_nothing() {
        assert!(read(r#" "" "#).is_empty());
    }
}
