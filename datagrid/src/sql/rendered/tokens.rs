//! Splits SQL text into words, quoted names, string literals and symbols.

/// One piece of SQL text. White space is left out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sql) enum Token<'a> {
    /// A keyword, an unquoted name or a number.
    Word(&'a str),
    /// A name in double quotes or backticks, including the quotes.
    Quoted(&'a str),
    /// A string literal, without its outer quotes.
    Literal(&'a str),
    Symbol(char),
}

impl Token<'_> {
    /// Whether this is one of `words`, in any case.
    pub(in crate::sql) fn is_one_of(self, words: &[&str]) -> bool {
        let Self::Word(word) = self else {
            return false;
        };
        words.iter().any(|known| word.eq_ignore_ascii_case(known))
    }
}

/// Splits `sql` into tokens. A quote that is never closed runs to the end of the text.
pub(in crate::sql) fn tokens(sql: &str) -> Vec<Token<'_>> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let mut tokens = Vec::new();
    let mut rest = sql.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '\'' | '"' | '`' => quoted_length(rest, first),
            c if is_in_word(c) => rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()),
            c => c.len_utf8(),
        };
        let (text, after) = rest.split_at(length);
        tokens.push(match first {
            '\'' => Token::Literal(text[1..].strip_suffix('\'').unwrap_or(&text[1..])),
            '"' | '`' => Token::Quoted(text),
            c if is_in_word(c) => Token::Word(text),
            c => Token::Symbol(c),
        });
        rest = after.trim_start();
    }
    tokens
}

/// The length of the quoted text that `sql` starts with. A doubled quote does not end it.
fn quoted_length(sql: &str, quote: char) -> usize {
    let mut length = 0;
    while sql[length..].starts_with(quote) {
        match sql[length + 1..].find(quote) {
            Some(inside) => length += inside + 2,
            None => return sql.len(),
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use super::{Token::*, tokens};

    #[test]
    fn quotes_hide_what_is_inside_them() {
        assert_eq!(
            tokens(r#"f('it''s (', "a""b".`c d`) $1"#),
            [
                Word("f"),
                Symbol('('),
                Literal("it''s ("),
                Symbol(','),
                Quoted(r#""a""b""#),
                Symbol('.'),
                Quoted("`c d`"),
                Symbol(')'),
                Word("$1")
            ]
        );
    }

    #[test]
    fn an_open_quote_runs_to_the_end() {
        assert_eq!(tokens("a 'b é"), [Word("a"), Literal("b é")]);
        assert_eq!(tokens("'"), [Literal("")]);
    }
}
