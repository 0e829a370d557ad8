//! Judges the task from what a lock was seen to do, and finds the caps that apply to it.

use lockgrade_checker::{Check, FailureKind, Primitive, Technique, Verdict};

use super::Evidence;
use crate::cap::{self, Cap};
use crate::rubric::{Rubric, Test};
use crate::task::{Demand, means};

const WALKS_IN: &str = "a second thread simply walks in while the first is inside";
const NOT_FOLLOWED: &str = "the lock does too much work to be followed, so this was not seen";

impl Evidence {
    pub(super) fn judge_demand(&self, demand: Demand<'_>) -> (Verdict, String) {
        match &self.observed {
            None => (Verdict::Skipped, "it was not looked for".into()),
            Some(observed) if demand.is_met(observed) => (Verdict::Pass, demand.meaning()),
            Some(_) if self.is_partly_observed => (Verdict::Inconclusive, NOT_FOLLOWED.into()),
            Some(observed) if !observed.keeps_others_out => (Verdict::Fail, WALKS_IN.into()),
            Some(_) => (Verdict::Fail, demand.lack()),
        }
    }

    /// Why a pass is empty: what the check is about never happens.
    pub(super) fn missing_subject(&self, test: &Test<'_>) -> Option<&'static str> {
        let observed = self.observed.as_ref().filter(|_| !self.is_partly_observed)?;
        let (subject, reason): (&[Primitive], _) = match test {
            Test::Check { check: Check::Sleeps | Check::BoundedSleeping, .. } => {
                (means(Technique::WaitersSleep), "no waiter ever falls asleep")
            }
            Test::Check { check: Check::PriorityRestored | Check::PriorityJustified, .. } => {
                (&[Primitive::Priority], "no holder ever rises")
            }
            _ => return None,
        };
        (!Demand::Uses(subject).is_met(observed)).then_some(reason)
    }

    pub(super) fn caps(&self, rubric: &Rubric) -> Vec<Cap> {
        // Such a lock earns nothing at all, and is told so.
        if self.entered == Some(false) {
            return Vec::new();
        }
        let failures = self.checks.iter().filter_map(|(_, check)| Cap::of_failure(check));
        self.works_once(rubric).into_iter().chain(self.off_task(rubric)).chain(failures).collect()
    }

    /// Only an attempt at a stated task earns anything that way.
    fn works_once(&self, rubric: &Rubric) -> Option<Cap> {
        let observed = self.observed.as_ref().filter(|_| !self.is_partly_observed)?;
        let is_attempt =
            rubric.states_task() && rubric.task().all(|demand| demand.is_met(observed));
        (!observed.is_reusable).then(|| Cap {
            percent: if is_attempt { cap::WORKS_ONCE } else { 0 },
            fault: "works only once, or for only one thread, even if threads take turns".into(),
            is_news: true,
            hidden: false,
        })
    }

    /// A lock that is neither the one asked for nor safe has nothing to its credit.
    fn off_task(&self, rubric: &Rubric) -> Option<Cap> {
        let mut judged = rubric.task().map(|demand| self.judge_demand(demand));
        let (_, lack) = judged.find(|(verdict, _)| *verdict == Verdict::Fail)?;
        let is_unsafe = self.checks.iter().any(|(_, check)| {
            let fails = (check.id, check.verdict) == (Check::MutualExclusion, Verdict::Fail);
            !check.hidden && (fails || check.kind == Some(FailureKind::Unordered))
        });
        let unsafe_too = if is_unsafe { "is not safe, and " } else { "" };
        Some(Cap {
            percent: if is_unsafe { 0 } else { rubric.off_task_percent() },
            fault: format!("{unsafe_too}does not do the task: {lack}"),
            is_news: true,
            hidden: false,
        })
    }
}
