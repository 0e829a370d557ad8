//! The most that a lock can earn if it is unusable, ignores the task or is unsound.
//!
//! Points alone cannot keep these apart, since a lock that does nothing passes many checks. Only
//! rubrics of format 2 have caps.

use lockgrade_checker::{Check, FailureKind, Verdict};

use crate::report::total;
use crate::{CheckReport, Item};

/// In percent of the points.
pub(crate) const WORKS_ONCE: u8 = 10;
pub(crate) const USUAL_OFF_TASK: u8 = 15;
pub(crate) const MOST_OFF_TASK: u8 = 20;
pub(crate) const BREAKS_EXCLUSION: u8 = 25;
pub(crate) const HANGS: u8 = 50;

pub(crate) struct Cap {
    pub percent: u8,
    /// What follows "the lock".
    pub fault: String,
    /// The student is told even if it costs nothing more.
    pub is_news: bool,
    /// Only a hidden scenario shows the fault.
    pub hidden: bool,
}

impl Cap {
    /// For a failure under any check that is really one of exclusion or of progress.
    pub fn of_failure(check: &CheckReport) -> Option<Self> {
        let (percent, fault) = match check {
            _ if breaks_exclusion(check) => (BREAKS_EXCLUSION, "fails mutual exclusion"),
            _ if hangs(check) => (HANGS, "can hang"),
            _ => return None,
        };
        Some(Self { percent, fault: fault.into(), is_news: false, hidden: check.hidden })
    }

    /// Takes from the last items what is over the cap, and says whether there was any. What
    /// students see is capped by itself, so that it gives nothing away about the hidden scenarios.
    pub fn apply(&self, items: &mut [Item]) -> bool {
        let has_cut_shown = self.apply_to(items.iter_mut().filter(|item| !item.hidden).collect());
        self.apply_to(items.iter_mut().filter(|item| item.hidden).collect());
        has_cut_shown
    }

    fn apply_to(&self, items: Vec<&mut Item>) -> bool {
        let most = total(items.iter().map(|item| item.max_points));
        let mut room = (most * f64::from(self.percent)).floor() / 100.0;
        let mut has_cut = false;
        for item in items {
            if item.points > room {
                let amount = if room == 0.0 { "no points" } else { "fewer points" };
                item.withheld = Some(format!("{amount}, because the lock {}", self.short_fault()));
                item.withheld_by_hidden = self.hidden;
                item.points = room;
                has_cut = true;
            }
            room = total([room, -item.points].into_iter()).max(0.0);
        }
        has_cut
    }

    fn short_fault(&self) -> &str {
        self.fault.split(':').next().unwrap_or_default()
    }

    pub fn sentence(&self) -> String {
        match self.percent {
            0 => format!("The lock earns no points, because it {}.", self.fault),
            most => format!("The lock earns at most {most}%, because it {}.", self.fault),
        }
    }
}

fn breaks_exclusion(check: &CheckReport) -> bool {
    use FailureKind::{BothEntered, Trap, WriterNotAlone};
    check.verdict == Verdict::Fail
        && (check.id == Check::MutualExclusion
            || matches!(check.kind, Some(BothEntered | WriterNotAlone | Trap)))
}

fn hangs(check: &CheckReport) -> bool {
    use FailureKind::{BlockedByIdle, Deadlock, Livelock, LostWakeup, TryWaits};
    check.verdict == Verdict::Fail
        && (check.id == Check::Progress
            || matches!(
                check.kind,
                Some(Deadlock | LostWakeup | Livelock | BlockedByIdle | TryWaits)
            ))
}
