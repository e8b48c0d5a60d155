//! The parts of a scope that only a database can apply.

use super::statement::{ErasedSql, Parameters};

#[derive(Clone, Default)]
pub(crate) struct SqlScope {
    /// Diesel conditions on the model's tables.
    pub(crate) conditions: Vec<ErasedSql>,
    pub(crate) parameters: Parameters,
    /// The names and values of the Postgres settings for the request's transaction, in order.
    pub(crate) settings: Vec<(String, String)>,
}

impl SqlScope {
    pub(crate) fn extend(&mut self, other: Self) {
        self.conditions.extend(other.conditions);
        self.parameters.extend(&other.parameters);
        self.settings.extend(other.settings);
    }
}
