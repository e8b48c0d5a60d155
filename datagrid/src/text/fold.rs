//! Folding removes case and accents from text, so that searches ignore them as DataTables does.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// Folds `text`: decomposes it (NFD), removes the accents U+0300 to U+036F, converts it to lower
/// case, and replaces final sigma with ordinary sigma.
pub(crate) fn fold(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        Cow::Owned(fold_by_runs(text))
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

/// Folds the ASCII and non-ASCII runs of the text separately. Accented text is usually mostly
/// ASCII, which needs no Unicode tables. The result is the same, because NFD never moves a mark
/// across an ASCII character.
fn fold_by_runs(mut rest: &str) -> String {
    let mut folded = String::with_capacity(rest.len());
    while !rest.is_empty() {
        let (ascii, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii).count());
        let (other, after) =
            after.split_at(after.bytes().take_while(|byte| !byte.is_ascii()).count());
        folded.push_str(ascii);
        folded.extend(
            unaccented(other)
                .flat_map(char::to_lowercase)
                .map(|c| if c == 'ς' { 'σ' } else { c }),
        );
        rest = after;
    }
    folded.make_ascii_lowercase();
    folded
}

/// Removes accents like [`fold`], but keeps case. Case matters in a pattern, where `\d` and `\D`
/// differ.
pub(crate) fn strip_accents(text: &str) -> String {
    unaccented(text).collect()
}

fn unaccented(text: &str) -> impl Iterator<Item = char> {
    text.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c))
}

#[cfg(test)]
mod tests {
    use super::fold;

    #[test]
    fn drops_case_and_accents_in_any_script() {
        assert_eq!(
            fold("José İZMİR Йорданов ΟΔΌΣ οδός"),
            "jose izmir иорданов οδοσ οδοσ"
        );
    }

    #[test]
    fn keeps_letters_that_are_not_accented_forms() {
        assert_eq!(fold("ØŁß"), "øłß");
    }
}
