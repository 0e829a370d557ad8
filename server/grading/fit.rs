//! Fits the usual scenario to what a lock was plainly written for, where nobody chose one.

use super::Options;
use super::subject::Subject;

const TWO_SLOTS: &str = "This lock has room for two threads only, so it was checked with two. \
    `--threads` chooses another number.";

/// `options` with the settings that they leave open filled in, and a sentence for each.
pub(super) fn to_lock(options: &Options, subject: &Subject) -> (Options, Vec<String>) {
    let mut fitted = Options { kind: Some(subject.bound.kind()), ..options.clone() };
    let mut reasons = Vec::new();
    if options.threads.is_none() && subject.program.has_two_slots() {
        fitted.threads = Some(2);
        reasons.push(TWO_SLOTS.to_owned());
    }
    if let Some(kernel) = subject.bound.environment()
        && subject.bound.is_for_one_cpu()
        && options.cpus.is_none()
    {
        fitted.cpus = Some(1);
        reasons.push(format!(
            "The {kernel} kernel runs on one CPU, so the lock was checked on one. `--cpus` chooses \
             another number."
        ));
    }
    (fitted, reasons)
}
