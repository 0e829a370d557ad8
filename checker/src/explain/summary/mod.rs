//! The summary of a trace. It says what happened, and never what to write instead.

mod exclusion;
mod fairness;
mod kernel;
mod late;
mod memory;
mod ordering;
mod progress;
mod sharing;
mod waiting;

pub use self::ordering::forbidden_order;
use super::story::Story;
use super::words::{counted, list, times};
use crate::{FailureKind, Thread, Violation};

pub(super) fn summary(story: &Story<'_>) -> String {
    let Some(Violation { kind, victim }) = story.trace.violation else { return uneventful(story) };
    let is_stuck =
        matches!(kind, FailureKind::Deadlock | FailureKind::BlockedByIdle | FailureKind::Livelock);
    if let Some(told) = late::endless_clock_wait(story, victim).filter(|_| is_stuck) {
        return told;
    }
    let told = match kind {
        FailureKind::BothEntered => exclusion::both_entered(story),
        FailureKind::Trap => memory::trap(story),
        FailureKind::Deadlock | FailureKind::BlockedByIdle => {
            progress::blocked(story, victim, kind)
        }
        FailureKind::LostWakeup => progress::lost_wakeup(story, victim),
        FailureKind::Livelock => progress::livelock(story),
        FailureKind::Starvation => fairness::starvation(story, victim),
        FailureKind::Overtaking => fairness::overtaking(story, victim),
        FailureKind::NeverSleeps => progress::never_sleeps(story, victim),
        FailureKind::TryWaits => progress::try_waits(story, victim),
        FailureKind::TryFailsOnFreeLock => progress::try_fails(story, victim),
        FailureKind::Unordered => ordering::unordered(story, victim),
        FailureKind::Interference => progress::interference(story, victim),
        FailureKind::PriorityInversion => kernel::priority_inversion(story, victim),
        FailureKind::InterruptsOnWhileHeld => kernel::interrupts_on(story, victim),
        FailureKind::InterruptsLeftOff => kernel::interrupts_off(story, victim),
        FailureKind::InterruptsTurnedOn => kernel::interrupts_turned_on(story, victim),
        FailureKind::MisuseUnnoticed => kernel::misuse(story, victim),
        FailureKind::WriterNotAlone => sharing::writer_not_alone(story),
        FailureKind::ReaderKeptOut => sharing::reader_kept_out(story, victim),
        FailureKind::WriterPassed => sharing::writer_passed(story, victim),
        FailureKind::ForbiddenOrder => ordering::forbidden(story),
        FailureKind::BelowCeiling => kernel::below_ceiling(story),
        FailureKind::PriorityNotRestored => kernel::not_restored(story, victim),
        FailureKind::PriorityTooHigh => kernel::too_high(story, victim),
        FailureKind::TouchedAfterRelease => memory::touched_after_release(story, victim),
    };
    let told =
        told.unwrap_or_else(|| format!("{} in T{victim}. The steps below show how.", title(kind)));
    // These count their own entries.
    let is_dated = matches!(
        kind,
        FailureKind::Deadlock
            | FailureKind::BlockedByIdle
            | FailureKind::Starvation
            | FailureKind::Overtaking
    );
    late::with_circumstances(story, told, is_dated)
}

/// What a kind of failure is called.
pub fn title(kind: FailureKind) -> &'static str {
    match kind {
        FailureKind::BothEntered => "Two threads in the critical section",
        FailureKind::Trap => "Crash or failed assertion",
        FailureKind::Deadlock => "Deadlock",
        FailureKind::LostWakeup => "Lost wake-up",
        FailureKind::Livelock => "Livelock",
        FailureKind::BlockedByIdle => "Blocked by an idle thread",
        FailureKind::Starvation => "Starvation",
        FailureKind::Overtaking => "Overtaking",
        FailureKind::NeverSleeps => "A waiter never sleeps",
        FailureKind::TryWaits => "A try waits",
        FailureKind::TryFailsOnFreeLock => "A try fails on a free lock",
        FailureKind::Unordered => "Critical sections are not ordered",
        FailureKind::Interference => "One lock blocks another",
        FailureKind::PriorityInversion => "Priority inversion",
        FailureKind::InterruptsOnWhileHeld => "Interrupts on while a lock is held",
        FailureKind::InterruptsLeftOff => "Interrupts left off",
        FailureKind::PriorityTooHigh => "A holder has more priority than it is owed",
        FailureKind::InterruptsTurnedOn => "Interrupts turned on for a caller that had them off",
        FailureKind::MisuseUnnoticed => "Misuse goes unnoticed",
        FailureKind::WriterNotAlone => "A writer is not alone",
        FailureKind::ReaderKeptOut => "Readers do not share",
        FailureKind::WriterPassed => "A later reader passes a waiting writer",
        FailureKind::ForbiddenOrder => "A memory order that C11 forbids",
        FailureKind::BelowCeiling => "The holder is below the ceiling",
        FailureKind::PriorityNotRestored => "A priority is not restored",
        FailureKind::TouchedAfterRelease => "Release touches a lock that may be freed",
    }
}

fn uneventful(story: &Story<'_>) -> String {
    let Some(last) = story.trace.steps.last() else { return "No thread has moved yet.".into() };
    let entered = match last.entries {
        0 => "Nobody has entered".into(),
        all if story.entries(0..story.end()).count() as u64 == all => tally(story, 0),
        all => format!("Threads entered {}", times(all)),
    };
    format!("Nothing went wrong in {}. {entered}.", counted(last.number, "step", "steps"))
}

/// As in "T1 entered twice and T2 once", counting from step `start`.
fn tally(story: &Story<'_>, start: usize) -> String {
    let mut counts = std::collections::BTreeMap::<Thread, u64>::new();
    for (_, thread) in story.entries(start..story.end()) {
        *counts.entry(thread).or_default() += 1;
    }
    list(counts.into_iter().enumerate().map(|(position, (thread, count))| match position {
        0 => format!("T{thread} entered {}", times(count)),
        _ => format!("T{thread} {}", times(count)),
    }))
}
