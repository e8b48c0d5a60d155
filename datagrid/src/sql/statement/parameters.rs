//! Carries a request's parameters to the expressions that stand for them.
//!
//! Those expressions lie deep inside Diesel's query, and Diesel passes nothing of ours down while it
//! walks one. So the values wait in a thread-local for exactly the length of that walk.

use std::{any::TypeId, cell::RefCell, sync::Arc};

use super::ErasedSql;

/// The value of each parameter that a scope has set, by the parameter's type.
#[derive(Clone, Default)]
pub(crate) struct Parameters {
    values: Option<Arc<[(TypeId, ErasedSql)]>>,
    /// Whether the query is only rendered to learn its shape, and so needs no values.
    is_for_shape: bool,
}

/// What a parameter's expression finds when it is walked.
pub(in crate::sql) enum Provided {
    Value(ErasedSql),
    NotNeeded,
    Missing,
}

thread_local! {
    static CURRENT: RefCell<Parameters> = RefCell::default();
}

impl Parameters {
    pub(in crate::sql) fn for_shape() -> Self {
        Self {
            values: None,
            is_for_shape: true,
        }
    }

    pub(crate) fn set(&mut self, parameter: TypeId, value: ErasedSql) {
        let others = self
            .iter()
            .filter(|(known, _)| *known != parameter)
            .cloned();
        self.values = Some(others.chain([(parameter, value)]).collect());
    }

    /// Adds the values of `other`, which replace any for the same parameter.
    pub(crate) fn extend(&mut self, other: &Self) {
        for (parameter, value) in other.iter() {
            self.set(*parameter, value.clone());
        }
    }

    pub(in crate::sql) fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    fn iter(&self) -> impl Iterator<Item = &(TypeId, ErasedSql)> {
        self.values.iter().flat_map(|values| values.iter())
    }

    /// Makes these the current parameters while `walk` runs.
    pub(super) fn provide<T>(&self, walk: impl FnOnce() -> T) -> T {
        /// Puts the earlier parameters back, even after a panic, so that no other request sees ours.
        struct Restore(Parameters);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.set(std::mem::take(&mut self.0));
            }
        }

        let _restore = Restore(CURRENT.replace(self.clone()));
        walk()
    }

    pub(in crate::sql) fn current(parameter: TypeId) -> Provided {
        CURRENT.with_borrow(
            |current| match current.iter().find(|(known, _)| *known == parameter) {
                Some((_, value)) => Provided::Value(value.clone()),
                None if current.is_for_shape => Provided::NotNeeded,
                None => Provided::Missing,
            },
        )
    }
}
