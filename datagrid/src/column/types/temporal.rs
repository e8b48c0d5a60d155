//! Dates and times from `jiff`, `chrono` and `time`, all held as jiff's.

use jiff::civil;

use crate::column::{Cell, value::class};

primitive!(civil::Date, Date, class::Date, |value| Cell::Date(value));
primitive!(civil::Time, Time, class::Time, |value| Cell::Time(value));
primitive!(civil::DateTime, DateTime, class::DateTime, |value| {
    Cell::DateTime(value)
});
primitive!(jiff::Timestamp, Timestamp, class::Timestamp, |value| {
    Cell::Instant(value)
});
primitive!(
    jiff::ZonedDateTime,
    Timestamp,
    class::Timestamp,
    cow | value | Cell::Instant(value.timestamp())
);

primitive!(
    std::time::SystemTime,
    Timestamp,
    class::Timestamp,
    |value| value.try_into().map_or(Cell::Null, Cell::Instant)
);

#[cfg(any(feature = "chrono", feature = "time"))]
mod parts {
    use super::*;

    pub(super) fn date(year: i32, month: u32, day: u32) -> Option<civil::Date> {
        civil::Date::new(year.try_into().ok()?, month as i8, day as i8).ok()
    }

    pub(super) fn time(
        hour: u32,
        minute: u32,
        second: u32,
        nanosecond: u32,
    ) -> Option<civil::Time> {
        // chrono counts a leap second in the nanoseconds.
        let nanosecond = nanosecond.min(999_999_999) as i32;
        civil::Time::new(hour as i8, minute as i8, second as i8, nanosecond).ok()
    }

    pub(super) fn instant(second: i64, nanosecond: u32) -> Option<jiff::Timestamp> {
        jiff::Timestamp::new(second, nanosecond.min(999_999_999) as i32).ok()
    }

    /// jiff has no year beyond 9999, so such a date is shown as its own text.
    pub(super) fn or_text(cell: Option<Cell<'static>>, value: impl ToString) -> Cell<'static> {
        cell.unwrap_or_else(|| Cell::text(value.to_string()))
    }
}

#[cfg(feature = "chrono")]
mod from_chrono {
    use chrono::{
        DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeZone, Timelike, Utc,
    };

    use super::{parts::or_text, *};

    fn date(value: &impl Datelike) -> Option<civil::Date> {
        parts::date(value.year(), value.month(), value.day())
    }

    fn time(value: &impl Timelike) -> Option<civil::Time> {
        parts::time(
            value.hour(),
            value.minute(),
            value.second(),
            value.nanosecond(),
        )
    }

    primitive!(NaiveDate, Date, class::Date, |value| or_text(
        date(&value).map(Cell::Date),
        value
    ));
    primitive!(NaiveTime, Time, class::Time, |value| or_text(
        time(&value).map(Cell::Time),
        value
    ));
    primitive!(NaiveDateTime, DateTime, class::DateTime, |value| {
        let both = date(&value).zip(time(&value));
        or_text(
            both.map(|(date, time)| Cell::DateTime(date.to_datetime(time))),
            value,
        )
    });

    impl crate::column::value::Primitive for DateTime<Utc> {
        const KIND: crate::column::Kind = crate::column::Kind::Timestamp;
        type Class = class::Timestamp;

        fn cell(value: std::borrow::Cow<'_, Self>) -> Cell<'_> {
            let instant = parts::instant(value.timestamp(), value.timestamp_subsec_nanos());
            or_text(instant.map(Cell::Instant), value)
        }
    }

    #[diagnostic::do_not_recommend]
    impl<Zone: TimeZone + 'static> crate::column::GridValue for DateTime<Zone> {
        type Base = DateTime<Utc>;

        fn to_base(&self) -> std::borrow::Cow<'_, DateTime<Utc>> {
            std::borrow::Cow::Owned(self.to_utc())
        }
    }
}

#[cfg(feature = "time")]
mod from_time {
    use ::time::{Date, OffsetDateTime, PrimitiveDateTime, Time};

    use super::{parts::or_text, *};

    fn date(value: Date) -> Option<civil::Date> {
        parts::date(
            value.year(),
            u8::from(value.month()).into(),
            value.day().into(),
        )
    }

    fn time(value: Time) -> Option<civil::Time> {
        let (hour, minute, second, nanosecond) = value.as_hms_nano();
        parts::time(hour.into(), minute.into(), second.into(), nanosecond)
    }

    primitive!(Date, Date, class::Date, |value| or_text(
        date(value).map(Cell::Date),
        value
    ));
    primitive!(Time, Time, class::Time, |value| or_text(
        time(value).map(Cell::Time),
        value
    ));
    primitive!(PrimitiveDateTime, DateTime, class::DateTime, |value| {
        let both = date(value.date()).zip(time(value.time()));
        or_text(
            both.map(|(date, time)| Cell::DateTime(date.to_datetime(time))),
            value,
        )
    });
    primitive!(OffsetDateTime, Timestamp, class::Timestamp, |value| {
        or_text(
            parts::instant(value.unix_timestamp(), value.nanosecond()).map(Cell::Instant),
            value,
        )
    });
}
