//! Takes the `Nullable` off an SQL type.
//!
//! Diesel's own trait for that leaves out a tuple with a nullable member, which is the SQL type of
//! many embedded structs.

use diesel::{
    Expression,
    sql_types::{
        Nullable, SqlType,
        is_nullable::{self, IsNullable},
    },
};

/// An expression's SQL type without its `Nullable`.
pub(super) type NotNull<E> = <<E as Expression>::SqlType as WithoutNull>::Type;

pub trait WithoutNull: 'static {
    type Type: 'static;
}

impl<T: SqlType<IsNull: Strips<T>> + 'static> WithoutNull for T {
    type Type = <T::IsNull as Strips<T>>::Stripped;
}

/// This is implemented on the nullability of `T`, so that the cases do not overlap.
pub trait Strips<T> {
    type Stripped: 'static;
}

impl<T: 'static> Strips<T> for is_nullable::NotNull {
    type Stripped = T;
}

impl<T: 'static> Strips<Nullable<T>> for IsNullable {
    type Stripped = T;
}

/// A tuple with a nullable member stays as it is. This writes the impl for one name more than the
/// brackets hold, and then for each longer tuple.
macro_rules! tuples {
    ([$($done:ident)*]) => {};
    ([$($done:ident)*] $next:ident $($rest:ident)*) => {
        impl<$($done: 'static,)* $next: 'static> Strips<($($done,)* $next,)> for IsNullable {
            type Stripped = ($($done,)* $next,);
        }

        tuples!([$($done)* $next] $($rest)*);
    };
}

// Diesel's tables have up to 128 columns. Two calls keep the macro within the limit on recursion.
macro_rules! in_halves {
    ([$($first:ident)*] [$($second:ident)*]) => {
        tuples!([] $($first)*);
        tuples!([$($first)*] $($second)*);
    };
}

in_halves!(
    [
        A0 A1 A2 A3 A4 A5 A6 A7 B0 B1 B2 B3 B4 B5 B6 B7 C0 C1 C2 C3 C4 C5 C6 C7 D0 D1 D2 D3 D4 D5 D6 D7
        E0 E1 E2 E3 E4 E5 E6 E7 F0 F1 F2 F3 F4 F5 F6 F7 G0 G1 G2 G3 G4 G5 G6 G7 H0 H1 H2 H3 H4 H5 H6 H7
    ]
    [
        I0 I1 I2 I3 I4 I5 I6 I7 J0 J1 J2 J3 J4 J5 J6 J7 K0 K1 K2 K3 K4 K5 K6 K7 L0 L1 L2 L3 L4 L5 L6 L7
        M0 M1 M2 M3 M4 M5 M6 M7 N0 N1 N2 N3 N4 N5 N6 N7 O0 O1 O2 O3 O4 O5 O6 O7 P0 P1 P2 P3 P4 P5 P6 P7
    ]
);
