//! A timer-driven scheduler, like the one in OSTEP's `x86.py`.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::{
    Event, Execution, Guest, Halt, Local, Move, Op, Phase, Scenario, Schedule, Thread, retrying,
};

/// Runs each thread for the scenario's rounds, and takes the CPU away when its time is up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scheduler {
    /// The steps in a time slice. With a seed, the most steps in one.
    pub interrupt_every: u32,
    /// Makes slices, and the choice of the next thread, random. Without it, threads take turns.
    pub seed: Option<u64>,
    pub max_steps: u32,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stop {
    /// Every thread did its rounds.
    Finished,
    /// Two threads were inside, or one trapped.
    Failed,
    /// Every unfinished thread is asleep or spins on memory that nobody will change.
    Stuck {
        victim: Thread,
    },
    OutOfSteps,
}

impl Scheduler {
    pub fn run(&self, guest: &mut dyn Guest, scenario: Scenario) -> Result<(Schedule, Stop), Halt> {
        retrying(guest, |guest| {
            let mut run = Run {
                execution: Execution::new(guest, scenario)?,
                random: self.seed.map(fastrand::Rng::with_seed),
                rounds_left: vec![scenario.rounds; scenario.threads.into()],
                basic_rounds: scenario.basic_rounds(),
                moves: Vec::new(),
                visited: FxHashSet::default(),
                spinning: 0,
            };
            let stop = run.until_stop(self)?;
            Ok((run.execution.schedule(&run.moves), stop))
        })
    }
}

struct Run<'a> {
    execution: Execution<'a>,
    random: Option<fastrand::Rng>,
    rounds_left: Vec<u32>,
    /// Without a seed, each thread keeps to one of these, and the last threads share the last.
    basic_rounds: Vec<u8>,
    moves: Vec<Move>,
    /// The threads' states since anything shared last changed.
    visited: FxHashSet<(Thread, Local)>,
    /// The threads that have come back to one of those states, as bits.
    spinning: u8,
}

impl Run<'_> {
    fn until_stop(&mut self, scheduler: &Scheduler) -> Result<Stop, Halt> {
        let count = self.rounds_left.len() as Thread;
        let mut current = count - 1;
        loop {
            let mut ready = Vec::new();
            for thread in (1..=count).map(|later| (current + later) % count) {
                ready.extend(self.next_move(thread)?.map(|_| thread));
            }
            if ready.iter().all(|thread| self.spinning & 1 << thread != 0) {
                let waiting =
                    (0..count).find(|&thread| self.execution.phase(thread) != Phase::Idle);
                return Ok(waiting.map_or(Stop::Finished, |victim| Stop::Stuck { victim }));
            }
            let longest = scheduler.interrupt_every.max(1);
            let (position, slice) = match &mut self.random {
                Some(random) => {
                    (random.u32(..ready.len() as u32) as usize, random.u32(1..=longest))
                }
                None => (0, longest),
            };
            current = ready[position];
            for _ in 0..slice {
                let Some(action) = self.next_move(current)? else { break };
                if self.moves.len() >= scheduler.max_steps as usize {
                    return Ok(Stop::OutOfSteps);
                }
                let gave_way = self.take(action)?;
                if self.execution.violation().is_some() {
                    return Ok(Stop::Failed);
                }
                if gave_way {
                    break;
                }
            }
        }
    }

    /// A buffered store waits until its thread spins or has no step, or until a coin says so.
    fn next_move(&mut self, thread: Thread) -> Result<Option<Move>, Halt> {
        let done = self.execution.phase(thread) == Phase::Idle
            && self.rounds_left[usize::from(thread)] == 0;
        let moves = self.execution.moves(thread)?;
        let flush = moves.iter().copied().find(|action| action.flush);
        let mut steps: Vec<Move> =
            moves.into_iter().filter(|action| !action.flush && !done).collect();
        if self.execution.phase(thread) == Phase::Computing {
            return Ok(steps.into_iter().max_by_key(|action| action.choice));
        }
        // Nothing fails or wakes for no reason here.
        steps.retain(|action| action.choice == 0);
        let step = match &mut self.random {
            Some(random) if !steps.is_empty() => {
                Some(steps[random.u32(..steps.len() as u32) as usize])
            }
            _ => {
                let own = self.basic_rounds.get(usize::from(thread)).or(self.basic_rounds.last());
                steps.iter().find(|step| Some(&step.round) == own).or(steps.first()).copied()
            }
        };
        let flush_first = self.random.as_mut().is_some_and(fastrand::Rng::bool);
        Ok(if flush_first { flush.or(step) } else { step.or(flush) })
    }

    /// Returns whether the thread gave up the rest of its slice.
    fn take(&mut self, action: Move) -> Result<bool, Halt> {
        let thread = action.thread;
        if !action.flush && self.execution.phase(thread) == Phase::Idle {
            self.rounds_left[usize::from(thread)] -= 1;
        }
        if !self.execution.step(action)? {
            return Err(Halt::Fault("the machine refused a move that it offered".into()));
        }
        self.moves.push(action);
        let events = self.execution.events();
        let yielded =
            events.iter().any(|event| matches!(event, Event::Performed(p) if p.op == Op::Yield));
        if events.iter().any(changes_something) {
            self.visited.clear();
            self.spinning = 0;
        }
        let local = self.execution.local(thread);
        let has_stores = !self.execution.view(thread).buffer.is_empty();
        if !self.visited.insert((thread, local)) {
            if has_stores {
                return self.take(Move::flush(thread)).map(|_| yielded);
            }
            self.spinning |= 1 << thread;
        }
        Ok(yielded)
    }
}

fn changes_something(event: &Event) -> bool {
    match event {
        Event::Performed(performed) => match performed.op {
            Op::Update { .. } | Op::CompareExchange { .. } => {
                performed.wrote.is_some_and(|new| new != performed.answer)
            }
            Op::SetPriority { .. } | Op::SetInterrupts { .. } | Op::Random | Op::Clock => true,
            _ => performed.wrote.is_some(),
        },
        Event::Printed(_) | Event::WakeLost | Event::PassedOver { .. } => false,
        _ => true,
    }
}
