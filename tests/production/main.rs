//! What a grid does at its limits, under faults, and on more than one machine.

#[macro_use]
mod support;

mod abandoned;
mod cancellation;
#[cfg(feature = "postgres")]
mod cluster;
mod departures;
mod exports;
mod faults;
mod gate;
mod largest;
mod limits;
mod observability;
mod pools;
#[cfg(feature = "postgres")]
mod prepared;
mod read_only;
#[cfg(any(feature = "postgres", feature = "mariadb"))]
mod restarts;
mod timeouts;
