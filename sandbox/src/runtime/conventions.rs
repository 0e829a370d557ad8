//! Settles by a trial what the source leaves open about how a lock is to be called.
//!
//! Each trial is a short run with one or two threads. Its result is the same every time, and holds
//! for every search of the program.

use std::sync::Arc;

use lockgrade_checker::{
    Event, Execution, Halt, Move, Op, Phase, Primitive, Scenario, Thread, retrying,
};

use super::{Code, WasmGuest};
use crate::rewrite::Request;

/// A thread that has not ended its call by then is waiting.
const TRIAL_STEPS: usize = 3_000;
/// Loop turns and calls in one trial.
const TRIAL_WORK: u64 = 2_000_000;
const TRIAL_THREADS: u8 = 3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conventions {
    /// What `unpark` calls thread 0: 0 like `thread_id`, or 1 like `gettid`.
    pub first_id: u32,
    /// A pointer to a node pointer points at a node, and not at null.
    pub handles_have_nodes: bool,
    /// What the try that we call in a loop returns on a free lock.
    pub try_success: Option<u32>,
}

/// How a thread's call ended.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Ending {
    Returned,
    Waits,
    Trapped(String),
    /// It was about to unpark the thread with this id.
    Unparks(u32),
}

impl Conventions {
    pub(super) fn of(code: &Arc<Code>) -> Self {
        let asks = |wanted: Request| code.sites.iter().any(|site| site.request == wanted);
        let mut found = Self::default();
        // A lock that makes its own node when it finds null must go on finding null.
        if code.facts.handle_node_bytes > 0 {
            found.handles_have_nodes =
                matches!(lone_round(code, found, 0), Some(Ending::Trapped(_)));
        }
        if asks(Request::TrySucceeded) {
            let learnt = trial(code, found, |execution| call(execution, 0, false));
            found.try_success = learnt.and_then(|(_, learnt)| learnt.try_success).or(Some(1));
        }
        if code.facts.has_tids && asks(Request::Unpark) {
            found.first_id = first_id(code, found);
        }
        found
    }

    pub(super) fn are_revised(self) -> bool {
        self.first_id != 0 || self.handles_have_nodes
    }
}

/// Sees what a holder passes to `unpark` for its only waiter. Where that shows nothing, a lock
/// that has no other source of ids than `gettid` means those.
fn first_id(code: &Arc<Code>, conventions: Conventions) -> u32 {
    let unparked = |waiter: Thread| {
        let script = |execution: &mut Execution| {
            call(execution, 0, false)?;
            call(execution, waiter, false)?;
            call(execution, 0, true)
        };
        match trial(code, conventions, script) {
            Some((Ending::Unparks(id), _)) => Some(id.wrapping_sub(waiter.into())),
            _ => None,
        }
    };
    match [unparked(1), unparked(2)] {
        [Some(0), Some(0) | None] => 0,
        [Some(1), Some(1) | None] => 1,
        _ => u32::from(code.facts.has_only_tids),
    }
}

/// Whether threads 0 and 1 can each do a round alone, and thread 2 crashes when it tries or has to
/// share a side with one of them.
pub(super) fn has_two_slots(code: &Arc<Code>, conventions: Conventions) -> bool {
    let Some(Ending::Trapped(message)) = lone_round(code, conventions, 2) else {
        return has_two_sides(code, conventions);
    };
    let overruns_a_longer_array = message.contains("an array of type") && !message.contains("[2]");
    !overruns_a_longer_array
        && (0..2).all(|thread| {
            matches!(lone_round(code, conventions, thread), Some(Ending::Returned | Ending::Waits))
        })
}

/// Loads and stores cannot keep apart two threads that do the very same, so such a lock was never
/// meant for both.
fn has_two_sides(code: &Arc<Code>, conventions: Conventions) -> bool {
    let way_in = |thread: Thread| {
        let script = |execution: &mut Execution| {
            let mut ops = Vec::new();
            while ops.len() < TRIAL_STEPS && execution.phase(thread) != Phase::Holding {
                let op = execution.next_op(thread)?;
                let is_plain =
                    matches!(op.primitive(), None | Some(Primitive::Fence | Primitive::Yield));
                if !is_plain || !execution.step(Move::step(thread))? {
                    return Ok(None);
                }
                ops.push(op);
            }
            Ok(Some(ops))
        };
        trial(code, conventions, script)?.0
    };
    let Some(third) = way_in(2) else { return false };
    way_in(0).zip(way_in(1)).is_some_and(|(first, second)| (third == first) != (third == second))
}

fn lone_round(code: &Arc<Code>, conventions: Conventions, thread: Thread) -> Option<Ending> {
    let script = |execution: &mut Execution| match call(execution, thread, false)? {
        Ending::Returned => call(execution, thread, false),
        other => Ok(other),
    };
    trial(code, conventions, script).map(|(ending, _)| ending)
}

/// `None` if the lock cannot be set up, or is too slow. The searches will report that.
fn trial<T>(
    code: &Arc<Code>,
    conventions: Conventions,
    script: impl Fn(&mut Execution) -> Result<T, Halt>,
) -> Option<(T, Conventions)> {
    let scenario =
        Scenario { kind: code.binding.kind, threads: TRIAL_THREADS, ..Scenario::default() };
    let mut guest = WasmGuest::new(Arc::clone(code), conventions, &scenario).ok()?;
    guest.limit_work(TRIAL_WORK);
    let ending = retrying(&mut guest, |guest| script(&mut Execution::new(guest, scenario)?));
    Some((ending.ok()?, guest.conventions()))
}

/// Runs the thread's next call.
fn call(execution: &mut Execution, thread: Thread, stops_at_unpark: bool) -> Result<Ending, Halt> {
    for _ in 0..TRIAL_STEPS {
        if stops_at_unpark && let Op::Unpark { thread: id } = execution.next_op(thread)? {
            return Ok(Ending::Unparks(id));
        }
        if !execution.step(Move::step(thread))? {
            break;
        }
        if let Some(Event::Trapped { message, .. }) = execution.events().last() {
            return Ok(Ending::Trapped(message.clone()));
        }
        if matches!(execution.phase(thread), Phase::Holding | Phase::Idle) {
            return Ok(Ending::Returned);
        }
    }
    Ok(Ending::Waits)
}
