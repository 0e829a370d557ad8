//! Time as a course's own clock shows it.

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};

use super::{Error, Result};

const DAY: i64 = 24 * 3600;

#[derive(Clone, Debug)]
pub struct Calendar(TimeZone);

impl TryFrom<String> for Calendar {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        let zone = TimeZone::get(name.trim()).ok().filter(|zone| zone.iana_name().is_some());
        zone.map(Self).ok_or_else(|| {
            Error::Rejected(format!(
                "\"{name}\" is not a time zone. Use a name such as Europe/Berlin or America/Chicago."
            ))
        })
    }
}

impl Calendar {
    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    /// How many days late something received at `received_at` is. Part of a day is a day.
    ///
    /// A day ends when the course's clock next shows the time at which the work was due, so the
    /// day of a daylight-saving change has 23 or 25 hours.
    pub fn days_late(&self, due_at: i64, received_at: i64) -> i64 {
        if received_at <= due_at {
            return 0;
        }
        let due = self.zoned(due_at);
        let end_of = |days: i64| {
            let end = due.checked_add(Span::new().try_days(days).ok()?).ok()?;
            Some(end.timestamp().as_second())
        };
        // No zone has moved its clock by two days, so this starts at or before the answer.
        let mut days = ((received_at - due_at) / DAY - 2).max(1);
        while end_of(days).is_some_and(|end| end < received_at) {
            days += 1;
        }
        days
    }

    /// The start of a typed minute, or `None` for an empty field. When clocks go back and the
    /// minute comes twice, it is the second one.
    pub fn start_of(&self, label: &str, typed: &str) -> Result<Option<i64>> {
        let typed = typed.trim();
        if typed.is_empty() {
            return Ok(None);
        }
        let unreadable = || {
            Error::Rejected(format!(
                "{label} must be a date and a time, such as 2030-03-14 23:59, not \"{typed}\"."
            ))
        };
        let read = |format| DateTime::strptime(format, typed.replace('T', " ")).ok();
        let clock = read("%Y-%m-%d %H:%M").or_else(|| read("%Y-%m-%d %H:%M:00"));
        let clock = clock.filter(|clock| (2000..3000).contains(&clock.year()));
        let instants = self.0.to_ambiguous_timestamp(clock.ok_or_else(unreadable)?);
        if matches!(instants.offset(), AmbiguousOffset::Gap { .. }) {
            return Err(Error::Rejected(format!(
                "{label}: clocks in {} skip {} when they go forward. Choose another time.",
                self.name(),
                typed.replace('T', " "),
            )));
        }
        Ok(Some(instants.later().map_err(|_| unreadable())?.as_second()))
    }

    /// The last second of a typed minute: work due at 23:59 is on time at 23:59:59.
    pub fn end_of(&self, label: &str, typed: &str) -> Result<Option<i64>> {
        Ok(self.start_of(label, typed)?.map(|start| start + 59))
    }

    /// "Thu 14 Mar 2030, 23:59 CET".
    pub fn show(&self, time: i64) -> String {
        self.zoned(time).strftime("%a %-d %b %Y, %H:%M %Z").to_string()
    }

    /// The value of a `datetime-local` field.
    pub fn field(&self, time: Option<i64>) -> String {
        time.map(|time| self.zoned(time).strftime("%Y-%m-%dT%H:%M").to_string()).unwrap_or_default()
    }

    fn zoned(&self, time: i64) -> ZonedDateTime {
        Timestamp::from_second(time).unwrap_or(Timestamp::MAX).to_zoned_datetime(self.0.clone())
    }
}

/// The zones that are named after a place, for a form to suggest.
pub(crate) fn zone_names() -> Vec<String> {
    let areas = "Africa America Asia Atlantic Australia Europe Indian Pacific UTC".split(' ');
    let names = jiff::tz::db().available().map(|name| name.to_string());
    let mut names: Vec<_> =
        names.filter(|name| areas.clone().any(|it| name.starts_with(it))).collect();
    names.sort();
    names
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const ZONES: [&str; 6] = [
        "America/New_York",
        "Europe/Berlin",
        "Australia/Lord_Howe",
        "America/Santiago",
        "Africa/Casablanca",
        "America/Havana",
    ];

    fn calendar(name: &str) -> Calendar {
        name.to_owned().try_into().unwrap()
    }

    #[test]
    fn the_day_of_a_clock_change_is_23_or_25_hours() {
        let new_york = calendar("America/New_York");
        for (due, hours) in [("2027-03-13 23:59", 23), ("2027-11-06 23:59", 25)] {
            let due = new_york.end_of("Due", due).unwrap().unwrap();
            let late = |seconds| new_york.days_late(due, due + seconds);
            assert_eq!([0, 1, hours * 3600, hours * 3600 + 1].map(late), [0, 1, 1, 2]);
        }
    }

    #[test]
    fn a_skipped_minute_is_refused_and_a_repeated_one_is_the_later() {
        let berlin = calendar("europe/berlin");
        let skipped = berlin.start_of("Due", "2027-03-28T02:30").unwrap_err();
        assert!(skipped.to_string().contains("Europe/Berlin skip 2027-03-28 02:30"));
        let repeated = berlin.start_of("Due", "2027-10-31T02:30").unwrap().unwrap();
        assert_eq!(berlin.show(repeated), "Sun 31 Oct 2027, 02:30 CET");
        for vague in ["2027-10-31", "01/02/2027 10:00", "27-01-02 10:00"] {
            assert!(berlin.start_of("Due", vague).is_err(), "{vague}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(3000)
        })]

        #[test]
        fn lateness_is_what_a_wall_calendar_says(
            zone in 0..ZONES.len(),
            change in 0..8usize,
            before in 0..5 * DAY,
            days in 0..9i64,
            jitter in prop_oneof![-2..3i64, -7200..7200i64],
        ) {
            let calendar = calendar(ZONES[zone]);
            let start: Timestamp = "2020-01-01T00:00Z".parse().unwrap();
            let change = calendar.0.following(start).nth(change).unwrap().timestamp().as_second();
            let due_at = change - before;
            let received_at = due_at + days * DAY + jitter;
            let late = calendar.days_late(due_at, received_at);
            prop_assert_eq!(late == 0, received_at <= due_at);
            prop_assert!(late <= calendar.days_late(due_at, received_at + 1800));

            // Within the hour that is skipped or repeated, a wall clock has no one answer.
            let due = calendar.zoned(due_at); let received = calendar.zoned(received_at);
            if late > 0 && (received_at - change).abs() > 3600 {
                let dates = received.date().since(due.date()).unwrap().get_days();
                let by_the_wall = i64::from(dates) + i64::from(received.time() > due.time());
                prop_assert_eq!(late, by_the_wall.max(1));
            }
        }
    }
}
