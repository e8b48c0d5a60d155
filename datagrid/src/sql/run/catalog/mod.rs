//! Asks the database about the model's tables, which may differ from what the Diesel schema says.

mod comparisons;
mod indexes;
mod tables;

pub(super) use self::{
    comparisons::{compares_exactly, postgres_is_among, sqlite_compares_alike},
    indexes::{
        expected_probe, fits_partial_index, index_names, indexed_collation,
        is_in_no_index_on_sqlite, leads_an_index, lures_planner,
    },
    tables::{has_row_security, is_stored},
};
