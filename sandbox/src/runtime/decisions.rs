//! What the host does where the code computes or decides with a value that is missing.
//!
//! A value that was never set stops the run as soon as it decides anything. One that was left out
//! as a statistic refutes its guess, unless it decides a branch whose sides come to the same.

use lockgrade_checker::layout::{self, Region};
use lockgrade_checker::{CLOCK_HOUR, CLOCK_START, Op, Span, Update};

use super::guesses::Origin;
use super::host::{Host, Pause};
use super::recording::Fact;
use super::value::Value;
use crate::rewrite::{Arithmetic, Decision};

/// What `rand` gives where the scheduler has no say.
const USUAL_RANDOM: u64 = 1;
const MOST_TRIAL_DRAWS: u64 = 64;
/// The loop turns and calls after an operation in which new guesses are made.
const GUESSING_WORK: u64 = 4_096;

impl Host {
    /// Whether this thread leaves out statistics.
    pub fn is_lean(&self) -> bool {
        self.registers.is_lean && self.trial_draws.is_none()
    }

    /// Guessing slows every turn of a loop, and a long loop has had its guesses refuted.
    pub fn may_guess(&self) -> bool {
        self.is_lean() && self.work - self.work_at_operation < GUESSING_WORK
    }

    pub fn compute(
        &mut self,
        arithmetic: Arithmetic,
        counts: bool,
        [computed, left, right]: [Value; 3],
    ) -> Value {
        let result = Value::result_of(arithmetic, computed, left, right);
        let is_guess = counts && self.may_guess() && result.unset == 0;
        let label = is_guess.then(|| self.guesses.guess(Origin::Site(self.site))).flatten();
        if label.or(result.label()).is_none() {
            self.note(Fact::Computed(arithmetic), [computed.bits, left.bits, right.bits]);
        }
        label.map_or(result, Value::left_out)
    }

    pub fn branch(&mut self, condition: Value, stays_if: Option<bool>) -> Result<u64, Pause> {
        if let Some(label) = condition.label() {
            return Err(Pause::Fork { label, stays_if });
        }
        self.note(Fact::Tested, [condition.bits, 0, 0]);
        match condition.truth() {
            Some(truth) => Ok(truth.into()),
            None => self.decide(condition, Decision::Branch),
        }
    }

    /// The bits of a value that decides something.
    pub fn decide(&mut self, value: Value, decision: Decision) -> Result<u64, Pause> {
        if let Some(label) = value.label() {
            return Err(Pause::Refuted(label));
        }
        if value.unset != 0 {
            self.registers.detail.read_unset = self.read_unset;
            self.stop(format!("{} depends on a value that was never set", decision.words()))?;
        }
        Ok(value.bits)
    }

    /// Stops at undefined behaviour. In set-up, it is kept for the first call to fail with.
    pub fn stop(&mut self, message: String) -> Result<(), Pause> {
        if self.in_setup {
            self.setup_fault.get_or_insert((self.site, format!("during set-up, {message}")));
        }
        if self.in_setup || self.is_lenient { Ok(()) } else { Err(Pause::Trap(message)) }
    }

    /// Answers an access to a statistic without the checker. `None` if it is to something else.
    pub fn skip_statistic(
        &mut self,
        span: Span,
        op: Op,
        operands: [Value; 2],
    ) -> Result<Option<Value>, Pause> {
        let only_counts = matches!(
            op,
            Op::Load { .. } | Op::Store { .. } | Op::Update { .. } | Op::CompareExchange { .. }
        );
        match self.guesses.statistic(span) {
            Some((label, true)) if only_counts && !op.has_forbidden_order() => {
                self.guesses.left_out.entry(self.site).or_insert(op);
                return Ok(Some(Value::left_out(label)));
            }
            Some((label, _)) => return Err(Pause::Refuted(label)),
            None => {}
        }
        let stored = operands.into_iter().find_map(Value::label);
        let label = match op {
            _ if !may_be_statistic(span) => {
                return stored.map_or(Ok(None), |label| Err(Pause::Refuted(label)));
            }
            Op::Load { .. } | Op::Store { .. } => stored,
            Op::Update { update: Update::Add | Update::Sub, .. } => {
                self.guesses.guess(Origin::Variable(span))
            }
            _ => {
                self.guesses.rule_out(span);
                None
            }
        };
        label.map_or(Ok(None), |label| Err(Pause::Statistic(span, label)))
    }

    /// A random number or the time, where the scheduler need not be asked for it.
    pub fn draw(&mut self, op: Op) -> Result<Option<Value>, Pause> {
        let is_clock = op == Op::Clock;
        if self.is_lenient || self.in_setup {
            let time = if self.is_lenient { 0 } else { CLOCK_START };
            return Ok(Some(if is_clock { time } else { USUAL_RANDOM }.into()));
        }
        if self.trial_draws.is_some() {
            return self.draw_in_trial(op).map(Some);
        }
        let origin = if is_clock { Origin::Clock } else { Origin::Random(self.site) };
        let Some(label) = self.is_lean().then(|| self.guesses.guess(origin)).flatten() else {
            return Ok(None);
        };
        self.guesses.left_out.entry(self.site).or_insert(op);
        if !std::mem::replace(&mut self.has_drawn, true) {
            return Err(Pause::Draw { op, label });
        }
        Ok(Some(Value::left_out(label)))
    }

    /// In a trial each reading of the clock is an hour later, and random numbers take turns.
    pub fn draw_in_trial(&mut self, op: Op) -> Result<Value, Pause> {
        let draws = self.trial_draws.get_or_insert(0);
        *draws += 1;
        let values = &self.code.random_values;
        match *draws {
            MOST_TRIAL_DRAWS.. => Err(Pause::At(Op::Diverge)),
            draws if op == Op::Clock => Ok((CLOCK_START + draws * CLOCK_HOUR).into()),
            draws => Ok(u64::from(values[draws as usize % values.len()]).into()),
        }
    }
}

/// A stack's words are used again by other variables.
pub(super) fn may_be_statistic(span: Span) -> bool {
    !matches!(layout::region(span.address), Region::Stack { .. } | Region::ThreadLocal { .. })
}
