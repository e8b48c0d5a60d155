//! Writes ORDER BY, and the condition that selects the rows after a given row, for seeking.

use super::{Builder, derived};
use crate::{
    column::{Sort, spec::Collation},
    sql::{
        dialect::{Family, sort_key},
        statement::{Sql, sql},
        storage::Storage,
    },
};

/// A row's place in an [`Ordering`]: its value for each term as text, and then `1` if the database
/// confirms that those texts can be bound back without changing how they compare.
pub(in crate::sql) type Position = [Option<String>];

/// The requested sorts followed by the key, so that no two rows tie.
#[derive(Clone)]
pub(in crate::sql) struct Ordering(Vec<SortTerm>);

#[derive(Clone, Copy)]
struct SortTerm {
    /// The position of the sorted expression in the model's select list.
    selected: usize,
    /// For an enum, its column in the grid. An enum sorts by the rank of its label instead of its
    /// stored value.
    ranked: Option<usize>,
    /// For text that has a collation of ours, its column in the grid. It sorts by its sort key.
    collated: Option<usize>,
    storage: Storage,
    descending: bool,
    nulls_first: bool,
    nulls: NullPresence,
    /// Whether the planner is kept from seeing that the term is a plain column.
    is_disguised: bool,
}

/// How many of the rows being sorted may have NULL for a term.
#[derive(Clone, Copy, PartialEq)]
enum NullPresence {
    None,
    Some,
    All,
}

impl Ordering {
    /// The exact opposite order, including the place of NULL.
    pub(in crate::sql) fn reversed(&self) -> Self {
        let flip = |term: &SortTerm| SortTerm {
            descending: !term.descending,
            nulls_first: !term.nulls_first,
            ..*term
        };
        Self(self.0.iter().map(flip).collect())
    }

    /// Whether the declared types allow a seek. The real ones are checked for each [`Position`].
    pub(in crate::sql) fn can_seek(&self) -> bool {
        self.0.iter().all(|term| term.storage.can_seek())
    }

    /// The selected expressions that are sorted by their own values, each with its declared
    /// storage.
    pub(in crate::sql) fn sorted_values(&self) -> impl Iterator<Item = (usize, Storage)> {
        self.0
            .iter()
            .filter(|term| term.ranked.is_none())
            .map(|term| (term.selected, term.storage))
    }

    /// The selected expression of each sort term.
    pub(super) fn selected(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|term| term.selected)
    }

    /// The selected expression of the first sort term.
    pub(in crate::sql) fn first(&self) -> Option<usize> {
        self.0.first().map(|term| term.selected)
    }

    pub(super) fn starts_descending(&self) -> bool {
        self.0.first().is_some_and(|term| term.descending)
    }

    /// Whether the first sort term is a column as it is stored, which is the order of its index.
    pub(in crate::sql) fn starts_with_stored_value(&self) -> bool {
        self.0
            .first()
            .is_some_and(|term| term.ranked.is_none() && term.collated.is_none())
    }

    /// The same order, in a form that no index on the first column or on its equal can serve.
    pub(in crate::sql) fn with_first_disguised(&self) -> Self {
        let mut ordering = self.clone();
        if let Some(first) = ordering.0.first_mut() {
            first.is_disguised = true;
        }
        ordering
    }

    /// The first sort term, and the rest.
    pub(in crate::sql) fn split_first(&self) -> (Self, Self) {
        let (first, rest) = self.0.split_at(self.0.len().min(1));
        (Self(first.to_vec()), Self(rest.to_vec()))
    }

    /// Whether a seek from `position` finds exactly the rows that follow it in this order.
    pub(in crate::sql) fn continues_from(&self, position: &Position) -> bool {
        let Some((round_trips, values)) = position.split_last() else {
            return false;
        };
        let is_intact = |(term, value): (&SortTerm, &Option<String>)| match value {
            // The replacement character may stand for bytes that are not valid text.
            Some(text) => !text.contains([char::REPLACEMENT_CHARACTER, '\0']),
            None => term.nulls != NullPresence::None,
        };
        round_trips.as_deref() == Some("1") && self.0.iter().zip(values).all(is_intact)
    }
}

/// The rows whose first sort column is NULL, or all the other rows. Within one half the place of
/// NULL does not matter, so an ordinary index serves the order.
pub(in crate::sql) struct Half {
    pub(in crate::sql) condition: Sql,
    pub(in crate::sql) ordering: Ordering,
}

/// An ordering divided into the rows with and without NULL in its first column.
pub(in crate::sql) struct NullSplit {
    pub(in crate::sql) nulls: Half,
    pub(in crate::sql) values: Half,
    pub(in crate::sql) nulls_first: bool,
    /// Whether an ordinary index serves the order even without the split.
    pub(in crate::sql) is_indexable_whole: bool,
}

impl Builder<'_> {
    /// Turns the requested `sorts` into a total order by appending the key.
    pub(in crate::sql) fn ordering(&self, sorts: &[Sort]) -> Ordering {
        let term = |at: usize, descending, nulls_first, column: Option<usize>| {
            let selected = &self.model.selected[at];
            let ranked = column.filter(|column| self.has_labels(*column));
            let storage = if ranked.is_some() {
                Storage::Integer
            } else {
                selected.storage
            };
            let nulls = if selected.nullable {
                NullPresence::Some
            } else {
                NullPresence::None
            };
            SortTerm {
                selected: at,
                ranked,
                collated: None,
                storage,
                descending,
                nulls_first,
                nulls,
                is_disguised: false,
            }
        };
        let mut terms: Vec<SortTerm> = Vec::new();
        for &Sort { column, descending } in sorts {
            let sorted = self.view.column(column);
            let mut term = term(
                self.model.columns[column],
                descending,
                sorted.nulls_first(descending),
                Some(column),
            );
            if sorted.collation != Collation::Database {
                (term.collated, term.storage) = (Some(column), Storage::Text);
            }
            terms.push(term);
        }
        // The key follows the direction of the last sort, so that an index on that column and the
        // key can be read in one direction.
        let descending = sorts.last().is_some_and(|sort| sort.descending);
        let has_unknown_labels = |column| self.view.column(column).has_unknown_labels();
        for &at in &self.model.key {
            // Different values can have the same sort key or label, so such a term does not break ties.
            let leaves_ties = |term: &SortTerm| {
                term.selected != at
                    || term.collated.is_some()
                    || term.ranked.is_some_and(has_unknown_labels)
            };
            if terms.iter().all(leaves_ties) {
                let column = self
                    .model
                    .columns
                    .iter()
                    .position(|selected| *selected == at);
                let nulls_first = column.map_or(!descending, |column| {
                    self.view.column(column).nulls_first(descending)
                });
                // Such labels are known only in some requests, and every page must have one order.
                let ranked = column.filter(|column| !has_unknown_labels(*column));
                terms.push(term(at, descending, nulls_first, ranked));
            }
        }
        Ordering(terms)
    }

    /// Divides `ordering` by whether its first column is NULL. Returns `None` if that column cannot
    /// be NULL or is an enum.
    pub(in crate::sql) fn split_at_null(&self, ordering: &Ordering) -> Option<NullSplit> {
        let first = ordering
            .0
            .first()
            .filter(|term| term.nulls == NullPresence::Some && term.ranked.is_none())?;
        // An index on a sort key finds the NULLs only by that key.
        let value = match self.dialect.capabilities().family {
            Family::Sqlite | Family::Postgres => self.subject(first),
            Family::Mysql => self.expression(first.selected),
        };
        let half = |nulls, test| {
            let mut ordering = ordering.clone();
            ordering.0[0].nulls = nulls;
            Half {
                condition: sql![&value, test],
                ordering,
            }
        };
        Some(NullSplit {
            nulls: half(NullPresence::All, " IS NULL"),
            values: half(NullPresence::None, " IS NOT NULL"),
            nulls_first: first.nulls_first,
            is_indexable_whole: self.has_default_null_order(first)
                || self.dialect.capabilities().indexes_any_nulls,
        })
    }

    /// What `term` sorts by, in the form that an index can serve.
    fn subject(&self, term: &SortTerm) -> Sql {
        let indexed = term
            .collated
            .filter(|column| self.indexed_collation == Some(*column));
        match indexed.zip(self.model.layout.names[term.selected].as_ref()) {
            Some((column, name)) => Sql::trusted(sort_key::indexable_on_sqlite(
                &name.qualified(),
                self.is_natural(column),
            )),
            None => self.subject_of(term, self.expression(term.selected)),
        }
    }

    /// What `term` sorts by: the rank for an enum, the sort key for text with a collation of ours,
    /// and otherwise `expression` itself.
    fn subject_of(&self, term: &SortTerm, expression: Sql) -> Sql {
        match (term.ranked, term.collated) {
            (Some(column), _) => self.rank(column, expression),
            (None, Some(column)) => sort_key::of(
                &expression,
                self.dialect.capabilities().family,
                self.is_natural(column),
            ),
            (None, None) if term.is_disguised => sql!["COALESCE(", expression, ", NULL)"],
            (None, None) => expression,
        }
    }

    fn is_natural(&self, column: usize) -> bool {
        self.view.column(column).collation == Collation::Natural
    }

    /// Whether the database puts NULL where `term` wants it without being told.
    fn has_default_null_order(&self, term: &SortTerm) -> bool {
        term.nulls_first == (self.dialect.capabilities().nulls_lowest != term.descending)
    }

    pub(super) fn order_by(&self, ordering: &Ordering) -> Sql {
        self.order_by_with(ordering, |term| self.subject(term))
    }

    /// The ORDER BY clause for a statement that selects from a subquery of
    /// [`aliased`](Self::aliased) expressions.
    pub(super) fn order_by_derived(&self, ordering: &Ordering) -> Sql {
        self.order_by_with(ordering, |term| {
            self.subject_of(term, self.guarded(term.selected, derived))
        })
    }

    fn order_by_with(&self, ordering: &Ordering, subject: impl Fn(&SortTerm) -> Sql) -> Sql {
        let terms = ordering.0.iter().map(|term| {
            let subject = subject(term);
            let sorted = sql![&subject, if term.descending { " DESC" } else { " ASC" }];
            // We state the place of NULL only if we must, because doing so can keep Postgres from
            // using an index.
            if term.nulls != NullPresence::Some || self.has_default_null_order(term) {
                sorted
            } else if self.dialect.capabilities().nulls_clause {
                sorted.then(if term.nulls_first {
                    " NULLS FIRST"
                } else {
                    " NULLS LAST"
                })
            } else {
                sql![
                    subject,
                    if term.nulls_first {
                        " IS NULL DESC, "
                    } else {
                        " IS NULL, "
                    },
                    sorted
                ]
            }
        });
        sql![" ORDER BY ", Sql::join(terms, ", ")]
    }

    /// The expression that each term sorts by.
    pub(super) fn subjects(&self, ordering: &Ordering) -> Vec<Sql> {
        ordering.0.iter().map(|term| self.subject(term)).collect()
    }

    /// The select list that reads a [`Position`] from the terms' `subjects`.
    pub(super) fn position(&self, ordering: &Ordering, subjects: &[Sql]) -> Sql {
        let terms = || ordering.0.iter().zip(subjects);
        let texts =
            terms().map(|(term, subject)| self.dialect.as_text(subject.clone(), term.storage));
        let checks = terms().map(|(term, subject)| self.dialect.round_trips(subject, term.storage));
        let round_trips = sql!["CASE WHEN ", Sql::join(checks, " AND "), " THEN 1 END"];
        Sql::join(
            texts.chain([self.dialect.as_text(round_trips, Storage::Integer)]),
            ", ",
        )
    }

    /// A condition for the rows that come after `position` in `ordering`.
    pub(in crate::sql) fn after(&self, ordering: &Ordering, position: &Position) -> Sql {
        let terms: Vec<SeekTerm<'_>> = ordering
            .0
            .iter()
            .zip(position)
            .filter(|(term, _)| term.nulls != NullPresence::All)
            .map(|(term, value)| SeekTerm {
                term,
                subject: self.subject(term),
                value: value
                    .as_deref()
                    .map(|value| self.dialect.value(value, term.storage)),
            })
            .collect();
        let Some(first) = terms.first() else {
            return sql!["1=0"];
        };
        // `(a, b) > (?, ?)` is right only if all terms have the same direction and none can be
        // NULL.
        let is_uniform = |seek: &SeekTerm<'_>| {
            seek.term.nulls == NullPresence::None && seek.term.descending == first.term.descending
        };
        if self.dialect.capabilities().seeks_row_values
            && terms
                .iter()
                .all(|seek| is_uniform(seek) && seek.value.is_some())
        {
            let subjects = Sql::join(terms.iter().map(|seek| seek.subject.clone()), ", ");
            let values = Sql::join(terms.iter().filter_map(|seek| seek.value.clone()), ", ");
            return sql![
                "(",
                subjects,
                if first.term.descending {
                    ") < ("
                } else {
                    ") > ("
                },
                values,
                ")"
            ];
        }
        // This writes `a >= ? AND (a > ? OR ...)`. The leading comparison lets an index seek.
        let nest = |later, seek: &SeekTerm<'_>| {
            sql![
                seek.follows(true),
                " AND (",
                seek.follows(false),
                " OR ",
                later,
                ")"
            ]
        };
        let (last, earlier) = terms.split_last().unwrap_or((first, &[]));
        earlier.iter().rev().fold(last.follows(false), nest)
    }
}

/// A sort term with the value that it has in the row to seek from. `None` stands for NULL.
struct SeekTerm<'a> {
    term: &'a SortTerm,
    subject: Sql,
    value: Option<Sql>,
}

impl SeekTerm<'_> {
    /// A condition that a row sorts after the value in this term, or ties with it if `or_equal`.
    fn follows(&self, or_equal: bool) -> Sql {
        let (term, subject) = (self.term, &self.subject);
        let Some(value) = &self.value else {
            return match (term.nulls_first, or_equal) {
                (true, true) => sql!["1=1"],
                (true, false) => sql![subject, " IS NOT NULL"],
                (false, true) => sql![subject, " IS NULL"],
                (false, false) => sql!["1=0"],
            };
        };
        let compared = sql![
            subject,
            if term.descending { " <" } else { " >" },
            if or_equal { "= " } else { " " },
            value
        ];
        if term.nulls == NullPresence::Some && !term.nulls_first {
            sql!["(", compared, " OR ", subject, " IS NULL)"]
        } else {
            compared
        }
    }
}
