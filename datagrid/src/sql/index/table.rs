//! The names of a grid's table and columns, read from how Diesel renders them.

use crate::{
    column::{Kind, Schema},
    sql::{fragment::sql, model::Model, storage::Storage},
};

#[derive(Clone, PartialEq)]
pub(super) struct Name {
    pub(super) plain: String,
    pub(super) quoted: String,
}

/// The table that holds the grid's key. Columns of other tables, and expressions, are left out.
pub(super) struct Table {
    /// Quoted and with its dot, or empty.
    pub(super) schema: String,
    pub(super) name: Name,
    pub(super) key: Vec<Name>,
    pub(super) key_is_one_integer: bool,
    pub(super) sorted: Vec<Name>,
    /// The searchable text columns, each with its index in the grid.
    pub(super) searched: Vec<(usize, Name)>,
}

impl Table {
    pub(super) fn of(model: &Model, grid: &Schema) -> Option<Self> {
        let path = |at: usize| path_of(&model.dialect.render(&sql![&model.selected[at].expression]).text);
        let mut owner = path(*model.key.first()?)?;
        owner.pop();
        let own = |at: usize| {
            let mut path = path(at)?;
            path.pop().filter(|_| path == owner)
        };
        let columns = || grid.columns.iter().enumerate();
        let is_sorted = |kind| !matches!(kind, Kind::Enum | Kind::List);
        let (name, schema) = owner.split_last().filter(|_| !model.is_subquery)?;
        Some(Self {
            schema: schema.iter().map(|part| format!("{}.", part.quoted)).collect(),
            name: name.clone(),
            key: model.key.iter().map(|at| own(*at)).collect::<Option<_>>()?,
            key_is_one_integer: matches!(model.key[..], [only] if model.selected[only].storage == Storage::Integer),
            sorted: columns()
                .filter(|(_, column)| column.orderable && is_sorted(column.kind))
                .filter_map(|(index, _)| own(model.columns[index]))
                .collect(),
            searched: columns()
                .filter(|(_, column)| column.searchable && column.kind == Kind::Text && !column.is_html())
                .filter_map(|(index, _)| Some((index, own(model.columns[index])?)))
                .collect(),
        })
    }

    pub(super) fn qualified(&self) -> String {
        format!("{}{}", self.schema, self.name.quoted)
    }

    /// The name of one of our objects on this table. It needs no quotes, and fits every database's
    /// limit on length.
    pub(super) fn object(&self, purpose: &str) -> String {
        const LONGEST: usize = 56;
        let wanted = format!("datagrid_{}_{purpose}", self.name.plain);
        let is_plain = |c: &char| matches!(c, 'a'..='z' | '0'..='9' | '_');
        let plain: String = wanted.chars().filter(is_plain).take(LONGEST - 9).collect();
        if plain == wanted { plain } else { format!("{plain}_{:08x}", fingerprint(&wanted)) }
    }
}

/// FNV-1a. It ends up in names in users' databases, so it must never change.
pub(super) fn fingerprint(text: &str) -> u32 {
    text.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// The parts of `"table"."column"`, or `None` for any other expression.
fn path_of(rendered: &str) -> Option<Vec<Name>> {
    let quote = rendered.chars().next().filter(|quote| matches!(quote, '"' | '`'))?;
    let inside = rendered.strip_prefix(quote)?.strip_suffix(quote)?;
    let name = |plain: &str| {
        (!plain.contains(quote)).then(|| Name { plain: plain.to_owned(), quoted: format!("{quote}{plain}{quote}") })
    };
    inside.split(&format!("{quote}.{quote}")).map(name).collect()
}
