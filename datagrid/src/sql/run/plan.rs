//! Chooses how to read a page. [`page`](super::page) carries the choices out.
//!
//! Every ordering ends with the key, so each row has exactly one place in it. With current
//! counts and anchors, all strategies therefore return the same rows, and differ only in cost. After
//! a write, a cached count can shift a page that is read in reverse or in two segments. Traces and
//! `Reader::explain` name the strategy that read the rows.
//!
//! # One scan
//!
//! One statement finds all matches, sorts them, and returns the page with their count and totals. We choose it
//! for a text search with few matches. The alternative is to count the matches and then walk the
//! sort index until the page is full, which for rare matches reads the table twice. For common
//! matches the walk ends early, and sorting them all would cost more. To tell which case applies,
//! we test a sample of [`SAMPLE_ROWS`] rows. A misleading sample costs time but changes no rows.
//! A small table, or a model that runs as a subquery, is not sampled.
//! See [`Planner::density`], [`Planner::starts_with_one_scan`] and [`falls_back_to_one_scan`].
//!
//! # Count only
//!
//! No rows are read, because the page is known to be empty: the filter can match nothing, the
//! request wants no rows, or the window starts past the last match. Only a count from the request's
//! own snapshot can prove the last of these. See [`Planner::is_count_only`].
//!
//! # Reading NULL rows apart
//!
//! The rows whose first sort column is NULL and the other rows are read as two segments, each by
//! one of the strategies below. We do this for a large result when no ordinary index has NULL at
//! the requested end, or before a seek, whose `OR ... IS NULL` would keep an index from being used.
//! It is sound because every row is in exactly one segment, and one segment sorts wholly before
//! the other. See [`Planner::reads_nulls_apart`] and [`Planner::reads_segment`].
//!
//! # Seek
//!
//! The cache holds the sort values of every [`stride`]th row, called seek anchors. The statement
//! selects the rows after the last anchor before the window, and skips only the remainder. We
//! choose it for a window far from both ends, if the anchors are already cached. It is sound only
//! from an anchor whose values compare as they sort, so other anchors are passed over. Like cached
//! counts, anchors describe the table as it was, so later writes shift the page until they expire.
//! See [`Planner::wants_anchors`] and [`Extent::usable_anchors`].
//!
//! # Reversed
//!
//! A window nearer to the end is read in the opposite order, and its rows are then turned round.
//! This skips fewer rows, and combines with a deferred join or an offset. It is sound because reversing
//! every sort term, and the place of NULL, gives exactly the opposite order. It relies on the
//! count to say where the end is. See [`Extent::plan`].
//!
//! # Deferred join
//!
//! A subquery skips over keys only, which an index can supply, and whole rows are fetched just for
//! the page's keys. We choose it when at least [`MANY_ROWS`] rows must be skipped. It is sound if
//! each key finds exactly one row. [`can_defer`] rules out the models where that is doubtful, and
//! [`Plan::needs_offset_retry`] catches the remaining cases afterwards.
//!
//! # Bounded sort
//!
//! No index holds the order of a joined column and then the key, so the database would sort every
//! row. It can, though, read rows in the order of that column alone. We take as many as reach the
//! end of the window, which includes every row that sorts before the last one's value. We add as
//! many again of the rows that tie with that value, in the order of the remaining terms. The page
//! is then among those rows. We choose it when much of a large table matches, the window is
//! shallow, and the foreign keys have indexes. See [`Planner::looks_for_joined_order`] and
//! [`is_shallow`].
//!
//! On MariaDB and MySQL that value is found from the joined table and the grid's own alone, so the
//! filter, the scope or the rest of a join's condition may leave too few rows up to it. Those that
//! remain are still the first rows of the result. A full page is therefore right, and a short one is
//! read again by offset. See [`reach_for`].
//!
//! # Capped counts
//!
//! A request for rows alone stops counting past `COUNT_CAP`, provided that its window ends before
//! that. The end of the result is then unknown, so the page is never read in reverse or by a seek.
//! Sparse matches are still found by one scan, with an exact count: if they lie together at the far
//! end of the order, walking the sort index to them would take far longer. See [`Count`].
//!
//! # Offset
//!
//! Plain `LIMIT` and `OFFSET`. It defines which rows are right, and is used when nothing above is.

use crate::sql::build::Window;

/// Below this number of rows, skipping or sorting them is cheaper than any optimisation.
const MANY_ROWS: u64 = 1_000;

/// A table up to this size is read so quickly that an extra statement to plan for it is a loss.
const SMALL_TABLE_ROWS: u64 = 2 * MANY_ROWS;

/// Smaller offsets are too cheap to be worth reading in reverse.
const MIN_REVERSED_OFFSET: u64 = MANY_ROWS / 4;

/// The largest table whose keys are all checked for duplicates. That catches the mistake on a
/// developer's data. On a large table it would double the cost of counting.
const MAX_KEYS_COUNTED: u64 = 10_000;

/// The number of rows that are tested to learn how common a search's matches are.
pub(super) const SAMPLE_ROWS: usize = 200;

/// The size that we plan for when the rows have not been counted to the end.
pub(super) const ASSUMED_ROWS: u64 = 1_000_000;

/// Whether a grid of `rows` rows is worth extra statements that find out how to use its indexes.
pub(super) fn looks_for_indexes(rows: u64) -> bool {
    rows > SMALL_TABLE_ROWS
}

/// Whether a condition with about this many bound values may be written several times in one
/// statement. Databases limit the number of those values, and the depth of an expression.
pub(super) fn may_repeat(values: usize) -> bool {
    values <= 500
}

/// Whether sorting all rows up to the end of `window` is cheap.
pub(super) fn is_shallow(window: Window) -> bool {
    window.end() <= 5 * MANY_ROWS
}

/// How many rows a bounded sort on MariaDB or MySQL reads, some of which the filter or the scope may
/// then drop.
pub(super) fn reach_for(window: Window) -> u64 {
    (2 * window.end()).max(MANY_ROWS)
}

/// The number at which to stop counting a segment, if all that matters is whether it holds `window`.
/// It is rounded so that neighbouring pages share the cache's entry.
pub(super) fn cap_for(window: Window) -> u64 {
    window.end().next_multiple_of(MANY_ROWS)
}

/// A number of rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    pub(super) rows: u64,
    /// Whether counting stopped early, so that there may be more rows.
    pub(super) is_capped: bool,
}

impl Count {
    pub(super) fn exact(rows: u64) -> Self {
        Self {
            rows,
            is_capped: false,
        }
    }

    /// The rows that remain when `part` of them is taken away.
    pub(super) fn without(self, part: Self) -> Self {
        Self {
            rows: self.rows.saturating_sub(part.rows),
            is_capped: self.is_capped || part.is_capped,
        }
    }

    /// The number of rows to plan for.
    pub(super) fn estimate(self) -> u64 {
        if self.is_capped {
            ASSUMED_ROWS
        } else {
            self.rows
        }
    }
}

/// Which way of finding a filter's matches is expected to be cheaper.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Density {
    /// There are few enough matches to find them all and sort them.
    Sparse,
    /// Matches are common or cheap to test, so it is better to read rows in sort order.
    Dense,
}

impl Density {
    /// Judges by the number of matches among [`SAMPLE_ROWS`] rows. Under a quarter is sparse.
    pub(super) fn of_sample(matches: u64) -> Self {
        if matches * 4 < SAMPLE_ROWS as u64 {
            Self::Sparse
        } else {
            Self::Dense
        }
    }
}

/// A query plan that Postgres makes without knowing the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SharedPlan {
    /// The rows are so few that any plan will do.
    Any,
    /// The plan is made for this many rows, and the window is taken from those.
    FirstRows(u64),
}

/// What is known about a request once its rows have been counted, and the choices that follow.
#[derive(Clone, Copy)]
pub(super) struct Planner {
    /// The number of rows in the scope, before filtering.
    pub(super) total: u64,
    /// Whether the model's query runs as a subquery. It then runs in full for every statement,
    /// however few rows are taken from it.
    pub(super) is_subquery: bool,
    /// Whether the request uses a cache. If so, counts may be out of date and anchors may exist.
    pub(super) uses_cache: bool,
}

impl Planner {
    /// The density of a filter's matches, or `None` if it takes a sample to tell.
    pub(super) fn density(self, searches_text: bool) -> Option<Density> {
        if !searches_text {
            Some(Density::Dense)
        } else if self.total <= SMALL_TABLE_ROWS || self.is_subquery {
            Some(Density::Sparse)
        } else {
            None
        }
    }

    /// Whether to get the count and the page from one scan, without counting first.
    ///
    /// A page of no rows could not carry the count. With a cache, a deep page is counted first,
    /// because the count is probably cached and a seek may then avoid the scan.
    pub(super) fn starts_with_one_scan(self, density: Density, window: Window) -> bool {
        let may_seek = self.uses_cache && window.offset >= MANY_ROWS;
        density == Density::Sparse && window.limit > 0 && !may_seek
    }

    /// Whether the page is known to be empty, given that `filtered` rows match. A cached count
    /// cannot show that, because rows may have been added since.
    pub(super) fn is_count_only(self, filtered: u64, window: Window) -> bool {
        window.limit == 0 || (window.offset >= filtered && !self.uses_cache)
    }

    /// Whether it is worth a catalog query to find out if a partial sort index can be used.
    pub(super) fn looks_for_sort_index(self) -> bool {
        looks_for_indexes(self.total)
    }

    /// How one prepared statement can read `window` of the unfiltered rows, and others like it.
    ///
    /// A large table shares a plan only if it has a cache, since its count otherwise takes far longer
    /// than any planning. A table of medium size never does, because a plan for its first thousand rows
    /// may sort it where a plan for one page would read an index.
    pub(super) fn shared_plan(self, window: Window) -> Option<SharedPlan> {
        let is_large = self.total >= 50 * MANY_ROWS;
        if self.total <= SMALL_TABLE_ROWS {
            Some(SharedPlan::Any)
        } else if is_large && self.uses_cache && window.end() <= MANY_ROWS {
            Some(SharedPlan::FirstRows(MANY_ROWS))
        } else {
            None
        }
    }

    /// Whether a bounded sort is worth its extra statements, given that `filtered` rows match.
    pub(super) fn looks_for_joined_order(self, density: Density, filtered: u64) -> bool {
        density == Density::Dense && looks_for_indexes(filtered) && filtered >= self.total / 10
    }

    /// Whether a segment's rows are so common that a page of them is soon found in any order.
    pub(super) fn is_common(self, count: Count) -> bool {
        count.is_capped || count.rows >= self.total / 200
    }

    /// Whether to read NULL rows apart, given that the first sort column is nullable.
    /// `is_indexable_whole` says whether an ordinary index serves the order without that.
    pub(super) fn reads_nulls_apart(
        self,
        density: Density,
        extent: Extent,
        is_indexable_whole: bool,
    ) -> bool {
        let index_matters =
            extent.rows > MANY_ROWS && !self.is_subquery && density == Density::Dense;
        index_matters && (self.wants_anchors(extent) || !is_indexable_whole)
    }

    /// Whether a segment of `rows` rows may hold part of `window`, which is counted from the
    /// segment's start. A segment with a cached count of zero may have gained rows since.
    pub(super) fn reads_segment(self, rows: u64, window: Window) -> bool {
        let may_have_grown = self.uses_cache && window.offset == 0;
        window.limit > 0 && (window.offset < rows || may_have_grown)
    }

    /// Whether to look for seek anchors in the cache, and to have them built if they are missing.
    pub(super) fn wants_anchors(self, extent: Extent) -> bool {
        self.uses_cache && extent.is_far_from_both_ends()
    }

    /// Whether to check the whole table for repeated keys, given that its joins may repeat rows.
    /// With a cache, the two counts could be from different times and so prove nothing.
    pub(super) fn counts_keys(self) -> bool {
        (2..=MAX_KEYS_COUNTED).contains(&self.total) && !self.uses_cache
    }
}

/// Whether a page that was counted first is read by one scan after all, having no anchor to use.
pub(super) fn falls_back_to_one_scan(density: Density, usable_anchors: usize) -> bool {
    density == Density::Sparse && usable_anchors == 0
}

/// What is known about a model's key.
#[derive(Clone, Copy)]
pub(super) struct KeyTraits {
    pub(super) is_nullable: bool,
    /// Whether the key is known to be unique, or each page is checked for duplicates.
    pub(super) is_unique_or_checked: bool,
}

/// Whether a deferred join is both sound and useful for a model.
///
/// `IN` never finds a NULL key, and a repeated key would bring back extra rows unnoticed. A
/// subquery would run in full a second time to look the keys up.
pub(super) fn can_defer(key: KeyTraits, is_subquery: bool) -> bool {
    !key.is_nullable && key.is_unique_or_checked && !is_subquery
}

/// The number of rows between seek anchors. It grows with the table, to bound their memory.
pub(super) fn stride(rows: u64) -> usize {
    (rows / 65_536).next_power_of_two().max(128) as usize
}

/// How a statement gets to the first row of its window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// Skip whole rows with OFFSET.
    Offset,
    /// Skip keys only, and then fetch the rows for the page's keys.
    Deferred,
    /// Continue from the seek anchor with this index.
    Seek(usize),
}

/// How to read a window with one statement.
#[derive(Debug, PartialEq)]
pub(super) struct Plan {
    pub(super) method: Method,
    /// Whether to read from the far end, in the opposite order.
    pub(super) reversed: bool,
    /// The window for the statement, counted from the anchor or from the end that is read from.
    pub(super) window: Window,
}

/// A window within a segment of the result.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The number of rows in the segment.
    pub(super) rows: u64,
    /// Whether the segment may have more rows than that.
    pub(super) is_capped: bool,
    pub(super) window: Window,
    /// Whether the model allows a deferred join. See [`can_defer`].
    pub(super) can_defer: bool,
}

impl Extent {
    /// The same rows, counted from the end. It is `None` if the window starts past the end, or if
    /// the end is unknown.
    fn mirrored(self) -> Option<Window> {
        let remaining = self
            .rows
            .checked_sub(self.window.offset)
            .filter(|remaining| *remaining > 0 && !self.is_capped)?;
        let limit = self.window.limit.min(remaining);
        Some(Window {
            offset: remaining - limit,
            limit,
        })
    }

    /// Whether the window is so far from both ends that only a seek reaches it cheaply.
    fn is_far_from_both_ends(self) -> bool {
        self.window.offset >= MANY_ROWS
            && self
                .mirrored()
                .is_some_and(|mirrored| mirrored.offset >= MANY_ROWS)
    }

    /// The number of anchors that lie before the window.
    fn anchors_passed(self) -> usize {
        usize::try_from(self.window.offset / stride(self.rows) as u64).unwrap_or(usize::MAX)
    }

    /// The number of `anchors` up to and including the one to seek from, which is the last sound
    /// one before the window. It is zero if there is none.
    pub(super) fn usable_anchors<A>(self, anchors: &[A], is_sound: impl Fn(&A) -> bool) -> usize {
        let before_window = &anchors[..self.anchors_passed().min(anchors.len())];
        before_window
            .iter()
            .rposition(is_sound)
            .map_or(0, |last| last + 1)
    }

    /// Chooses between a seek, a deferred join and an offset, and the direction to read in.
    /// `anchors` is the result of [`usable_anchors`](Self::usable_anchors).
    pub(super) fn plan(self, anchors: usize) -> Plan {
        let Window { offset, limit } = self.window;
        let stride = stride(self.rows) as u64;
        let passed = self.anchors_passed().min(anchors) as u64;
        if passed > 0 {
            let window = Window {
                offset: offset - passed * stride,
                limit,
            };
            return Plan {
                method: Method::Seek(passed as usize - 1),
                reversed: false,
                window,
            };
        }
        let nearer = self
            .mirrored()
            .filter(|mirrored| offset >= MIN_REVERSED_OFFSET && mirrored.offset < offset);
        let window = nearer.unwrap_or(self.window);
        let method = if self.can_defer && window.offset >= MANY_ROWS {
            Method::Deferred
        } else {
            Method::Offset
        };
        Plan {
            method,
            reversed: nearer.is_some(),
            window,
        }
    }
}

impl Plan {
    /// Whether the page must be read again by offset, given that the statement returned `rows`.
    ///
    /// A deferred join returns another number of rows than planned if its keys did not find one row
    /// each. That happens when the key's collation treats two keys as equal.
    pub(super) fn needs_offset_retry(&self, rows: usize) -> bool {
        self.method == Method::Deferred && rows as u64 != self.window.limit
    }

    /// The strategy's name in traces and explanations.
    pub(super) fn name(&self) -> &'static str {
        match (self.method, self.reversed) {
            (Method::Offset, false) => "offset",
            (Method::Offset, true) => "reversed offset",
            (Method::Deferred, false) => "deferred join",
            (Method::Deferred, true) => "reversed deferred join",
            (Method::Seek(_), _) => "seek",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(offset: u64) -> Extent {
        Extent {
            rows: 1_000_000,
            is_capped: false,
            window: Window { offset, limit: 100 },
            can_defer: true,
        }
    }

    fn plan(method: Method, reversed: bool, offset: u64, limit: u64) -> Plan {
        Plan {
            method,
            reversed,
            window: Window { offset, limit },
        }
    }

    const LARGE: Planner = Planner {
        total: 1_000_000,
        is_subquery: false,
        uses_cache: false,
    };
    const SMALL: Planner = Planner {
        total: 2_000,
        ..LARGE
    };
    const CACHED: Planner = Planner {
        uses_cache: true,
        ..LARGE
    };
    const SUBQUERY: Planner = Planner {
        is_subquery: true,
        ..LARGE
    };
    const NO_ROWS: Window = Window {
        offset: 0,
        limit: 0,
    };

    #[test]
    fn samples_only_a_text_search_of_a_large_table() {
        assert_eq!(LARGE.density(true), None);
        assert_eq!(LARGE.density(false), Some(Density::Dense));
        assert_eq!(SMALL.density(true), Some(Density::Sparse));
        assert_eq!(SUBQUERY.density(true), Some(Density::Sparse));
        assert_eq!(Density::of_sample(49), Density::Sparse);
        assert_eq!(Density::of_sample(50), Density::Dense);
    }

    #[test]
    fn scans_once_for_sparse_matches_unless_a_seek_is_possible() {
        assert!(LARGE.starts_with_one_scan(Density::Sparse, at(1_000).window));
        assert!(!LARGE.starts_with_one_scan(Density::Dense, at(0).window));
        assert!(!LARGE.starts_with_one_scan(Density::Sparse, NO_ROWS));
        assert!(CACHED.starts_with_one_scan(Density::Sparse, at(999).window));
        assert!(!CACHED.starts_with_one_scan(Density::Sparse, at(1_000).window));
        assert!(falls_back_to_one_scan(Density::Sparse, 0));
        assert!(!falls_back_to_one_scan(Density::Sparse, 1));
        assert!(!falls_back_to_one_scan(Density::Dense, 0));
    }

    #[test]
    fn only_a_live_count_shows_that_a_page_is_empty() {
        assert!(LARGE.is_count_only(50, at(50).window));
        assert!(!LARGE.is_count_only(51, at(50).window));
        assert!(!CACHED.is_count_only(50, at(50).window));
        assert!(CACHED.is_count_only(50, NO_ROWS));
    }

    #[test]
    fn reads_nulls_apart_only_to_use_an_index() {
        let few = Extent {
            rows: 1_000,
            ..at(0)
        };
        assert!(LARGE.reads_nulls_apart(Density::Dense, at(0), false));
        assert!(CACHED.reads_nulls_apart(Density::Dense, at(500_000), true));
        assert!(!CACHED.reads_nulls_apart(Density::Dense, at(0), true));
        assert!(!LARGE.reads_nulls_apart(Density::Dense, at(500_000), true));
        assert!(!LARGE.reads_nulls_apart(Density::Sparse, at(0), false));
        assert!(!LARGE.reads_nulls_apart(Density::Dense, few, false));
        assert!(!SUBQUERY.reads_nulls_apart(Density::Dense, at(0), false));
    }

    #[test]
    fn skips_a_segment_that_the_window_misses() {
        assert!(LARGE.reads_segment(11, at(10).window));
        assert!(!LARGE.reads_segment(10, at(10).window));
        assert!(!LARGE.reads_segment(10, NO_ROWS));
        assert!(!LARGE.reads_segment(0, at(0).window));
        assert!(CACHED.reads_segment(0, at(0).window));
    }

    #[test]
    fn extra_checks_depend_on_the_size_of_the_table() {
        assert!(LARGE.looks_for_sort_index() && !SMALL.looks_for_sort_index());
        assert!(SMALL.counts_keys() && !LARGE.counts_keys());
        assert!(
            !Planner {
                uses_cache: true,
                ..SMALL
            }
            .counts_keys()
        );
    }

    #[test]
    fn shares_a_plan_only_where_the_window_cannot_spoil_it() {
        let (shallow, deep) = (at(900).window, at(901).window);
        assert_eq!(SMALL.shared_plan(deep), Some(SharedPlan::Any));
        assert_eq!(
            CACHED.shared_plan(shallow),
            Some(SharedPlan::FirstRows(1_000))
        );
        assert_eq!(CACHED.shared_plan(deep), None);
        assert_eq!(LARGE.shared_plan(shallow), None);
    }

    #[test]
    fn defers_only_where_each_key_finds_one_row() {
        let key = KeyTraits {
            is_nullable: false,
            is_unique_or_checked: true,
        };
        assert!(can_defer(key, false));
        assert!(!can_defer(key, true));
        assert!(!can_defer(
            KeyTraits {
                is_nullable: true,
                ..key
            },
            false
        ));
        assert!(!can_defer(
            KeyTraits {
                is_unique_or_checked: false,
                ..key
            },
            false
        ));
        assert!(at(400_000).plan(0).needs_offset_retry(101));
        assert!(!at(400_000).plan(0).needs_offset_retry(100));
        assert!(!at(0).plan(0).needs_offset_retry(7));
    }

    #[test]
    fn passes_over_unsound_anchors_and_those_after_the_window() {
        let anchors = [true, true, false, true];
        let usable = |offset| at(offset).usable_anchors(&anchors, |is_sound| *is_sound);
        assert_eq!([127, 128, 384, 512, 9_000].map(usable), [0, 1, 2, 4, 4]);
    }

    #[test]
    fn reads_from_the_nearer_end() {
        assert_eq!(at(0).plan(0), plan(Method::Offset, false, 0, 100));
        assert_eq!(
            at(400_000).plan(0),
            plan(Method::Deferred, false, 400_000, 100)
        );
        assert_eq!(
            at(700_000).plan(0),
            plan(Method::Deferred, true, 299_900, 100)
        );
        assert_eq!(at(999_970).plan(0), plan(Method::Offset, true, 0, 30));
    }

    #[test]
    fn does_not_defer_where_a_key_lookup_runs_the_whole_query() {
        assert_eq!(
            Extent {
                can_defer: false,
                ..at(400_000)
            }
            .plan(0)
            .method,
            Method::Offset
        );
    }

    #[test]
    fn seeks_from_the_last_anchor_before_the_window() {
        assert_eq!(at(1_280).plan(7_000), plan(Method::Seek(9), false, 0, 100));
        assert_eq!(at(1_300).plan(7_000), plan(Method::Seek(9), false, 20, 100));
        assert_eq!(at(1_300).plan(2), plan(Method::Seek(1), false, 1_044, 100));
    }

    #[test]
    fn wants_anchors_only_far_from_both_ends() {
        assert_eq!(
            [0, 500_000, 999_900, 2_000_000].map(|offset| at(offset).is_far_from_both_ends()),
            [false, true, false, false]
        );
    }

    #[test]
    fn the_number_of_anchors_is_bounded() {
        for rows in [1, 1_000_000, 10_000_000, 3_000_000_000] {
            assert!(rows / stride(rows) as u64 <= 70_000);
        }
    }
}
