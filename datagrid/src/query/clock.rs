//! Builds filters on the time of day of a date and time, whatever its date.

use std::{
    collections::BTreeMap,
    ops::Bound::{self, Excluded, Included, Unbounded},
};

use jiff::{
    SignedDuration, Timestamp,
    civil::Time,
    tz::{Offset, TimeZone},
};

use super::{Node, Test, View};
use crate::column::{Cell, Kind};

const LAST_SECOND: Time = Time::constant(23, 59, 59, 0);
/// The start of 2070. A zone's changes of offset are followed until then.
const HORIZON: Timestamp = Timestamp::constant(3_155_760_000, 0);

type Stretch = (Bound<Timestamp>, Bound<Timestamp>);

/// Builds a filter for the cells that are displayed with a time of day within these bounds, which
/// hold times. It compares whole seconds.
pub(super) fn within(
    view: &View<'_>,
    index: usize,
    from: Bound<Cell<'_>>,
    through: Bound<Cell<'_>>,
) -> Node {
    let edge = |bound, inwards, unbounded| match bound {
        Included(Cell::Time(time)) => Some(time),
        Excluded(Cell::Time(time)) => time.checked_add(SignedDuration::from_nanos(inwards)).ok(),
        _ => Some(unbounded),
    };
    let (Some(first), Some(last)) = (edge(from, 1, Time::MIN), edge(through, -1, LAST_SECOND))
    else {
        return Node::NOTHING;
    };
    if view.column(index).kind != Kind::Timestamp {
        return at_offset(index, first, last, Offset::UTC);
    }
    // Not every database knows the time zones, so each offset that the zone has had is tested with
    // the stretches of time in which it applied.
    let by_offset = stretches(&view.style.zone).into_iter();
    Node::any(by_offset.map(|(offset, stretches)| {
        Node::all([
            at_offset(index, first, last, offset),
            during(index, &stretches),
        ])
    }))
}

/// A filter for the stored times of day that are from `first` to `last` once `offset` is added.
fn at_offset(index: usize, first: Time, last: Time, offset: Offset) -> Node {
    let stored = |time: Time| time.wrapping_sub(offset.duration_since(Offset::UTC));
    let test = |first, last| Node::Test(index, Test::TimeOfDay(first, last));
    let (first, last) = (stored(first), stored(last));
    if first <= last {
        test(first, last)
    } else {
        Node::any([test(first, LAST_SECOND), test(Time::MIN, last)])
    }
}

/// Lists when `zone` has each of its offsets, in order.
fn stretches(zone: &TimeZone) -> BTreeMap<Offset, Vec<Stretch>> {
    let mut by_offset = BTreeMap::<_, Vec<_>>::new();
    let (mut start, mut offset) = (Unbounded, zone.to_offset(Timestamp::MIN));
    let changes = zone.following(Timestamp::MIN);
    for change in changes.take_while(|change| change.timestamp() < HORIZON) {
        by_offset
            .entry(offset)
            .or_default()
            .push((start, Excluded(change.timestamp())));
        (start, offset) = (Included(change.timestamp()), change.offset());
    }
    by_offset
        .entry(offset)
        .or_default()
        .push((start, Unbounded));
    by_offset
}

/// A filter for the instants in any of `stretches`. They are tested in groups, so that a row is
/// compared with only a few of them.
fn during(index: usize, stretches: &[Stretch]) -> Node {
    const GROUP: usize = 12;
    let range = |&(from, through): &Stretch| {
        Node::Test(
            index,
            Test::Range(from.map(Cell::Instant), through.map(Cell::Instant)),
        )
    };
    Node::any(stretches.chunks(GROUP).map(|group| {
        let whole = (group[0].0, group[group.len() - 1].1);
        Node::all([range(&whole), Node::any(group.iter().map(range))])
    }))
}
