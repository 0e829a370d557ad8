//! Runs one thread alone until its call returns or it has settled down to wait.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::limits::SOLO_WORK;
use crate::machine::{CLOCK_TICKS, Repeating, Track};
use crate::reduction::Code;
use crate::state::State;
use crate::{Event, Halt, Local, Move, Op, Performed, Phase, Primitive, Reduction, Span, Thread};

/// A waiter that repeats no state is watched for this many steps, and the later half is its loop.
const WATCHED_STEPS: usize = 300;
/// If it may yet yield or sleep, it is followed further. Laps that go alike are skipped, so only
/// the first of these limits is really run.
const FOLLOWED_STEPS: u64 = 6_000;
const FOLLOWED_LAPS: u64 = 1 << 32;
/// More steps than one turn of a loop that takes and drops a guard.
const LONGEST_TURN: usize = 64;

/// An operation, with what it takes to ask what else could have come of it.
#[derive(Clone, Copy)]
pub(super) struct Deed {
    pub performed: Performed,
    /// The thread, paused at the operation.
    pub local: Local,
    /// What its memory held before, if it has any.
    pub found: u64,
}

impl Deed {
    pub fn op(&self) -> Op {
        self.performed.op
    }

    /// The memory whose value it was told.
    pub fn read(&self) -> Option<Span> {
        self.op().read()
    }

    /// The memory that it gave another value, and that value.
    pub fn changed(&self) -> Option<(Span, u64)> {
        self.op().span().zip(self.performed.wrote).filter(|&(_, value)| value != self.found)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// The call returned, and the thread holds a lock.
    Inside,
    /// The call returned, and the round is over.
    Done,
    Asleep,
    Spinning,
    /// It cannot get a CPU.
    Stuck,
    Crashed,
    /// It got in beside another.
    Intruded,
}

/// What a thread did while it ran alone.
#[derive(Clone)]
pub(super) struct Visit {
    pub thread: Thread,
    pub deeds: Vec<Deed>,
    pub end: End,
    pub woke_someone: bool,
    /// Where the loop of a spinning thread begins among its deeds.
    loop_start: usize,
}

impl Visit {
    /// What a spinning thread does again and again.
    pub fn spin(&self) -> &[Deed] {
        if self.end == End::Spinning { &self.deeds[self.loop_start..] } else { &[] }
    }

    pub fn waits(&self) -> bool {
        matches!(self.end, End::Asleep | End::Spinning | End::Stuck)
    }

    pub fn changes(&self) -> impl Iterator<Item = (Span, u64)> {
        self.deeds.iter().filter_map(Deed::changed)
    }
}

/// What a waiter may come to do if it is followed for long enough.
#[derive(Clone, Copy)]
pub(super) struct Prospects {
    yields: bool,
    sleeps: bool,
}

impl Prospects {
    pub fn of(executed: &BTreeSet<Primitive>) -> Self {
        Self {
            yields: executed.contains(&Primitive::Yield),
            sleeps: Primitive::SLEEPING.iter().any(|primitive| executed.contains(primitive)),
        }
    }
}

/// An idle thread begins the round at position `round`.
pub(super) fn visit(
    code: &mut Code,
    track: &mut Track,
    thread: Thread,
    round: u8,
    prospects: Prospects,
) -> Result<Visit, Halt> {
    let start = track.run.state.clone();
    let most_work = code.work() + SOLO_WORK;
    let mut walk = Walk::new(thread, round);
    while walk.steps < WATCHED_STEPS && code.work() < most_work && walk.step(code, track)? {}
    if !walk.has_settled {
        walk.visit.loop_start = walk.visit.deeds.len() / 2;
        walk.follow(code, track, prospects, most_work)?;
    }
    if walk.visit.end == End::Spinning {
        // It is left where it is least in the way: without the guard, if it keeps taking one.
        let turn = walk.recent.iter().rev().take(walk.visit.spin().len());
        if let Some(rest) = turn.min_by_key(|state| state.differences(&start).len()) {
            track.run.state.clone_from(rest);
        }
    }
    Ok(walk.visit)
}

/// A visit in the making.
struct Walk {
    visit: Visit,
    round: u8,
    steps: usize,
    /// The scheduler's random numbers take turns, and this is the next one's position.
    draw: u8,
    /// How many deeds there were when each state was reached.
    seen: FxHashMap<(State, u8), usize>,
    recent: VecDeque<State>,
    has_settled: bool,
}

impl Walk {
    fn new(thread: Thread, round: u8) -> Self {
        let deeds = Vec::new();
        Self {
            visit: Visit { thread, deeds, end: End::Spinning, woke_someone: false, loop_start: 0 },
            round,
            steps: 0,
            draw: 0,
            seen: FxHashMap::default(),
            recent: VecDeque::new(),
            has_settled: false,
        }
    }

    /// Goes on with a waiter that counts, for as long as it may yet do something new.
    fn follow(
        &mut self,
        code: &mut Code,
        track: &mut Track,
        prospects: Prospects,
        most_work: u64,
    ) -> Result<(), Halt> {
        let mut awaits_yield =
            prospects.yields && self.visit.spin().iter().all(|deed| deed.op() != Op::Yield);
        let lap = |code: &mut Code, tracks: &mut [Track]| {
            let goes_on = (awaits_yield || prospects.sleeps)
                && code.work() < most_work
                && self.step(code, &mut tracks[0])?;
            awaits_yield &= self.visit.deeds.last().is_none_or(|deed| deed.op() != Op::Yield);
            Ok(goes_on)
        };
        let tracks = std::slice::from_mut(track);
        Repeating { code, tracks, lap, thresholds: &[] }.repeat(FOLLOWED_LAPS, FOLLOWED_STEPS)?;
        code.automaton.record(false);
        if prospects.sleeps && !self.has_settled {
            self.fold_to_sleep(code, track)?;
        }
        Ok(())
    }

    /// The search's folds get through some loops whose laps cannot be skipped.
    fn fold_to_sleep(&mut self, code: &mut Code, track: &mut Track) -> Result<(), Halt> {
        let state = track.run.state.clone();
        let setting = track.run.machine.setting;
        track.run.machine.setting.reductions = setting.reductions.with(Reduction::Spins);
        let mut folded = Self { steps: self.steps, ..Self::new(self.visit.thread, self.round) };
        while folded.steps < self.steps + WATCHED_STEPS && folded.step(code, track)? {}
        track.run.machine.setting = setting;
        if folded.visit.end == End::Asleep {
            self.visit.deeds.append(&mut folded.visit.deeds);
            self.visit.end = End::Asleep;
        } else {
            track.run.state = state;
            track.has_failed = false;
        }
        Ok(())
    }

    /// False once the thread has settled.
    fn step(&mut self, code: &mut Code, track: &mut Track) -> Result<bool, Halt> {
        if let Some(end) = self.advance(code, track)? {
            self.visit.end = end;
            self.has_settled = true;
            return Ok(false);
        }
        let state = &track.run.state;
        if self.recent.len() == LONGEST_TURN {
            self.recent.pop_front();
        }
        self.recent.push_back(state.clone());
        if let Some(start) = self.seen.insert((state.clone(), self.draw), self.visit.deeds.len()) {
            self.visit.loop_start = start;
            self.has_settled = true;
        }
        Ok(!self.has_settled)
    }

    /// Makes the thread's next move, and says how the visit ends if it does.
    fn advance(&mut self, code: &mut Code, track: &mut Track) -> Result<Option<End>, Halt> {
        let thread = self.visit.thread;
        let random_values = code.automaton.guest.random_values().len() as u8;
        let mut stepper = track.run.at(code, thread);
        if stepper.status().asleep {
            return Ok(Some(End::Asleep));
        }
        let round = if stepper.status().is_idle() { self.round } else { 0 };
        let local = stepper.next_local(round)?;
        let op = stepper.next_op(round)?;
        let found = op.span().map_or(0, |span| stepper.read(span));
        let choice = match op {
            _ if !stepper.can_run() => 0,
            // Time passes slowly at first, so that a short spin by the clock is seen.
            Op::Clock if self.steps < WATCHED_STEPS / 4 => CLOCK_TICKS,
            Op::Random => {
                self.draw = (self.draw + 1) % random_values;
                self.draw
            }
            _ => 0,
        };
        self.steps += 1;
        let Some(effect) = track.take(code, Move { round, choice, ..Move::step(thread) })? else {
            return Ok(Some(End::Stuck));
        };
        for event in &track.run.machine.events {
            match *event {
                Event::Performed(performed) => {
                    self.visit.deeds.push(Deed { performed, local, found });
                }
                Event::Woke(_) => self.visit.woke_someone = true,
                _ => {}
            }
        }
        let status = track.run.status(code, thread);
        Ok(match status.phase {
            _ if track.has_failed && effect.entered => Some(End::Intruded),
            _ if track.has_failed => Some(End::Crashed),
            _ if status.asleep => Some(End::Asleep),
            Phase::Holding => Some(End::Inside),
            Phase::Idle => Some(End::Done),
            _ => None,
        })
    }
}
