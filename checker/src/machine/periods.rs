//! The machine's part of the proof that a run repeats, and the state after many periods.
//!
//! Each word and each thread's own state must change by the same amount in both recorded periods,
//! and all other cells not at all. An address may move too, as the end of a queue does, provided
//! that whatever is loaded there was stored in the recording: then what lies ahead cannot matter.

use rustc_hash::FxHashSet;

use super::thread::ThreadState;
use super::{Run, heap};
use crate::layout::{self, OBJECT_SIZE, Region};
use crate::reduction::Code;
use crate::schedule::Passages;
use crate::state::{Cell, Cells, State};
use crate::trend::{NEVER, Reach, Trend};
use crate::{Address, Halt, Op, Performed, Span, Thread, Update};

/// The most words that a moving address may fill.
const MOST_CELLS: u64 = OBJECT_SIZE as u64 / 4 + 1024;

/// What a run did in one period.
#[derive(Default)]
pub(super) struct Recorded {
    pub moves: Passages,
    pub performed: Vec<(Thread, Performed)>,
}

/// Two periods in a row.
pub(super) struct Periods<'a> {
    /// Before, between and after.
    pub states: [&'a State; 3],
    pub recorded: [&'a Recorded; 2],
}

/// An operation in the first period, and in the second.
#[derive(Clone, Copy)]
struct Pair {
    thread: Thread,
    first: Performed,
    second: Performed,
}

impl Pair {
    fn address(self) -> Option<Trend> {
        let first = self.first.op.span()?.address;
        Some(Trend::new(first.into(), self.second.op.span()?.address.into(), 32))
    }

    fn moves(self) -> bool {
        self.address().is_some_and(|address| !address.is_flat())
    }

    fn number(self, of: impl Fn(Performed) -> u64) -> Trend {
        Trend::new(of(self.first), of(self.second), self.first.op.span().map_or(64, Span::bits))
    }
}

impl Periods<'_> {
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        let [first, second] = self.recorded;
        let both = first.performed.iter().zip(&second.performed);
        both.map(|(&(thread, first), &(_, second))| Pair { thread, first, second })
    }

    pub fn reach(&self, run: &mut Run, code: &mut Code, thresholds: &[u64]) -> Result<Reach, Halt> {
        let [first, second] = self.recorded;
        let is_alike = |Pair { first, second, .. }: Pair| {
            first.site == second.site && first.op.extrapolated(second.op, 1).is_some()
        };
        if first.moves != second.moves
            || first.performed.len() != second.performed.len()
            || !self.pairs().all(is_alike)
            || self.state_after(run, code, 2)?.as_ref() != Some(self.states[2])
        {
            return Ok(Reach::NONE);
        }
        let mut reach = Reach::ENDLESS;
        for (index, pair) in self.pairs().enumerate() {
            let limit = |periods: u64, cause: u64| {
                Reach::at(periods, index, first.performed.len(), 1 << 48 | cause)
            };
            let periods = match pair.moves() {
                true => self.until_address_matters(run, code, index, pair),
                false => self.until_outcome_changes(code, pair),
            };
            let stored = pair.number(|performed| performed.wrote.unwrap_or(0));
            let answer = pair.number(|performed| performed.answer);
            let own = limit(periods, pair.first.site.0.into());
            reach = reach.min(own.or_wrap_of(answer).or_wrap_of(stored));
            for &threshold in thresholds.iter().filter(|_| !stored.is_flat()) {
                let periods = stored.until_order_changes(Trend::flat(threshold, 64));
                reach = reach.min(limit(periods, 1 << 49 | threshold));
            }
        }
        Ok(reach)
    }

    /// For an operation whose address stays.
    fn until_outcome_changes(&self, code: &Code, pair: Pair) -> u64 {
        let Some(span) = pair.first.op.span() else { return NEVER };
        let answer = pair.number(|performed| performed.answer);
        let operand = pair.number(|performed| match performed.op {
            Op::CompareExchange { expected, .. } | Op::FutexWait { expected, .. } => expected,
            Op::Update { operand, .. } => operand,
            _ => 0,
        });
        let word = self.word(code, span.address & !3);
        let only_if = |proved: bool| if proved { NEVER } else { 0 };
        let own = match pair.first.op {
            Op::CompareExchange { .. } => answer.until_order_changes(operand),
            Op::FutexWait { .. } => {
                only_if(pair.first.answer == 0 || operand.is_flat() && word.is_flat())
            }
            Op::Update { update: Update::And | Update::Or | Update::Xor, .. } => {
                only_if(answer.is_flat() && operand.is_flat())
            }
            _ => NEVER,
        };
        // The bytes below may carry into these, at any point of a period.
        match span.address % 4 {
            0 => own,
            offset => {
                own.min(word.until_carry(8 * offset).checked_add(1).map_or(NEVER, |at| at - 2))
            }
        }
    }

    /// For a load or a store whose address moves.
    fn until_address_matters(
        &self,
        run: &mut Run,
        code: &mut Code,
        index: usize,
        pair: Pair,
    ) -> u64 {
        let (Some(address), Some(span)) = (pair.address(), pair.second.op.span()) else { return 0 };
        let stores_there = |done: Performed| done.wrote.is_some() && done.op.span() == Some(span);
        let stride = |address: Trend| address.at(1).wrapping_sub(address.at(0));
        let mut along = self.pairs().enumerate().filter(|(_, other)| {
            other.address().is_some_and(|other| stride(other) == stride(address))
        });
        if !along.any(|(at, other)| {
            stores_there(other.first) || at <= index && stores_there(other.second)
        }) {
            return 0;
        }
        let (start, length) = match layout::region(span.address) {
            Region::Lock { offset, .. } | Region::Node { offset, .. } => (offset, OBJECT_SIZE),
            Region::Heap { offset, .. } => {
                let block = span.address - offset;
                (
                    offset,
                    run.with_context(code, pair.thread, |context, _| heap::size(context, block)),
                )
            }
            Region::Module => (span.address, layout::MODULE_END),
            _ => return 0,
        };
        let start = u64::from(span.address - start);
        let ends = [start, start + u64::from(length)].map(|end| Trend::flat(end, 32));
        let others = self.pairs().filter_map(Pair::address).chain(ends);
        let meeting = others.map(|other| address.until_order_changes(other)).min().unwrap_or(NEVER);
        let moving = self.pairs().filter(|pair| pair.moves() && pair.first.wrote.is_some()).count();
        let room = MOST_CELLS.saturating_sub(self.states[2].len() as u64) / moving as u64;
        // Two spans overlap a little before they start at the same address.
        meeting.saturating_sub(1).min(room)
    }

    fn word(&self, code: &Code, address: Address) -> Trend {
        let initial = u64::from(code.automaton.guest.initial_word(address));
        let value = |state: &State| state.value(Cell::Word(address)) ^ initial;
        Trend::new(value(self.states[0]), value(self.states[1]), 32)
    }

    /// The state after `count` periods from the first, but for what moving addresses have stored
    /// since the last. `None` if the threads do not line up.
    fn state_after(
        &self,
        run: &mut Run,
        code: &mut Code,
        count: u64,
    ) -> Result<Option<State>, Halt> {
        let [before, between, after] = self.states;
        let spans = self.pairs().filter(|pair| pair.moves());
        let spans = spans.flat_map(|pair| [pair.first.op.span(), pair.second.op.span()]);
        let passed: FxHashSet<Address> = spans.flatten().flat_map(Span::words).collect();
        let mut state = after.clone();
        for cell in before.differences(between).into_iter().chain(between.differences(after)) {
            match cell {
                Cell::Word(word) | Cell::Unset(word) if passed.contains(&word) => {}
                Cell::Word(word) => {
                    let initial = u64::from(code.automaton.guest.initial_word(word));
                    state.set(cell, self.word(code, word).at(count) ^ initial);
                }
                Cell::Thread(thread) => {
                    let threads = run.machine.threads;
                    let [first, second] =
                        [before, between].map(|state| threads.unpack(state.value(cell), thread));
                    let local =
                        code.automaton.guest.extrapolate(first.local, second.local, count)?;
                    let in_place = ThreadState { local: first.local, ..second } == first;
                    let Some(local) = local.filter(|_| in_place) else { return Ok(None) };
                    threads.put(&mut state, thread, ThreadState { local, ..first });
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(state))
    }

    /// Takes `run` to the end of period `count - 1`, which must be within reach.
    pub fn skip(&self, run: &mut Run, code: &mut Code, count: u64) -> Result<(), Halt> {
        let fault =
            |what: &str| Halt::Fault(format!("a skip of {count} periods went wrong: {what}"));
        run.state = self.state_after(run, code, count)?.ok_or_else(|| fault("a thread is lost"))?;
        let stores: Vec<Pair> =
            self.pairs().filter(|pair| pair.moves() && pair.first.wrote.is_some()).collect();
        for period in (2..count).take_while(|_| !stores.is_empty()) {
            for &Pair { thread, first, second } in &stores {
                let Some(Op::Store { span, value, .. }) = first.op.extrapolated(second.op, period)
                else {
                    return Err(fault("a store is lost"));
                };
                run.with_context(code, thread, |context, system| system.put(context, span, value));
            }
        }
        Ok(())
    }
}
