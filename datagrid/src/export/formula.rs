//! Prevents a spreadsheet from running the text of a CSV field as a formula.
//!
//! A spreadsheet that splits lines at `;` or at tabs ignores our quotes, because they are not at
//! the start of its cells. A cell can therefore also begin inside one of our fields.

use std::borrow::Cow;

use crate::text::is_invisible;

const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const SEPARATORS: [char; 5] = [';', '\t', '\r', '\n', ','];

/// Puts a `'` wherever a cell could begin with a formula, in a file whose fields are parted by
/// `separator`.
pub(super) fn escape_formulas(text: Cow<'_, str>, separator: char) -> Cow<'_, str> {
    if is_inert(&text) {
        return text;
    }
    // In a file with commas, a spreadsheet that splits at them also honours our quotes.
    let separators = &SEPARATORS[..SEPARATORS.len() - usize::from(separator == ',')];
    let starts_formula = text.starts_with(['\t', '\r'])
        || text
            .trim_start_matches(is_blank)
            .starts_with(FORMULA_STARTS);
    let inner = if text.contains(separators) {
        inner_formulas(&text, separators)
    } else {
        Vec::new()
    };
    if !starts_formula && inner.is_empty() {
        return text;
    }
    let mut marked = String::new();
    if starts_formula {
        marked.push('\'');
    }
    let mut done = 0;
    for offset in inner {
        marked.push_str(&text[done..offset]);
        marked.push('\'');
        done = offset;
    }
    (marked + &text[done..]).into()
}

/// Whether `text` starts with a sign and yet can be neither computed nor read as a number. That is
/// so for a lone dash, and for a telephone number such as `+47 555 0100`.
fn is_inert(text: &str) -> bool {
    let Some(rest) = text.strip_prefix(['+', '-']) else {
        return false;
    };
    let is_digits =
        |group: &str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    // Where a space separates thousands, `+47 555 010` is a number and would lose its sign.
    let is_number = rest.split(' ').skip(1).all(|group| group.len() == 3);
    rest.bytes().all(|byte| byte == b'-') || (rest.split(' ').all(is_digits) && !is_number)
}

/// Returns the offset just after each separator that is followed by a formula, in ascending order.
///
/// Whether a formula follows depends on the later text, so the text is scanned once, backwards.
fn inner_formulas(text: &str, separators: &[char]) -> Vec<usize> {
    let mut offsets = Vec::new();
    // These describe the text after the current character.
    let (mut next, mut formula_follows, mut line_is_prose) = (None, false, true);
    for (offset, character) in text.char_indices().rev() {
        let ends_line = matches!(next, None | Some('\r' | '\n'));
        if separators.contains(&character) && formula_follows && !ends_line {
            offsets.push(offset + 1);
        }
        if FORMULA_STARTS.contains(&character) {
            // A list item such as `- buy milk` is left alone. It cannot call a function, and is
            // common in notes.
            let is_bullet = matches!(character, '-' | '+') && next == Some(' ') && line_is_prose;
            formula_follows = !is_bullet;
        } else if !is_blank(character) && character != '"' {
            formula_follows = false;
        }
        line_is_prose = match character {
            '\r' | '\n' => true,
            // Within a line, `!` refers to another sheet or program.
            '!' => ends_line,
            _ => line_is_prose && (character.is_alphanumeric() || " .,:;?'’-".contains(character)),
        };
        next = Some(character);
    }
    offsets.reverse();
    offsets
}

/// Whether a spreadsheet may skip this character at the start of a cell, as it may white space and
/// invisible characters.
fn is_blank(character: char) -> bool {
    character.is_whitespace()
        || character.is_control()
        || character == '\u{34f}'
        || is_invisible(character)
}
