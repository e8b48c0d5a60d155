//! Parses the regular expressions that drop-down filters build, without a regex engine.
//!
//! These are choices between literal texts, such as `^Oslo$`, `^(a|b)$` and `^a$|^b$`.

use crate::column::row::MatchPosition;

/// The characters that the client's `escapeRegex` escapes.
pub(super) const SPECIAL: [char; 16] = [
    '/', '.', '*', '+', '?', '|', '(', ')', '[', ']', '{', '}', '\\', '$', '^', '-',
];

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Literal(char),
    Start,
    End,
    Open,
    Close,
    Or,
}

/// Returns the texts that `pattern` chooses between, each with the position where it must match.
/// Returns `None` if the pattern uses any other syntax.
pub(super) fn read(pattern: &str, dot_is_literal: bool) -> Option<Vec<(MatchPosition, String)>> {
    let tokens = tokens(pattern, dot_is_literal)?;
    let (outer, inner) = anchors(&tokens);
    match inner {
        [Token::Open, choices @ .., Token::Close] => alternatives(choices, outer),
        _ => alternatives(&tokens, MatchPosition::Contains),
    }
}

/// Splits `tokens` at each `|`. `outer` holds the anchors around the whole group, which apply to
/// every alternative.
fn alternatives(tokens: &[Token], outer: MatchPosition) -> Option<Vec<(MatchPosition, String)>> {
    let literal = |token: &Token| {
        if let Token::Literal(c) = token {
            Some(*c)
        } else {
            None
        }
    };
    tokens
        .split(|token| *token == Token::Or)
        .map(|choice| {
            let (own, text) = anchors(choice);
            let position = MatchPosition::new(
                own.at_start() || outer.at_start(),
                own.at_end() || outer.at_end(),
            );
            Some((
                position,
                text.iter().map(literal).collect::<Option<String>>()?,
            ))
        })
        .collect()
}

/// Removes a leading `^` and a trailing `$`, and returns the match position that they express.
fn anchors(tokens: &[Token]) -> (MatchPosition, &[Token]) {
    let after_start = tokens.strip_prefix(&[Token::Start]);
    let tokens = after_start.unwrap_or(tokens);
    let before_end = tokens.strip_suffix(&[Token::End]);
    (
        MatchPosition::new(after_start.is_some(), before_end.is_some()),
        before_end.unwrap_or(tokens),
    )
}

/// Splits a pattern into tokens. Returns `None` if it has a repetition, a class or a wildcard.
fn tokens(pattern: &str, dot_is_literal: bool) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut chars = pattern.chars();
    while let Some(c) = chars.next() {
        tokens.push(match c {
            '\\' => Token::Literal(
                chars
                    .next()
                    .filter(|escaped| !escaped.is_ascii_alphanumeric())?,
            ),
            '^' => Token::Start,
            '$' => Token::End,
            '|' => Token::Or,
            ')' => Token::Close,
            '(' => {
                chars = chars
                    .as_str()
                    .strip_prefix("?:")
                    .unwrap_or(chars.as_str())
                    .chars();
                Token::Open
            }
            '*' | '+' | '?' | '[' | '{' => return None,
            '.' if !dot_is_literal => return None,
            c => Token::Literal(c),
        });
    }
    Some(tokens)
}
