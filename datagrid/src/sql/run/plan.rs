//! Chooses how to read a page. No choice here may change the rows.

use crate::sql::build::Window;

/// Fewer rows than this are cheaper to skip, or to sort, than to be clever about.
pub(super) const MANY: u64 = 1_000;

/// Up to this many rows, a join's keys are counted to see that none repeats. That catches the
/// mistake on a developer's data, and would double the cost of a count on a large table.
pub(super) const KEYS_COUNTED: u64 = 10_000;

/// The number of rows that are tested to learn how common a search's matches are.
pub(super) const SAMPLE: usize = 200;

/// Whether to find all matches in one scan and sort them, rather than count them and then walk
/// the sort index. A walk tests rows until the page is full, which for rare matches is a second
/// scan. For common ones it ends early, and sorting them all would be the greater cost.
pub(super) fn is_sparse(sampled_matches: u64) -> bool {
    sampled_matches * 4 < SAMPLE as u64
}

/// The distance between seek anchors. It grows with the table, to keep their memory bounded.
pub(super) fn stride(rows: u64) -> usize {
    (rows / 65_536).next_power_of_two().max(128) as usize
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Offset,
    /// Skip keys only, then join the page's rows to them.
    Deferred,
    /// Continue from this anchor.
    Seek(usize),
}

#[derive(Debug, PartialEq)]
pub(super) struct Plan {
    pub(super) method: Method,
    /// Whether to read from the far end, in the opposite order.
    pub(super) reversed: bool,
    pub(super) window: Window,
}

#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) rows: u64,
    pub(super) window: Window,
    /// Whether rows can be fetched by key more cheaply than by running the whole query.
    pub(super) can_defer: bool,
}

impl Extent {
    /// The same rows, counted from the far end. `None` if the window starts past it.
    fn mirrored(self) -> Option<Window> {
        let remaining = self
            .rows
            .checked_sub(self.window.offset)
            .filter(|remaining| *remaining > 0)?;
        let limit = self.window.limit.min(remaining);
        Some(Window {
            offset: remaining - limit,
            limit,
        })
    }

    /// Whether the window is far from both ends, where only anchors make it cheap.
    pub(super) fn is_remote(self) -> bool {
        self.window.offset >= MANY
            && self
                .mirrored()
                .is_some_and(|mirrored| mirrored.offset >= MANY)
    }

    /// The number of anchors that lie before the window.
    pub(super) fn anchors_passed(self) -> usize {
        usize::try_from(self.window.offset / stride(self.rows) as u64).unwrap_or(usize::MAX)
    }

    /// `anchors` is the number of them at hand, one for every [`stride`] rows.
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
            .filter(|mirrored| offset >= MANY / 4 && mirrored.offset < offset);
        let window = nearer.unwrap_or(self.window);
        let method = if self.can_defer && window.offset >= MANY {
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
            [0, 500_000, 999_900, 2_000_000].map(|offset| at(offset).is_remote()),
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
