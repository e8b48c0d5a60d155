//! The form in which searches compare text: without case or accents, as in the browser.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// NFD, without U+0300 to U+036F, lower-cased, with final sigma as sigma.
pub(crate) fn fold(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        Cow::Owned(fold_by_runs(text))
    } else if text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Borrowed(text)
    }
}

/// Most of a name with an accent is ASCII, which needs no tables. NFD moves no mark across it.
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
