//! Turns the text of a search box into a filter, following the rules of DataTables' own search.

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

/// Builds the filters for one request's searches.
pub(crate) struct Searcher<'a> {
    pub(crate) view: &'a View<'a>,
    pub(crate) limits: &'a Limits,
    /// Whether the grid allows any regular expression. If not, only the simple ones in
    /// `choice_pattern` are accepted.
    pub(crate) patterns: bool,
}

/// One word or quoted phrase of a search.
#[derive(Debug, PartialEq)]
struct Term {
    text: String,
    negated: bool,
}

impl Searcher<'_> {
    /// Builds the filter for a search of words and phrases. Each term must occur in at least one of
    /// `columns`, and a negated term must occur in none of them.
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

    /// Builds the filter for a search of one column. For numbers and dates, the text may also be a
    /// comparison or a range.
    pub(crate) fn column(&self, index: usize, text: &str) -> Result<Node> {
        let column = self.view.column(index);
        let trimmed = text.trim();
        if column.kind.is_number() || column.kind.is_temporal() {
            if let Some(node) = compare::expression(self.view, index, trimmed)? {
                return Ok(node);
            }
            if compare::is_in_other_format(column, trimmed) {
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
        // This column matches a prefix or the whole cell. Two different words could not both do
        // that, so the whole input is treated as one phrase.
        let (negated, phrase) = split_negation(trimmed);
        match phrase.trim_matches(['"', '“', '”']) {
            "" => Ok(Node::EVERYTHING),
            phrase => Ok(matching(self.view, index, column.anchor(), phrase).negated_if(negated)),
        }
    }

    /// Builds the filter for a regular expression, which must match in at least one of `columns`.
    pub(crate) fn pattern(&self, columns: &[usize], pattern: &str) -> Result<Node> {
        // If regular expressions are off, the dot in `^St. Louis$` can only be meant literally.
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
                    .map(move |(position, text)| matching(self.view, index, *position, text))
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

/// Splits a search into words and quoted phrases.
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

/// Returns the length in bytes of the quoted phrase at the start of `text`, including its `!` and
/// its quotes.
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

/// Removes a leading `!`, and reports whether there was one.
fn split_negation(text: &str) -> (bool, &str) {
    match text.strip_prefix('!') {
        Some(rest) => (true, rest),
        None => (false, text),
    }
}

/// Parses one word or phrase. Returns `None` for a term that DataTables ignores.
fn term(token: &str) -> Option<Term> {
    let (negated, word) = split_negation(token);
    let between = |open, close| word.strip_prefix(open)?.strip_suffix(close);
    let word = between('"', '"')
        .or_else(|| between('“', '”'))
        .unwrap_or(word);
    if negated {
        // DataTables ignores a negated word of one character. It measures the word in UTF-16 after
        // escaping it, so `!.` counts and `!a` does not.
        let counts = word.encode_utf16().count() > 1 || word.contains(choice_pattern::SPECIAL);
        return counts.then(|| Term {
            text: word.to_owned(),
            negated,
        });
    }
    let text = word.replace('"', "");
    (!text.is_empty()).then_some(Term { text, negated })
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
