//! An assignment's terms, and the grade that they give a student's attempts.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::text::hundredths;
use crate::ids::{SubmissionId, id_accessors};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Counts {
    /// The attempt that is worth most after its late penalty.
    #[default]
    Best,
    Last,
}

#[derive(Clone, Debug, Default, PartialEq, sqlx::FromRow)]
pub struct Policy {
    pub points: f64,
    pub opens_at: Option<i64>,
    pub due_at: Option<i64>,
    pub closes_at: Option<i64>,
    /// Percent of the earned points for each day late.
    pub late_penalty: f64,
    /// The most grace days that may be spent here. `None` allows all that are left.
    pub grace_limit: Option<i64>,
    pub attempt_limit: Option<i64>,
    pub counts: Counts,
    pub leaderboard: bool,
}

/// One student's exception to a policy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, sqlx::FromRow)]
pub struct Extension {
    pub due_at: Option<i64>,
    pub extra_attempts: i64,
}

/// A graded submission, as far as the policy cares.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Scored {
    pub submission_id: i64,
    pub received_at: i64,
    /// Of the rubric's points, from 0 to 1.
    pub share: f64,
}

id_accessors!(Scored { submission_id: SubmissionId });

/// What one submission is worth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Worth {
    pub submission_id: i64,
    pub points: f64,
    pub late_days: i64,
    /// How many of the late days were paid for with grace days.
    pub grace_days: i64,
}

id_accessors!(Worth { submission_id: SubmissionId });

impl Policy {
    /// The terms for one student. An extension never makes them worse.
    pub fn extended(&self, extension: Extension) -> Self {
        let later = |time: i64| time.max(extension.due_at.unwrap_or(time));
        Self {
            due_at: self.due_at.map(later),
            closes_at: self.closes_at.map(later),
            attempt_limit: self.attempt_limit.map(|limit| limit + extension.extra_attempts),
            ..self.clone()
        }
    }

    pub fn has_opened(&self, time: i64) -> bool {
        self.opens_at.is_none_or(|opens_at| opens_at <= time)
    }

    pub fn has_closed(&self, time: i64) -> bool {
        self.closes_at.is_some_and(|closes_at| closes_at < time)
    }

    pub fn days_late(&self, calendar: &Calendar, received_at: i64) -> i64 {
        self.due_at.map_or(0, |due_at| calendar.days_late(due_at, received_at))
    }

    /// The attempt that counts, among `attempts` in order of receipt.
    pub fn settle(
        &self,
        calendar: &Calendar,
        attempts: impl Iterator<Item = Scored>,
        grace_left: i64,
    ) -> Option<Worth> {
        let worths = attempts.map(|attempt| self.worth(calendar, attempt, grace_left));
        match self.counts {
            Counts::Last => worths.last(),
            Counts::Best => worths
                .max_by(|a, b| a.points.total_cmp(&b.points).then(b.late_days.cmp(&a.late_days))),
        }
    }

    fn worth(&self, calendar: &Calendar, attempt: Scored, grace_left: i64) -> Worth {
        let late_days = self.days_late(calendar, attempt.received_at);
        let with_grace = |grace_days: i64| {
            let kept = 1.0 - self.late_penalty / 100.0 * (late_days - grace_days) as f64;
            hundredths(self.points * attempt.share * kept.max(0.0))
        };
        let usable = late_days.min(grace_left).min(self.grace_limit.unwrap_or(grace_left));
        // Grace days that would save nothing are kept for later.
        let grace_days = if with_grace(usable) > with_grace(0) { usable } else { 0 };
        let points = with_grace(grace_days);
        Worth { submission_id: attempt.submission_id().get(), points, late_days, grace_days }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const DAY: i64 = 24 * 3600;
    const DUE: i64 = 1_900_000_000;

    fn policy() -> Policy {
        Policy { points: 50.0, due_at: Some(DUE), late_penalty: 10.0, ..Policy::default() }
    }

    /// Attempts are (seconds after the due time, share), and are numbered from 0.
    fn settle(policy: &Policy, attempts: &[(i64, f64)], grace_left: i64) -> Worth {
        let scored = attempts.iter().zip(0..).map(|(&(after, share), submission_id)| Scored {
            submission_id,
            received_at: DUE + after,
            share,
        });
        policy.settle(&"UTC".to_owned().try_into().unwrap(), scored, grace_left).unwrap()
    }

    #[test]
    fn the_best_attempt_is_chosen_after_penalties_and_grace() {
        let attempts = [(0, 0.8), (2 * DAY + 1, 1.0)];
        let on_time = Worth { submission_id: 0, points: 40.0, late_days: 0, grace_days: 0 };
        assert_eq!(settle(&policy(), &attempts, 0), on_time);
        assert_eq!(settle(&policy(), &attempts, 1), on_time, "a tie spends no grace day");
        let graced = Worth { submission_id: 1, points: 45.0, late_days: 3, grace_days: 2 };
        assert_eq!(settle(&policy(), &attempts, 2), graced);
        assert_eq!(settle(&Policy { grace_limit: Some(2), ..policy() }, &attempts, 9), graced);
    }

    #[test]
    fn the_last_attempt_counts_even_if_it_is_worse() {
        let last = Policy { counts: Counts::Last, ..policy() };
        assert_eq!(settle(&last, &[(0, 1.0), (1, 0.5)], 0).points, 22.5);
        let hopeless = settle(&last, &[(30 * DAY, 1.0)], 3);
        assert_eq!((hopeless.points, hopeless.grace_days), (0.0, 0));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn attempts_extensions_and_grace_never_lower_a_best_grade(
            attempts in prop::collection::vec((-DAY..12 * DAY, 0.0..=1.0), 2..6),
            grace_left in 0..5i64,
            extended_by in -3 * DAY..5 * DAY,
        ) {
            let worth = settle(&policy(), &attempts, grace_left);
            prop_assert!((0.0..=50.0).contains(&worth.points));
            prop_assert!(worth.grace_days <= grace_left.min(worth.late_days));
            prop_assert!(worth.points >= settle(&policy(), &attempts[1..], grace_left).points);
            prop_assert!(worth.points <= settle(&policy(), &attempts, grace_left + 1).points);
            let extension = Extension { due_at: Some(DUE + extended_by), extra_attempts: 0 };
            let extended = settle(&policy().extended(extension), &attempts, grace_left);
            prop_assert!(worth.points <= extended.points);
        }
    }
}
