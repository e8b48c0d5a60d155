//! A struct as its attributes describe it. Each setting keeps its token, so that errors can point at it.

use syn::{
    Expr, GenericArgument, Ident, LitStr, Path, PathArguments, Type, Visibility, ext::IdentExt,
};

pub(crate) struct Grid {
    pub(crate) ident: Ident,
    pub(crate) visibility: Visibility,
    pub(crate) krate: Path,
    pub(crate) fields: Vec<Field>,
    /// The struct's own `order(...)`, which lists each field with whether it descends.
    pub(crate) order: Option<Setting<Vec<(Ident, bool)>>>,
    /// The collation of the text fields that name none themselves.
    pub(crate) collation: Option<Setting<Ident>>,
    pub(crate) embedded: Option<Ident>,
    pub(crate) subquery: Option<Ident>,
    /// The table, if the struct names it or its `base_query` starts with it.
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
    /// Its place in the struct, from 0.
    pub(crate) position: usize,
    pub(crate) settings: Settings,
    /// The struct's `only_marked`, if that leaves this field out.
    pub(crate) unmarked: Option<Ident>,
    /// The name that `serde(rename)` or `rename_all` gives it.
    pub(crate) serde_name: Option<LitStr>,
    pub(crate) serde_skip: Option<Ident>,
    /// Its `serde(serialize_with)` or `serde(with)`.
    pub(crate) serde_serializer: Option<Ident>,
    pub(crate) diesel: DieselField,
}

/// A field's `#[datagrid(...)]` attributes.
#[derive(Default)]
pub(crate) struct Settings {
    /// The name of every attribute that was given.
    pub(crate) tokens: Vec<Ident>,
    pub(crate) column: Option<Ident>,
    pub(crate) skip: Option<Ident>,
    pub(crate) embed: Option<Ident>,
    pub(crate) key: Option<Ident>,
    pub(crate) hidden: Option<Ident>,
    pub(crate) html: Option<Ident>,
    pub(crate) facet: Option<Ident>,
    pub(crate) money: Option<Setting<LitStr>>,
    pub(crate) percent: Option<Ident>,
    pub(crate) link: Option<Ident>,
    pub(crate) email: Option<Ident>,
    pub(crate) rename: Option<LitStr>,
    pub(crate) title: Option<LitStr>,
    pub(crate) searchable: Option<Setting<bool>>,
    pub(crate) global_search: Option<Setting<bool>>,
    pub(crate) orderable: Option<Setting<bool>>,
    pub(crate) scale: Option<Setting<u8>>,
    pub(crate) order: Option<Setting<Ident>>,
    pub(crate) nulls: Option<Setting<Ident>>,
    pub(crate) collation: Option<Setting<Ident>>,
    pub(crate) search: Option<Setting<Ident>>,
    pub(crate) total: Option<Setting<Ident>>,
}

/// What we read from a field's `#[diesel(...)]` attributes.
#[derive(Default)]
pub(crate) struct DieselField {
    pub(crate) embed: Option<Ident>,
    pub(crate) column_name: Option<Ident>,
    pub(crate) select_expression: Option<Expr>,
    pub(crate) deserialize_as: Option<Type>,
}

impl Grid {
    /// Whether the attributes say that this is a Diesel model. Without them it may still be one.
    pub(crate) fn is_diesel(&self) -> bool {
        self.table.is_some() || self.base_query.is_some()
    }

    pub(crate) fn has_marked_key(&self) -> bool {
        self.fields.iter().any(|field| field.settings.key.is_some())
    }

    /// The fields that are not left out.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.skip().is_none())
    }

    /// A field that selects a column of the struct's own table, from which that table can be inferred.
    pub(crate) fn field_with_table(&self) -> Option<&Field> {
        self.fields.iter().find(|field| field.is_plain_column())
    }
}

impl Field {
    /// The attribute that leaves this field out, if there is one.
    pub(crate) fn skip(&self) -> Option<&Ident> {
        self.settings
            .skip
            .as_ref()
            .or(self.serde_skip.as_ref())
            .or(self.unmarked.as_ref())
    }

    pub(crate) fn embed(&self) -> Option<&Ident> {
        self.settings.embed.as_ref().or(self.diesel.embed.as_ref())
    }

    /// The column's key in requests and replies, with the span of whatever gave it.
    pub(crate) fn name(&self) -> LitStr {
        let given = self.settings.rename.as_ref().or(self.serde_name.as_ref());
        given
            .cloned()
            .unwrap_or_else(|| LitStr::new(&self.ident.unraw().to_string(), self.ident.span()))
    }

    /// The column's name in its Diesel table.
    pub(crate) fn column_name(&self) -> &Ident {
        self.diesel.column_name.as_ref().unwrap_or(&self.ident)
    }

    /// Whether Diesel selects it as one column of the struct's table.
    pub(crate) fn is_plain_column(&self) -> bool {
        self.embed().is_none() && self.diesel.select_expression.is_none()
    }

    /// Whether it is a nested grid if its type turns out to be one. Diesel needs no `embed` on a
    /// struct that a `select_expression` fills.
    pub(crate) fn may_be_nested(&self) -> bool {
        self.diesel.select_expression.is_some() && self.diesel.deserialize_as.is_none()
    }

    pub(crate) fn is_searchable(&self) -> bool {
        self.settings
            .searchable
            .as_ref()
            .is_none_or(|setting| setting.value)
    }

    /// Whether the field has `deserialize_as` and `searchable = false`, and has no total.
    pub(crate) fn is_opaque(&self) -> bool {
        self.diesel.deserialize_as.is_some()
            && !self.is_searchable()
            && self.settings.total.is_none()
    }

    /// Whether its type is spelt like one of the commonest built-in ones. The compiler need not
    /// then work out its role, which keeps builds fast.
    pub(crate) fn has_primitive_type(&self) -> bool {
        self.embed().is_none() && is_primitive(&self.ty)
    }

    /// Whether Diesel loads it as such a type, with no conversion.
    pub(crate) fn loads_as_primitive(&self) -> bool {
        self.has_primitive_type() && self.diesel.deserialize_as.is_none()
    }
}

fn is_primitive(ty: &Type) -> bool {
    const PRIMITIVES: [&str; 7] = ["String", "bool", "i16", "i32", "i64", "f32", "f64"];
    let Type::Path(ty) = ty else { return false };
    let Some(only) = ty
        .path
        .segments
        .first()
        .filter(|_| ty.path.segments.len() == 1)
    else {
        return false;
    };
    match &only.arguments {
        PathArguments::AngleBracketed(inner) if only.ident == "Option" => {
            matches!(inner.args.first(), Some(GenericArgument::Type(Type::Path(inner))) if PRIMITIVES.iter().any(|name| inner.path.is_ident(name)))
        }
        _ => PRIMITIVES.iter().any(|name| ty.path.is_ident(name)),
    }
}
