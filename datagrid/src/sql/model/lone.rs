//! Loads a struct's fields one by one, for a row that Diesel cannot load as a whole.
//!
//! This gives the same values as the struct would hold only if its `Queryable` is derived. One that
//! is written by hand may mask a value, so its fields are never loaded this way.

use std::{any::Any, error::Error};

use diesel::{
    Expression, Queryable,
    deserialize::{self, FromSql},
    result::{DeserializeFieldError, UnexpectedNullError},
};

use super::shape::{Embedded, Skipped};
use crate::{
    column::{
        DataGrid,
        odd_row::LoneField,
        row::Embeddable,
        slot::{FOREIGN, GRID, Probe, Slot, VALUE},
    },
    sql::Backend,
};

/// The values of one row, with a place among them.
#[doc(hidden)]
pub struct RawRow<'r, DB: Backend> {
    value: &'r dyn Fn(usize) -> Option<DB::RawValue<'r>>,
    at: usize,
    /// Whether a field has refused a NULL, which makes an optional struct around it `None`.
    has_unexpected_null: bool,
}

impl<'r, DB: Backend> RawRow<'r, DB> {
    pub(in crate::sql) fn new(value: &'r dyn Fn(usize) -> Option<DB::RawValue<'r>>) -> Self {
        Self {
            value,
            at: 0,
            has_unexpected_null: false,
        }
    }

    /// Loads the next field, which takes `width` values.
    pub fn field(&mut self, width: usize, load: fn(&mut Self) -> LoneField) -> LoneField {
        let start = self.at;
        let field = load(self);
        self.at = start + width;
        field
    }

    /// Loads the fields of `R`, or returns `None` if they cannot be loaded apart.
    pub(in crate::sql) fn fields_of<R: DataGrid>(&mut self) -> Option<Vec<LoneField>> {
        let mut loader: Option<Loader<DB>> = None;
        R::__offer_loaders(&mut loader);
        loader.map(|load| load(self))
    }

    fn outcome<T: 'static>(&mut self, loaded: deserialize::Result<T>) -> LoneField {
        match loaded {
            Ok(value) => LoneField::Loaded(Box::new(value)),
            Err(error) => {
                self.has_unexpected_null |= error.is::<UnexpectedNullError>();
                LoneField::Refused(error.to_string())
            }
        }
    }
}

/// The database's name for the value that `error` is about, if it says.
pub(in crate::sql) fn culprit<'e>(
    error: &'e (dyn Error + Send + Sync + 'static),
) -> Option<&'e str> {
    error
        .downcast_ref::<DeserializeFieldError>()?
        .field_name
        .as_deref()
}

type Loader<DB> = for<'r> fn(&mut RawRow<'r, DB>) -> Vec<LoneField>;

/// A struct whose `Queryable` is derived, and whose fields load one by one from `DB`.
#[doc(hidden)]
pub trait LoadsApart<DB: Backend> {
    fn load_apart(row: &mut RawRow<'_, DB>) -> Vec<LoneField>;
}

/// How one field loads from its expression `E`. `Stored` is the type that Diesel first loads.
#[doc(hidden)]
pub trait LoadsAlone<DB: Backend, E, Stored> {
    fn load_alone(_row: &mut RawRow<'_, DB>) -> LoneField {
        LoneField::Unknown
    }
}

macro_rules! loads_one_value {
    ($($role:ident)*) => {$(
        impl<DB: Backend, E: Expression, Stored, T: 'static> LoadsAlone<DB, E, Stored> for Slot<T, $role>
        where
            Stored: Queryable<E::SqlType, DB, Row: FromSql<E::SqlType, DB>>,
            Stored: TryInto<T, Error: Into<Box<dyn Error + Send + Sync>>>,
        {
            fn load_alone(row: &mut RawRow<'_, DB>) -> LoneField {
                let stored = FromSql::from_nullable_sql((row.value)(row.at)).and_then(Stored::build);
                row.outcome::<T>(stored.and_then(|stored| stored.try_into().map_err(Into::into)))
            }
        }
    )*};
}

loads_one_value!(VALUE FOREIGN);

impl<DB: Backend, E, Stored> LoadsAlone<DB, E, Stored> for Skipped {}

/// A struct that an expression fills may be loaded with other SQL types than its own.
impl<DB: Backend, E, Stored, T> LoadsAlone<DB, E, Stored> for Slot<T, GRID> {}

impl<DB: Backend, E, Stored, T> LoadsAlone<DB, E, Stored> for Embedded<Slot<T, FOREIGN>> {}

impl<DB: Backend, E, Stored, T: Embeddable> LoadsAlone<DB, E, Stored> for Embedded<Slot<T, GRID>> {
    fn load_alone(row: &mut RawRow<'_, DB>) -> LoneField {
        let outer = std::mem::take(&mut row.has_unexpected_null);
        let fields = row.fields_of::<T::Row>();
        let is_absent = T::OPTIONAL && std::mem::take(&mut row.has_unexpected_null);
        row.has_unexpected_null |= outer;
        match fields {
            _ if is_absent => LoneField::Absent,
            Some(fields) => LoneField::Embedded(fields),
            None => LoneField::Unknown,
        }
    }
}

/// Gives a [`Probe`] two methods for each backend, which act on `wanted` if that is a [`Loader`] for
/// the backend. The first fills it in if the struct loads apart, and the second empties it again if
/// the struct accepts any type of row. For other structs, [`NoLoaders`] does nothing.
macro_rules! offers {
    ($($offer:ident $withdraw:ident: $feature:literal $backend:ty),*) => {
        #[doc(hidden)]
        pub trait NoLoaders {
            $(
                fn $offer(&self, _wanted: &mut dyn Any) {}
                fn $withdraw(&self, _wanted: &mut dyn Any) {}
            )*
        }

        $(
            #[cfg(feature = $feature)]
            impl<R: LoadsApart<$backend>> Probe<R> {
                pub fn $offer(&self, wanted: &mut dyn Any) {
                    if let Some(loader) = wanted.downcast_mut::<Option<Loader<$backend>>>() {
                        *loader = Some(R::load_apart);
                    }
                }
            }

            #[cfg(feature = $feature)]
            impl<R: Queryable<super::derived::AnyRowType, $backend>> Probe<R> {
                pub fn $withdraw(&self, wanted: &mut dyn Any) {
                    if let Some(loader) = wanted.downcast_mut::<Option<Loader<$backend>>>() {
                        *loader = None;
                    }
                }
            }
        )*
    };
}

offers!(
    offer_sqlite withdraw_sqlite: "sqlite" diesel::sqlite::Sqlite,
    offer_postgres withdraw_postgres: "postgres" diesel::pg::Pg,
    offer_mariadb withdraw_mariadb: "mariadb" diesel::mariadb::Mariadb,
    offer_mysql withdraw_mysql: "mysql" diesel::mysql::Mysql
);

impl<R> NoLoaders for Probe<R> {}
