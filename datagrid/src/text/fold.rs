//! The form in which searches compare text: without case or accents, as in the browser.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// NFD, without U+0300 to U+036F, lower-cased, with final sigma as sigma.
pub(crate) fn fold(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        let lower = unaccented(text).flat_map(char::to_lowercase);
        lower.map(|c| if c == 'ς' { 'σ' } else { c }).collect()
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

/// Like [`fold`] but keeping case, which has meaning in a pattern (`\d` against `\D`).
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
        assert_eq!(fold("José İZMİR Йорданов ΟΔΌΣ οδός"), "jose izmir иорданов οδοσ οδοσ");
    }

    #[test]
    fn keeps_letters_that_are_not_accented_forms() {
        assert_eq!(fold("ØŁß"), "øłß");
    }
}
