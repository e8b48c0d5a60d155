//! Lets a tuple of fields stand where one field can.
//!
//! The derive states each bound once, for a tuple of all its fields, which compiles much faster than
//! a bound for each. A wider struct nests its fields in groups of sixteen.

use std::any::type_name;

use super::{
    collector::Collector,
    lone::{LoadsAlone, RawRow},
    selection::{Describable, DescribesAll},
    shape::Shape,
};
use crate::{
    column::{odd_row::LoneField, spec::SqlField},
    sql::Backend,
};

/// Marks a tuple of groups, as opposed to one of fields.
#[doc(hidden)]
pub struct Groups<T>(pub T);

/// The shapes of some fields, which map to the expressions `E` one by one.
#[doc(hidden)]
pub trait Shapes<DB, E> {
    /// The number of values that the expressions select.
    const WIDTH: usize;
    fn collect(expressions: E, out: &mut Collector);
}

/// The shapes of some fields that each load by themselves from the expressions `E`.
#[doc(hidden)]
pub trait LoadAll<DB: Backend, E> {
    fn load_all(row: &mut RawRow<'_, DB>, out: &mut Vec<LoneField>);
}

macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $next:tt $($rest:tt)*) => {
        tuples!(@ $($done)* $next);
        tuples!([$($done)* $next] $($rest)*);
    };
    (@ $(($at:tt $S:ident $E:ident))*) => {
        impl<DB, $($S: Shape<DB, $E>, $E),*> Shapes<DB, ($($E,)*)> for ($($S,)*) {
            const WIDTH: usize = 0 $(+ $S::WIDTH)*;

            fn collect(expressions: ($($E,)*), out: &mut Collector) {
                out.note_type(type_name::<($($E,)*)>());
                $($S::collect(expressions.$at, out);)*
            }
        }

        impl<DB, $($S: Shapes<DB, $E>, $E),*> Shapes<DB, Groups<($($E,)*)>> for Groups<($($S,)*)> {
            const WIDTH: usize = 0 $(+ $S::WIDTH)*;

            fn collect(Groups(groups): Groups<($($E,)*)>, out: &mut Collector) {
                $($S::collect(groups.$at, out);)*
            }
        }

        impl<DB: Backend, $($S: LoadsAlone<DB, $E>, $E),*> LoadAll<DB, ($($E,)*)> for ($($S,)*) {
            fn load_all(row: &mut RawRow<'_, DB>, out: &mut Vec<LoneField>) {
                row.load_each(&[$(($S::WIDTH, $S::LOAD)),*], out);
            }
        }

        impl<DB: Backend, $($S: LoadAll<DB, $E>, $E),*> LoadAll<DB, Groups<($($E,)*)>> for Groups<($($S,)*)> {
            fn load_all(row: &mut RawRow<'_, DB>, out: &mut Vec<LoneField>) {
                $($S::load_all(row, out);)*
            }
        }

        impl<$($E: Describable),*> DescribesAll for ($($E,)*) {
            fn describe_all(out: &mut Vec<SqlField>) {
                super::selection::describe_each(&[$($E::TYPES),*], out);
            }
        }

        impl<$($E: DescribesAll),*> DescribesAll for Groups<($($E,)*)> {
            fn describe_all(out: &mut Vec<SqlField>) {
                $($E::describe_all(out);)*
            }
        }
    };
}

tuples!([]
    (0 S0 E0) (1 S1 E1) (2 S2 E2) (3 S3 E3) (4 S4 E4) (5 S5 E5) (6 S6 E6) (7 S7 E7) (8 S8 E8) (9 S9 E9)
    (10 S10 E10) (11 S11 E11) (12 S12 E12) (13 S13 E13) (14 S14 E14) (15 S15 E15)
);
