//! Finds out how a lock works, from what it does in a few directed runs.
//!
//! A check asks that nothing goes wrong under any schedule, which a lock can satisfy by not doing
//! what was asked of it. Here the question is the opposite one: is there a run in which a waiter
//! really sleeps, or the holder really rises? So a lock with a bug still shows what it attempts,
//! and a call that has no effect shows nothing.

mod effects;
mod priorities;
mod queueing;
mod reuse;
mod scene;
mod sharing;
mod visit;
mod waiting;

use std::collections::BTreeSet;

use self::scene::Scene;
use crate::reduction::{Code, Reductions};
use crate::{Guest, Halt, Memory, Primitive, Reduction, Scenario, Technique};

/// What a lock was seen to do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observed {
    /// Some thread can get through it twice, and two different ones can get through.
    pub is_reusable: bool,
    /// A thread that came while another was inside did not simply walk in.
    pub keeps_others_out: bool,
    /// Of those that were looked for.
    pub techniques: BTreeSet<Technique>,
    /// Those that had their effect: a sleep that slept, an exchange whose result was heeded.
    pub primitives: BTreeSet<Primitive>,
}

impl Observed {
    /// Adds what another scenario showed.
    pub fn merge(&mut self, other: Self) {
        self.is_reusable |= other.is_reusable;
        self.keeps_others_out |= other.keeps_others_out;
        self.techniques.extend(other.techniques);
        self.primitives.extend(other.primitives);
    }
}

/// Looks for `techniques` in a guest that was set up for `scenario`. `executed` is what a search
/// has seen the lock execute, which says how long a waiter is worth watching.
pub fn observe(
    guest: &mut dyn Guest,
    scenario: Scenario,
    techniques: &[Technique],
    executed: &BTreeSet<Primitive>,
) -> Result<Observed, Halt> {
    let scenario =
        Scenario { memory: Memory::Sc, spurious: false, tries: guest.has_try(), ..scenario };
    // Only a value that decides something may tell two local states apart, or count as a step.
    let reductions = Reductions::default().with(Reduction::DeadVariables);
    guest.heed_yields();
    let observed = Code::for_search(guest, reductions).retrying(|code| {
        code.automaton.guest.leave_out_statistics(true);
        let mut scene = Scene::new(code, scenario, executed)?;
        let mut observed = Observed {
            is_reusable: reuse::is_reusable(&mut scene)?,
            keeps_others_out: true,
            ..Observed::default()
        };
        let Some(contest) = scene.contest()? else { return Ok(observed) };
        if contest.lets_second_in() {
            return Ok(Observed { keeps_others_out: false, ..observed });
        }
        observed.primitives = effects::primitives(&mut scene, &contest)?;
        for &technique in techniques {
            if scenario.threads >= technique.fewest_threads()
                && shows(technique, &mut scene, &contest)?
            {
                observed.techniques.insert(technique);
            }
        }
        Ok(observed)
    });
    guest.leave_out_statistics(false);
    observed
}

fn shows(technique: Technique, scene: &mut Scene, contest: &scene::Contest) -> Result<bool, Halt> {
    Ok(match technique {
        Technique::AtomicInstruction => !effects::atomics(scene, contest)?.is_empty(),
        Technique::FencesStores => effects::fences_stores(contest),
        Technique::AcquireRelease => effects::acquires_or_releases(contest),
        Technique::MasksInterrupts => effects::masks_interrupts(contest),
        Technique::MasksWhileHeld => contest.holder_inside.interrupts_off,
        Technique::SpinsByReading => waiting::spins_by_reading(scene, contest)?,
        Technique::SpinsLocally => waiting::spins_locally(scene, contest)?,
        Technique::WaitersYield => waiting::yields(contest),
        Technique::WaitersSleep => waiting::sleeps(contest).next().is_some(),
        Technique::SpinsFirst => waiting::spins_first(scene, contest)?,
        Technique::TriesOnce => waiting::tries_once(scene, contest)?,
        Technique::DrawsTickets => queueing::draws_tickets(scene, contest)?,
        Technique::ArrivalOrder => queueing::keeps_arrival_order(scene, contest)?,
        Technique::HandsOver => queueing::hands_over(scene, contest)?,
        Technique::HolderRises => priorities::holder_rises(contest),
        Technique::HolderInherits => priorities::holder_inherits(contest),
        Technique::InheritsThroughChain => priorities::inherits_through_chain(scene)?,
        Technique::SeparateLocks => sharing::has_separate_locks(scene, contest)?,
        Technique::ReadersOverlap => sharing::readers_overlap(scene)?,
        Technique::WritersHoldBackReaders => sharing::writers_hold_back_readers(scene)?,
        Technique::ReadersGetATurn => sharing::readers_get_a_turn(scene)?,
    })
}
