//! Phrases that the terminal and the pages share.

use std::fmt;

use askama::filters::{Escaper, Html, HtmlSafe};
use lockgrade_assignments::Report;
use lockgrade_checker::explain::{Access, Activity, Lesson, Row, ThreadState};
use lockgrade_checker::{Memory, Scenario, Schedule, Verdict, Workload};
use lockgrade_text::{counted, grouped};

/// Text with code between backticks. It displays as escaped HTML.
pub(crate) struct Prose<'a>(&'a str);

impl<'a> Prose<'a> {
    pub fn of(text: &'a str) -> Self {
        Self(text)
    }
}

impl fmt::Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<&str> = self.0.split('`').collect();
        for (index, part) in parts.iter().enumerate() {
            let (open, close) = match index % 2 {
                0 => ("", ""),
                _ if index + 1 == parts.len() => ("`", ""),
                _ => ("<code>", "</code>"),
            };
            f.write_str(open)?;
            Html.write_escaped_str(&mut *f, part)?;
            f.write_str(close)?;
        }
        Ok(())
    }
}

impl HtmlSafe for Prose<'_> {}

pub(super) fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "fail",
        Verdict::Inconclusive => "inconclusive",
        Verdict::Skipped => "skipped",
    }
}

/// As in "3 threads, 1 CPU, store buffers".
pub(crate) fn scenario(scenario: &Scenario) -> String {
    let mut parts = vec![counted(scenario.threads.into(), "thread", "threads")];
    parts.extend(scenario.cpus.map(|cpus| counted(cpus.into(), "CPU", "CPUs")));
    parts.extend((scenario.locks > 1).then(|| format!("{} locks", scenario.locks)));
    let features = [
        (scenario.memory == Memory::Tso, "store buffers"),
        (scenario.workload == Workload::Reread, "read twice over"),
        (scenario.spurious, "spurious failures"),
        (scenario.priorities, "strict priorities"),
        (scenario.optimized, "built at -O2"),
    ];
    parts.extend(features.into_iter().filter(|&(on, _)| on).map(|(_, name)| name.into()));
    parts.join(", ")
}

/// As in "4 steps, 2 switches, 1 wasted step".
pub(super) fn size(lesson: &Lesson) -> String {
    let mut parts = vec![counted(lesson.steps, "step", "steps")];
    // Switches within steps that the trace left out were not counted.
    if lesson.rows.iter().all(|row| row.thread.is_some()) {
        parts.push(counted(lesson.switches, "switch", "switches"));
    }
    parts.push(counted(lesson.wasted_steps, "wasted step", "wasted steps"));
    parts.join(", ")
}

/// As in "7" or "8–20".
pub(super) fn step_numbers(row: &Row) -> String {
    match row.folded {
        0 | 1 => grouped(row.step),
        folded => {
            format!("{}–{}", grouped((row.step + 1).saturating_sub(folded)), grouped(row.step))
        }
    }
}

/// As in "lock.c:7" or "lock+0x1c".
pub(super) fn place(row: &Row) -> String {
    row.location
        .as_ref()
        .map(ToString::to_string)
        .or_else(|| row.offset.clone())
        .unwrap_or_default()
}

/// As in "acquiring, asleep".
pub(super) fn thread_state(state: &ThreadState) -> String {
    let activity = match (state.activity, state.access) {
        (Activity::Acquiring, Some(Access::Read)) => "acquiring to read",
        (Activity::Acquiring, Some(Access::Write)) => "acquiring to write",
        (Activity::Holding, Some(Access::Read)) => "inside, reading",
        (Activity::Holding, Some(Access::Write)) => "inside, writing",
        (Activity::Releasing, Some(Access::Read)) => "releasing after a read",
        (Activity::Releasing, Some(Access::Write)) => "releasing after a write",
        (Activity::Idle, _) => "idle",
        (Activity::Computing, _) => "working without a lock",
        (Activity::Acquiring, _) => "acquiring",
        (Activity::Trying, _) => "trying",
        (Activity::Holding, _) => "in the critical section",
        (Activity::Releasing, _) => "releasing",
    };
    let mut parts = vec![activity.to_owned()];
    parts.extend(state.asleep.then(|| "asleep".into()));
    parts.extend(state.holds.iter().map(|lock| format!("holds lock {lock}")));
    parts.extend(state.interrupts_off.then(|| "interrupts off".into()));
    parts.extend(state.priority.map(|priority| format!("priority now {priority}")));
    parts.join(", ")
}

/// The command that replays a schedule, quoted for a shell.
pub(super) fn replay_command(schedule: &str) -> String {
    let parsed = Schedule::parse(schedule, Scenario::default());
    let assignment =
        if parsed.is_ok_and(|it| it.needs_support) { " --assignment ASSIGNMENT" } else { "" };
    format!("lockgrade run PATH{assignment} --schedule '{}'", schedule.replace('\'', r"'\''"))
}

pub(super) fn hidden_points(points: f64) -> String {
    format!("Hidden scenarios, worth {points} more points, are shown when grades are released.")
}

/// What stands under a score: why it is provisional, and what else was searched.
pub(super) fn coverage(report: &Report) -> Vec<&str> {
    let is_provisional = report.score.is_some() && report.needs_review();
    let why = "A search could not be finished, so the score is provisional, and is listed for \
               the staff to review. Each such line says what was covered.";
    is_provisional
        .then_some(why)
        .into_iter()
        .chain(report.coverage.iter().map(String::as_str))
        .collect()
}

pub(super) const LOOP: &str = "From here on, the steps repeat for ever";
pub(super) const STUCK: &str = "No thread can get any further";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prose_marks_code_and_escapes_everything() {
        let html = Prose("`l->a` <b> and a stray ` tick").to_string();
        assert_eq!(html, "<code>l-&#62;a</code> &#60;b&#62; and a stray ` tick");
    }
}
