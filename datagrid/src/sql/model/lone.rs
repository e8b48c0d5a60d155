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

use super::shape::{Computed, Converted, Embedded, Opaque, Shape, Skipped, SkippedWide};
use crate::{
    column::{
        odd_row::LoneField,
        row::{Embeddable, RowType},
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

    /// Loads the next fields, each of which comes with the number of values that it takes.
    pub(super) fn load_each(&mut self, fields: &[(usize, LoadOne<DB>)], out: &mut Vec<LoneField>) {
        for (width, load) in fields {
            let start = self.at;
            out.push(load(self));
            self.at = start + width;
        }
    }

    /// Loads the fields of a struct, or returns `None` if they cannot be loaded apart.
    pub(in crate::sql) fn fields_of(&mut self, row_type: &RowType) -> Option<Vec<LoneField>> {
        let mut loader: Option<Loader<DB>> = None;
        (row_type.offer_loaders)(&mut loader);
        let mut fields = Vec::new();
        loader?(self, &mut fields);
        Some(fields)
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

#[doc(hidden)]
pub type Loader<DB> = for<'r> fn(&mut RawRow<'r, DB>, &mut Vec<LoneField>);
type LoadOne<DB> = for<'r> fn(&mut RawRow<'r, DB>) -> LoneField;

/// A struct whose `Queryable` is derived, and whose fields load one by one from `DB`.
#[doc(hidden)]
pub trait LoadsApart<DB: Backend> {
    const LOAD: Loader<DB>;
}

/// How a field of this shape loads from its expression `E`.
pub trait LoadsAlone<DB: Backend, E>: Shape<DB, E> {
    /// This is a constant, so that fields with the same types share one function.
    const LOAD: LoadOne<DB> = unknown;
}

fn unknown<DB: Backend>(_: &mut RawRow<'_, DB>) -> LoneField {
    LoneField::Unknown
}

/// A type that Diesel loads from one value of the SQL type `S`, and then converts into a `T`.
pub trait LoadsInto<DB: Backend, S, T> {
    fn load(row: &mut RawRow<'_, DB>) -> LoneField;
}

impl<DB: Backend, S, T: 'static, Stored> LoadsInto<DB, S, T> for Stored
where
    Stored: Queryable<S, DB, Row: FromSql<S, DB>>,
    Stored: TryInto<T, Error: Into<Box<dyn Error + Send + Sync>>>,
{
    fn load(row: &mut RawRow<'_, DB>) -> LoneField {
        let stored = FromSql::from_nullable_sql((row.value)(row.at)).and_then(Stored::build);
        row.outcome::<T>(stored.and_then(|stored| stored.try_into().map_err(Into::into)))
    }
}

macro_rules! loads_one_value {
    ($($role:ident)*) => {$(
        loads_one_value!(@ [] Slot<T, $role>, T);
        loads_one_value!(@ [] Computed<Slot<T, $role>>, T);
        loads_one_value!(@ [Stored] Converted<Slot<T, $role>, Stored>, Stored);
        loads_one_value!(@ [Stored] Converted<(Opaque, Slot<T, $role>), Stored>, Stored);
    )*};
    (@ [$($parameter:ident)?] $shape:ty, $stored:ident) => {
        impl<DB: Backend, E: Expression, T $(, $parameter)?> LoadsAlone<DB, E> for $shape
        where
            Self: Shape<DB, E>,
            $stored: LoadsInto<DB, E::SqlType, T>,
        {
            const LOAD: LoadOne<DB> = $stored::load;
        }
    };
}

loads_one_value!(VALUE FOREIGN);

macro_rules! cannot_load {
    ($([$($parameter:ident)?] $shape:ty),*) => {$(
        impl<DB: Backend, E $(, $parameter)?> LoadsAlone<DB, E> for $shape where Self: Shape<DB, E> {}
    )*};
}

// A struct that an expression fills may be loaded with other SQL types than its own.
cannot_load!(
    [] Skipped,
    [T] SkippedWide<T>,
    [T] Slot<T, GRID>,
    [T] Computed<Slot<T, GRID>>,
    [T] Embedded<Slot<T, FOREIGN>>
);

impl<DB: Backend, E, T: Embeddable> LoadsAlone<DB, E> for Embedded<Slot<T, GRID>>
where
    Self: Shape<DB, E>,
{
    const LOAD: LoadOne<DB> = load_embedded::<DB, T>;
}

fn load_embedded<DB: Backend, T: Embeddable>(row: &mut RawRow<'_, DB>) -> LoneField {
    let outer = std::mem::take(&mut row.has_unexpected_null);
    let fields = row.fields_of(&RowType::of::<T::Row>());
    let is_absent = T::OPTIONAL && std::mem::take(&mut row.has_unexpected_null);
    row.has_unexpected_null |= outer;
    match fields {
        _ if is_absent => LoneField::Absent,
        Some(fields) => LoneField::Embedded(fields),
        None => LoneField::Unknown,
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

        /// Whether a struct's fields load apart from some backend, which shows that its `Queryable`
        /// is derived.
        #[cfg(any($(feature = $feature),*))]
        pub(super) fn is_offered_any_loader(offer_loaders: fn(&mut dyn Any)) -> bool {
            let mut is_offered = false;
            $(
                #[cfg(feature = $feature)]
                {
                    let mut loader: Option<Loader<$backend>> = None;
                    offer_loaders(&mut loader);
                    is_offered |= loader.is_some();
                }
            )*
            is_offered
        }

        $(
            #[cfg(feature = $feature)]
            impl<R: LoadsApart<$backend>> Probe<R> {
                pub fn $offer(&self, wanted: &mut dyn Any) {
                    if let Some(loader) = wanted.downcast_mut::<Option<Loader<$backend>>>() {
                        *loader = Some(R::LOAD);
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
