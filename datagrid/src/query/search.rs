//! Turns the text of a search box into a filter, following the rules of DataTables' own search.

use super::{
    Node, View, choice_pattern,
    compare::{self, Operator},
    matching, matching_input, spelling,
    value::{has_digit, normalize},
};
use crate::{
    column::{Kind, row::MatchPosition},
    error::{Error, Result},
    limits::Limits,
    text::{is_invisible, strip_accents, trim, unescape},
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
        let mut nodes = Vec::new();
        let mut rest = &terms[..];
        while !rest.is_empty() {
            let (length, as_value) = self.leading_value(columns, rest);
            let as_text = rest[..length].iter().map(|term| self.term(columns, term));
            nodes.push(Node::any([Node::all(as_text), as_value]));
            rest = &rest[length..];
        }
        Ok(Node::all(nodes))
    }

    /// Builds the filter for one term, as text or as the value that it spells.
    fn term(&self, columns: &[usize], term: &Term) -> Node {
        let within = |&index: &usize| {
            let column = self.view.column(index);
            if column.kind.is_number() || column.kind.is_temporal() {
                matching_input(self.view, index, column.anchor(), &term.text)
            } else {
                matching(self.view, index, column.anchor(), &term.text)
            }
        };
        Node::any(columns.iter().map(within)).negated_if(term.negated)
    }

    /// Finds the longest run of words at the start of `terms` that together spell a value of one of
    /// `columns`, as `30 June 2021` does. Returns its length, and the filter for that value. If
    /// there is no such run, the length is 1 and the filter matches nothing.
    fn leading_value(&self, columns: &[usize], terms: &[Term]) -> (usize, Node) {
        /// Enough for a weekday, a date and a time with `pm`.
        const MAX_WORDS: usize = 7;
        let words = terms
            .iter()
            .take(MAX_WORDS)
            .take_while(|term| !term.negated);
        let words: Vec<String> = words.map(|term| normalize(&term.text)).collect();
        let as_value = |length: usize| {
            let text = words[..length].join(" ");
            let within = |&index: &usize| spelling::other_spellings(self.view, index, &text);
            (length, Node::any(columns.iter().map(within)))
        };
        let mut runs = (2..=words.len()).rev().map(as_value);
        runs.find(|(_, node)| !node.is_nothing())
            .unwrap_or((1, Node::NOTHING))
    }

    /// Builds the filter for a search of one column. For numbers and dates, the text may also be a
    /// comparison or a range.
    pub(crate) fn column(&self, index: usize, text: &str) -> Result<Node> {
        let column = self.view.column(index);
        let trimmed = trim(text);
        if column.kind.is_number() || column.kind.is_temporal() {
            return self.figures(index, trimmed);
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

    /// Builds the filter for a search of a number or date column.
    fn figures(&self, index: usize, text: &str) -> Result<Node> {
        if let Some(node) = compare::expression(self.view, index, text)? {
            return Ok(node);
        }
        let normalized = normalize(text);
        let as_value = || compare::compare(self.view, index, Operator::Equal, text);
        if spelling::could_be_shown(self.view.column(index).kind, &normalized) {
            // Several words that spell one value, such as `1 000`, mean only that value.
            let is_spaced = normalized.contains(' ')
                && !spelling::other_spellings(self.view, index, &normalized).is_nothing();
            if is_spaced && let Some(node) = as_value()? {
                return Ok(node);
            }
        } else if has_digit(&normalized) && !normalized.starts_with(['!', '"', '“']) {
            return Ok(as_value()?.unwrap_or_default());
        }
        self.words(&[index], text)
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
            // A drop-down that was filled from the cells' data sends their text back escaped.
            let unescaped = choices.iter().filter_map(|(position, text)| {
                Some((*position, unescape(text))).filter(|(_, plain)| plain != text)
            });
            let choices: Vec<_> = unescaped.chain(choices.iter().cloned()).collect();
            return Ok(Node::any(columns.iter().flat_map(|&index| {
                choices
                    .iter()
                    .map(move |(position, text)| matching_input(self.view, index, *position, text))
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
    let visible = input.chars().filter(|c| !is_invisible(*c));
    let spaced: String = visible
        .map(|c| if c.is_whitespace() { ' ' } else { c })
        .collect();
    let input = strip_accents(&spaced);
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
