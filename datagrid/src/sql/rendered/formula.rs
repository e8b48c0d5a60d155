//! Reads the computed columns that are simple enough to index.

use serde_json::Value;

use super::{
    names::{ColumnName, TableName, read_column},
    tokens::{Token, tokens},
};

/// An expression over the columns of one table and constants.
#[derive(Clone, PartialEq)]
pub(in crate::sql) struct Formula {
    pieces: Vec<Piece>,
    pub(in crate::sql) form: Form,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql) enum Form {
    /// One column and nothing else.
    Column,
    /// `+`, `-` and `*`. Division is left out, because it can fail.
    Arithmetic,
    Concatenation,
}

#[derive(Clone, PartialEq)]
enum Piece {
    Column(ColumnName),
    /// A parenthesis, an operator or a constant.
    Syntax(String),
}

impl Formula {
    pub(in crate::sql) fn of_column(column: &ColumnName) -> Self {
        Self {
            pieces: vec![Piece::Column(column.clone())],
            form: Form::Column,
        }
    }

    /// Reads a rendered expression, with Diesel's debug text for its bound values. Returns `None`
    /// if it is not wholly arithmetic or wholly concatenation, or reads anything but `table`.
    pub(in crate::sql) fn read(text: &str, binds: &str, table: &TableName) -> Option<Self> {
        // The debug text of whole numbers and of ordinary strings is also JSON.
        let binds: Vec<Value> = serde_json::from_str(&binds[binds.find('[')?..]).ok()?;
        let mut binds = binds.into_iter();
        let (mut pieces, mut forms) = (Vec::new(), Vec::new());
        let tokens = tokens(text);
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            if let Some((column, after)) = read_column(rest) {
                pieces.push(Piece::Column(table.owns(&column).then_some(column)?));
                rest = after;
                continue;
            }
            let (syntax, form, length) = match rest {
                [Token::Symbol(c @ ('(' | ')')), ..] => (c.to_string(), None, 1),
                [Token::Symbol(c @ ('+' | '-' | '*')), ..] => {
                    (format!(" {c} "), Some(Form::Arithmetic), 1)
                }
                [Token::Symbol('|'), Token::Symbol('|'), ..] => {
                    (" || ".to_owned(), Some(Form::Concatenation), 2)
                }
                [token, ..] if is_placeholder(*token) => {
                    let (constant, form) = constant(&binds.next()?)?;
                    (constant, Some(form), 1)
                }
                _ => return None,
            };
            pieces.push(Piece::Syntax(syntax));
            forms.extend(form);
            rest = &rest[length..];
        }
        forms.dedup();
        let [form] = forms[..] else { return None };
        let formula = Self { pieces, form };
        let reads_a_column = formula.columns().next().is_some();
        reads_a_column.then_some(formula)
    }

    pub(in crate::sql) fn columns(&self) -> impl Iterator<Item = &ColumnName> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Column(column) => Some(column),
            Piece::Syntax(_) => None,
        })
    }

    /// The formula as SQL, with its constants written out and each column as `spell` gives it.
    pub(in crate::sql) fn write(&self, spell: impl Fn(&ColumnName) -> String) -> String {
        let write = |piece: &Piece| match piece {
            Piece::Column(column) => spell(column),
            Piece::Syntax(syntax) => syntax.clone(),
        };
        let text: String = self.pieces.iter().map(write).collect();
        if self.form == Form::Column {
            text
        } else {
            format!("({text})")
        }
    }
}

fn is_placeholder(token: Token<'_>) -> bool {
    token == Token::Symbol('?') || matches!(token, Token::Word(word) if word.starts_with('$'))
}

/// A bound value as a literal, with the form of expression that it belongs in.
fn constant(value: &Value) -> Option<(String, Form)> {
    if let Some(whole) = value.as_i64() {
        return Some((format!("({whole})"), Form::Arithmetic));
    }
    // The meaning of a backslash depends on the session, and `$` could end the advice's quoting.
    let is_plain = |c: char| !c.is_control() && !matches!(c, '\\' | '$');
    let text = value.as_str().filter(|text| text.chars().all(is_plain))?;
    let literal = format!("'{}'", text.replace('\'', "''"));
    Some((literal, Form::Concatenation))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sql::rendered::tables;

    fn read(text: &str, binds: &str) -> Option<String> {
        let table = &tables(&tokens("SELECT 1 FROM `t`"))[0];
        let formula = Formula::read(text, &format!(" -- binds: [{binds}]"), table)?;
        Some(formula.write(|column| column.name.plain.clone()))
    }

    #[test]
    fn writes_constants_out() {
        let sum = read("(`t`.`a` - `t`.`b`) * $1", "-3");
        assert_eq!(sum.unwrap(), "((a - b) * (-3))");
        let name = read("`t`.`a` || ? || `t`.`b`", r#"" d'""#);
        assert_eq!(name.unwrap(), "(a || ' d''' || b)");
    }

    #[test]
    fn refuses_anything_else() {
        for (text, binds) in [
            ("`t`.`a` / `t`.`b`", ""),
            ("`t`.`a` + `u`.`b`", ""),
            ("abs(`t`.`a`) + `t`.`b`", ""),
            ("`t`.`a` + ?", "Cents(5)"),
            ("`t`.`a` + ?", "0.5"),
            ("`t`.`a` || ?", "5"),
        ] {
            assert_eq!(read(text, binds), None, "{text}");
        }
    }
}
