//! The steps of a replay, and the trace that is made of them.
//!
//! A run may have millions of steps, so only its first and last are kept. They are enough to
//! explain it, since a long run repeats itself until just before the failure.

use std::collections::{BTreeSet, VecDeque};

use super::Player;
use crate::label::Effect;
use crate::limits::{TRACE_HEAD, TRACE_STEPS};
use crate::state::State;
use crate::{Event, Halt, Move, Span, Step, Trace};

/// More than any lock has; a run that touches more is shown without the rest.
const MOST_SPANS: usize = 128;

#[derive(Default)]
pub(super) struct Log {
    /// Their views and values are filled in from the state at the end.
    head: Vec<(Step, State)>,
    tail: VecDeque<(Step, State)>,
    pub steps: u64,
    entries: u64,
    wasted: u64,
    /// The machine cannot go on from the last step.
    crashed: bool,
    /// The number of steps before the loop.
    pub loop_after: Option<u64>,
}

impl Log {
    pub fn push(
        &mut self,
        action: Move,
        effect: Effect,
        events: Vec<Event>,
        wasted: bool,
        state: State,
    ) {
        self.steps += 1;
        self.entries += u64::from(effect.entered);
        self.crashed = effect.violation.is_some();
        self.wasted += u64::from(wasted);
        let number = self.steps;
        let entries = self.entries;
        let step = Step {
            action,
            number,
            entries,
            events,
            wasted,
            threads: Vec::new(),
            values: Vec::new(),
        };
        if self.head.len() < TRACE_HEAD {
            return self.head.push((step, state));
        }
        if self.tail.len() == TRACE_STEPS - TRACE_HEAD {
            self.tail.pop_front();
        }
        self.tail.push_back((step, state));
    }

    /// Counts steps that are not kept. They are taken to be as wasted as the last one was.
    pub fn skip(&mut self, steps: u64, entries: u64) {
        let is_spin = entries == 0
            && self.tail.back().or(self.head.last()).is_some_and(|(step, _)| step.wasted);
        self.steps += steps;
        self.entries += entries;
        self.wasted += if is_spin { steps } else { 0 };
    }

    pub fn last_events(&self) -> &[Event] {
        self.tail.back().or(self.head.last()).map_or(&[], |(step, _)| &step.events)
    }
}

impl Player<'_, '_> {
    pub(super) fn into_trace(mut self) -> Result<Trace, Halt> {
        let log = std::mem::take(&mut self.log);
        let next = if log.crashed { Vec::new() } else { self.run.moves(self.code)? };
        let kept: Vec<(Step, State)> = log.head.into_iter().chain(log.tail).collect();
        let touched =
            kept.iter().flat_map(|(step, _)| &step.events).filter_map(|event| match event {
                Event::Performed(performed) => performed.op.span(),
                Event::Flushed { span, .. } => Some(*span),
                _ => None,
            });
        let spans: Vec<Span> =
            touched.collect::<BTreeSet<_>>().into_iter().take(MOST_SPANS).collect();
        let initial_values = self.values(State::default(), &spans);
        let mut steps = Vec::new();
        for (mut step, state) in kept {
            step.values = self.values(state, &spans);
            step.threads =
                self.run.machine.threads().map(|t| self.run.at(self.code, t).view()).collect();
            steps.push(step);
        }
        let kept_up_to = |number: u64| steps.partition_point(|step| step.number <= number);
        let mut schedule = self.schedule.clone().recorded_on(self.code.automaton.guest);
        if schedule.len() > log.steps {
            schedule = schedule.cut(log.steps);
        }
        Ok(Trace {
            schedule,
            spans,
            initial_values,
            loop_start: log.loop_after.map(kept_up_to),
            waiting_from: self
                .watcher
                .waiting_after
                .map(|number| kept_up_to(number).saturating_sub(1)),
            wasted_steps: log.wasted,
            violation: self.violation,
            next,
            steps,
        })
    }

    fn values(&mut self, state: State, spans: &[Span]) -> Vec<u64> {
        self.run.state = state;
        let mut stepper = self.run.at(self.code, 0);
        spans.iter().map(|&span| stepper.read(span)).collect()
    }
}
