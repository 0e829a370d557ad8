//! What becomes of the holder's priority.

use super::scene::{Contest, Scene};
use super::visit::End;
use crate::{Halt, Round, Scenario, Thread};

const LOW: Thread = 0;
const MIDDLE: Thread = 1;
const HIGH: Thread = 2;

pub(super) fn holder_rises(contest: &Contest) -> bool {
    contest.holder_inside.priority > Scenario::base_priority(contest.acquire.thread)
}

pub(super) fn holder_inherits(contest: &Contest) -> bool {
    contest.queues.iter().any(|queue| queue.holder_priority > contest.holder_inside.priority)
}

/// The low thread holds the inner lock, the middle one holds the outer and waits for the inner,
/// and the high one then comes for the outer. The low one must rise, and only if there is a chain.
pub(super) fn inherits_through_chain(scene: &mut Scene) -> Result<bool, Halt> {
    let nests = |round: &Round| round.len() > 2 && round[0].lock != round[1].lock;
    let Some(nested) = scene.rounds.iter().position(nests) else { return Ok(false) };
    let [Some(outer), Some(inner)] = [0, 1].map(|stage| {
        let call = scene.rounds[nested][stage];
        scene.rounds.iter().position(|round| round.first() == Some(&call))
    }) else {
        return Ok(false);
    };
    scene.restart();
    if scene.arrive(LOW, inner as u8)?.end != End::Inside
        || scene.arrive(MIDDLE, nested as u8)?.end != End::Inside
    {
        return Ok(false);
    }
    let unlinked = scene.state();
    if low_rises(scene, outer as u8)? {
        return Ok(false);
    }
    scene.rewind(&unlinked);
    Ok(scene.resume(MIDDLE)?.waits() && low_rises(scene, outer as u8)?)
}

/// When the high thread begins the round at position `round`.
fn low_rises(scene: &mut Scene, round: u8) -> Result<bool, Halt> {
    let before = scene.kernel_view(LOW).priority;
    scene.arrive(HIGH, round)?;
    Ok(scene.kernel_view(LOW).priority > before)
}
