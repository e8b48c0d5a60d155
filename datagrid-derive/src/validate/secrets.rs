//! Finds the fields that may hold something that should not be shown.

use heck::ToSnakeCase;
use syn::{Ident, Type, ext::IdentExt};

use crate::model::{Field, Grid};

/// A name with one of these words in it probably belongs to a secret.
const SECRET_WORDS: [&str; 17] = [
    "apikey",
    "credential",
    "credentials",
    "cvv",
    "jwt",
    "otp",
    "pass",
    "passphrase",
    "passwd",
    "password",
    "pepper",
    "privatekey",
    "pwd",
    "salt",
    "secret",
    "token",
    "totp",
];
/// These make a secret of a following `key`, `code` or `hash`, as in `api_key`.
const SECRET_QUALIFIERS: [&str; 15] = [
    "access",
    "api",
    "auth",
    "backup",
    "encryption",
    "hmac",
    "key",
    "master",
    "pin",
    "private",
    "pw",
    "recovery",
    "reset",
    "session",
    "signing",
];
/// A name that ends in one of these is about a secret, as in `password_changed_at`, but holds none.
const HARMLESS_ENDINGS: [&str; 13] = [
    "at",
    "count",
    "date",
    "enabled",
    "expires",
    "expiry",
    "id",
    "iterations",
    "kind",
    "name",
    "on",
    "time",
    "type",
];

/// The warning for each field that may hold a secret and has no attribute that decides about it.
pub(crate) fn warnings(grid: &Grid) -> impl Iterator<Item = (&Ident, String)> {
    let undecided = grid
        .columns()
        .filter(|field| field.settings.column.is_none());
    undecided.filter_map(move |field| {
        let reason = match &field.serde_serializer {
            Some(attribute) => {
                format!("has `#[serde({attribute})]`, which the grid does not apply")
            }
            // An embedded struct's own fields are judged by their names.
            None if field.embed().is_some() => return None,
            None if is_named_like_a_secret(grid, field) => "is named like a secret".to_owned(),
            None => return None,
        };
        let in_place_of = field.settings.embed.as_ref().map_or("", |_| " in place of `embed`");
        let warning = format!(
            "`{}` {reason}, so its value would be sent, searched and exported as it is. \
             Leave it out with `#[datagrid(skip)]`{in_place_of}, or keep it with `#[datagrid(column)]`",
            field.ident.unraw()
        );
        Some((&field.ident, warning))
    })
}

fn is_named_like_a_secret(grid: &Grid, field: &Field) -> bool {
    let is_flag = matches!(&field.ty, Type::Path(ty) if ty.path.is_ident("bool"));
    let mut names = [&field.ident].into_iter().chain(&field.diesel.column_name);
    // The `value` of an `ApiToken` is named by its struct.
    let is_vague = ["value", "key", "code"]
        .iter()
        .any(|name| field.ident == name);
    let is_struct_secret = is_vague && is_secret(&grid.ident.unraw().to_string());
    !is_flag && (is_struct_secret || names.any(|name| is_secret(&name.unraw().to_string())))
}

fn is_secret(name: &str) -> bool {
    let name = name.to_snake_case();
    let words: Vec<&str> = name.split('_').collect();
    let is_qualified = |pair: &[&str]| {
        SECRET_QUALIFIERS.contains(&pair[0]) && matches!(pair[1], "key" | "code" | "codes" | "hash")
    };
    let names_one = name == "hash"
        || words.iter().any(|word| SECRET_WORDS.contains(word))
        || words.windows(2).any(is_qualified);
    names_one
        && !words
            .last()
            .is_some_and(|last| HARMLESS_ENDINGS.contains(last))
}

#[cfg(test)]
mod tests {
    use super::is_secret;

    #[test]
    fn goes_by_whole_words() {
        for name in [
            "password",
            "password_hash",
            "hash",
            "api_key",
            "refreshToken",
            "totp_secret",
            "pw_hash",
            "hmac_key",
            "jwt",
        ] {
            assert!(is_secret(name), "{name}");
        }
        for name in [
            "token_id",
            "password_changed_at",
            "commit_hash",
            "sort_key",
            "secretary",
            "passport",
        ] {
            assert!(!is_secret(name), "{name}");
        }
    }
}
