//! A struct as its attributes describe it. Each setting keeps its token, for errors to point at.

use syn::{Expr, Ident, LitStr, Path, Type, Visibility, ext::IdentExt};

pub(crate) struct Grid {
    pub(crate) ident: Ident,
    pub(crate) visibility: Visibility,
    pub(crate) krate: Path,
    pub(crate) fields: Vec<Field>,
    /// The struct's own `order(...)`: its token, and each field with whether it descends.
    pub(crate) order: Option<Setting<Vec<(Ident, bool)>>>,
    pub(crate) embedded: Option<Ident>,
    pub(crate) subquery: Option<Ident>,
    pub(crate) table: Option<Path>,
    pub(crate) base_query: Option<Expr>,
}

pub(crate) struct Setting<T> {
    pub(crate) token: Ident,
    pub(crate) value: T,
}

pub(crate) struct Field {
    pub(crate) ident: Ident,
    pub(crate) visibility: Visibility,
    pub(crate) ty: Type,
    pub(crate) settings: Settings,
    /// From `serde(rename)` or `rename_all`.
    pub(crate) serde_name: Option<LitStr>,
    pub(crate) serde_skip: Option<Ident>,
    pub(crate) diesel: DieselField,
}

#[derive(Default)]
pub(crate) struct Settings {
    /// Every attribute that was given.
    pub(crate) tokens: Vec<Ident>,
    pub(crate) skip: Option<Ident>,
    pub(crate) embed: Option<Ident>,
    pub(crate) key: Option<Ident>,
    pub(crate) hidden: Option<Ident>,
    pub(crate) html: Option<Ident>,
    pub(crate) facet: Option<Ident>,
    pub(crate) rename: Option<LitStr>,
    pub(crate) title: Option<LitStr>,
    pub(crate) searchable: Option<Setting<bool>>,
    pub(crate) orderable: Option<Setting<bool>>,
    pub(crate) scale: Option<Setting<u8>>,
    pub(crate) order: Option<Setting<Ident>>,
    pub(crate) nulls: Option<Setting<Ident>>,
    pub(crate) search: Option<Setting<Ident>>,
    pub(crate) total: Option<Setting<Ident>>,
}

#[derive(Default)]
pub(crate) struct DieselField {
    pub(crate) embed: Option<Ident>,
    pub(crate) column_name: Option<Ident>,
    pub(crate) select_expression: Option<Expr>,
    pub(crate) deserialize_as: Option<Type>,
}

impl Grid {
    pub(crate) fn is_diesel(&self) -> bool {
        self.table.is_some() || self.base_query.is_some()
    }

    pub(crate) fn has_marked_key(&self) -> bool {
        self.fields.iter().any(|field| field.settings.key.is_some())
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.skip().is_none())
    }
}

impl Field {
    pub(crate) fn skip(&self) -> Option<&Ident> {
        self.settings.skip.as_ref().or(self.serde_skip.as_ref())
    }

    pub(crate) fn embed(&self) -> Option<&Ident> {
        self.settings.embed.as_ref().or(self.diesel.embed.as_ref())
    }

    /// The column's key, with the span of whatever gave it.
    pub(crate) fn name(&self) -> LitStr {
        let given = self.settings.rename.as_ref().or(self.serde_name.as_ref());
        given
            .cloned()
            .unwrap_or_else(|| LitStr::new(&self.ident.unraw().to_string(), self.ident.span()))
    }

    pub(crate) fn is_searchable(&self) -> bool {
        self.settings
            .searchable
            .as_ref()
            .is_none_or(|setting| setting.value)
    }

    pub(crate) fn is_orderable(&self) -> bool {
        self.settings
            .orderable
            .as_ref()
            .is_none_or(|setting| setting.value)
    }

    /// Converted from what is stored, and never compared with it.
    pub(crate) fn is_opaque(&self) -> bool {
        self.diesel.deserialize_as.is_some()
            && !self.is_searchable()
            && self.settings.total.is_none()
    }
}
