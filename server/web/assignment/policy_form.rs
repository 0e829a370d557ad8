//! A policy as it is typed.

use serde::Deserialize;

use crate::course::Result;
use crate::course::calendar::Calendar;
use crate::course::policy::{Counts, Policy};
use crate::course::text::{count, number};

pub const MOST_POINTS: f64 = 100_000.0;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PolicyForm {
    /// When publishing: a built-in assignment's name, or empty for an upload.
    pub built_in: String,
    pub title: String,
    pub points: String,
    pub opens_at: String,
    pub due_at: String,
    pub closes_at: String,
    pub late_penalty: String,
    pub grace_limit: String,
    pub attempt_limit: String,
    pub counts: Counts,
    pub leaderboard: Option<String>,
}

impl PolicyForm {
    pub fn of(title: &str, policy: &Policy, calendar: &Calendar) -> Self {
        let optional = |count: Option<i64>| count.map(|it| it.to_string()).unwrap_or_default();
        Self {
            built_in: String::new(),
            title: title.to_owned(),
            points: policy.points.to_string(),
            opens_at: calendar.field(policy.opens_at),
            due_at: calendar.field(policy.due_at),
            closes_at: calendar.field(policy.closes_at),
            late_penalty: policy.late_penalty.to_string(),
            grace_limit: optional(policy.grace_limit),
            attempt_limit: optional(policy.attempt_limit),
            counts: policy.counts,
            leaderboard: policy.leaderboard.then(String::new),
        }
    }

    /// An empty field of points means `usual_points`.
    pub fn policy(&self, calendar: &Calendar, usual_points: f64) -> Result<Policy> {
        let or = |usual, label, typed: &str, most| match typed.trim() {
            "" => Ok(usual),
            typed => number(label, typed, 0.0..=most),
        };
        let penalty = self.late_penalty.trim().trim_end_matches('%');
        Ok(Policy {
            points: or(usual_points, "Points", &self.points, MOST_POINTS)?,
            opens_at: calendar.start_of("Opens", &self.opens_at)?,
            due_at: calendar.end_of("Due", &self.due_at)?,
            closes_at: calendar.end_of("Closes", &self.closes_at)?,
            late_penalty: or(0.0, "The late penalty", penalty, 100.0)?,
            grace_limit: count("Grace days", &self.grace_limit, 0..=365)?,
            attempt_limit: count("Attempts", &self.attempt_limit, 1..=1000)?,
            counts: self.counts,
            leaderboard: self.leaderboard.is_some(),
        })
    }
}
