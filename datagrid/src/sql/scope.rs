//! The parts of a scope that only a database can apply.

use super::{
    departure::Departure,
    statement::{ErasedSql, Parameters},
};

#[derive(Clone, Default)]
pub(crate) struct SqlScope {
    /// Diesel conditions on the model's tables.
    pub(crate) conditions: Vec<ErasedSql>,
    pub(crate) parameters: Parameters,
    /// The names and values of the Postgres settings for the request's transaction, in order.
    pub(crate) settings: Vec<(String, String)>,
    /// Says when the request's client has left, if the caller can tell.
    pub(crate) departure: Option<Departure>,
}

impl SqlScope {
    pub(crate) fn extend(&mut self, other: Self) {
        self.conditions.extend(other.conditions);
        self.parameters.extend(&other.parameters);
        self.settings.extend(other.settings);
        self.departure = other.departure.or(self.departure.take());
    }
}
