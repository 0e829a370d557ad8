//! Watches what a lock does in each of an assignment's scenarios, to see whether it does the task.

use lockgrade_assignments::{Assignment, Evidence, Trial};
use lockgrade_checker::{Halt, Memory, Scenario, Technique, observe};
use lockgrade_sandbox::Error;

use super::subject::{Subject, halted};

/// A holder and two waiters show every technique.
const THREADS: u8 = 3;

/// `trials` are the assignment's, and `subject` is built for the first.
pub(super) fn look_for(
    techniques: &[Technique],
    subject: &Subject,
    assignment: &Assignment,
    trials: &[(usize, Trial)],
    evidence: &mut Evidence,
) -> Result<(), Error> {
    let executed = evidence.executed();
    let mut watched: Vec<Scenario> = Vec::new();
    for (_, trial) in trials.iter().filter(|(_, trial)| !trial.hidden) {
        let scenario = Scenario {
            threads: THREADS.min(assignment.threads()),
            rounds: 1,
            memory: Memory::Sc,
            spurious: false,
            optimized: trials[0].1.request.scenario.optimized,
            ..trial.request.scenario
        };
        if watched.contains(&scenario) {
            continue;
        }
        watched.push(scenario);
        let mut guest = match subject.program.guest(&scenario) {
            // Set-up may refuse a number of threads that no scenario has.
            Err(Error::Refused(_)) => {
                evidence.add_observed(None);
                continue;
            }
            guest => guest?,
        };
        match observe(&mut guest, scenario, techniques, &executed) {
            Err(Halt::Exhausted) => evidence.add_observed(None),
            observed => evidence.add_observed(Some(observed.map_err(halted)?)),
        }
    }
    Ok(())
}
