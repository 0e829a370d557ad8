//! Handles loops that do nothing shared: either they end, however late, or the thread is stuck in
//! them.
//!
//! The thread pauses after each period of ticks. If a state comes back, the loop is endless (Brent,
//! "An improved Monte Carlo factorization algorithm", 1980). If each period only adds the same
//! amounts to some words, it is a delay loop, and we skip to its last turns, which no other thread
//! can notice. A skip could pass the one value that ends the loop, so a loop that skipping does not
//! end is run again turn by turn.

use lockgrade_checker::Op;

use super::host::Pause;
use super::instance::Instance;
use crate::rewrite::scratch;

/// A loop runs turn by turn for this many periods before each skip.
const PERIODS_PER_SKIP: u32 = 32;
/// More than a counter needs to go once round.
const MOST_SKIPS: u32 = 32;

/// A thread paused at a tick: its globals, frames and private bytes, as words.
#[derive(Clone, PartialEq, Eq)]
struct Sample {
    words: Vec<u32>,
    frame_bytes: usize,
}

impl Sample {
    fn plus(&self, periods: u32, change: &[u32]) -> Self {
        let words = self.words.iter().zip(change);
        Self {
            words: words
                .map(|(word, change)| word.wrapping_add(change.wrapping_mul(periods)))
                .collect(),
            ..*self
        }
    }

    /// The periods before a changing word wraps, or meets another word, which may be its bound.
    fn periods_until_bound(&self, change: &[u32]) -> u32 {
        let still = self
            .words
            .iter()
            .zip(change)
            .filter(|(_, change)| **change == 0)
            .map(|(word, _)| *word);
        let bounds: Vec<u32> = still.filter(|&word| word != 0).chain([0, 1 << 31]).collect();
        let periods_until = |word: u32, change: i32, bound: u32| {
            let distance =
                if change > 0 { bound.wrapping_sub(word) } else { word.wrapping_sub(bound) };
            distance / change.unsigned_abs()
        };
        let moving = self.words.iter().zip(change).filter(|(_, change)| **change != 0).take(16);
        let all = moving.flat_map(|(&word, &change)| {
            bounds.iter().map(move |&bound| periods_until(word, change.cast_signed(), bound))
        });
        all.min().unwrap_or(0)
    }
}

impl Instance {
    /// Runs until the call returns, or pauses for any reason but a tick.
    pub fn run(&mut self) -> Pause {
        let pause = self.run_period();
        if !matches!(pause, Pause::Tick) {
            return pause;
        }
        // Set-up also writes to memory that is not in the thread's state.
        if self.host().in_setup {
            return self.run_loop(false);
        }
        let start = self.sample();
        let work = self.host().work_at_operation;
        match self.run_loop(true) {
            // A skip may have passed the one value that ends the loop.
            Pause::Tick if self.host().work_at_operation == work => {
                self.adopt(&start);
                self.run_loop(false)
            }
            Pause::Tick => self.run_loop(false),
            pause => pause,
        }
    }

    /// With `may_skip`, it gives up with [`Pause::Tick`] if skipping does not end the loop.
    fn run_loop(&mut self, may_skip: bool) -> Pause {
        let mut checkpoint = None;
        for period in 1u32.. {
            self.rewind(0);
            match self.run_period() {
                Pause::Tick if self.host().is_out_of_fuel() => break,
                Pause::Tick if self.host().in_setup => continue,
                Pause::Tick => {}
                pause => return pause,
            }
            let sample = (self.sample(), self.host().work_at_operation);
            if checkpoint.as_ref() == Some(&sample) {
                break;
            }
            if may_skip && period == PERIODS_PER_SKIP * MOST_SKIPS {
                return Pause::Tick;
            }
            if may_skip && period.is_multiple_of(PERIODS_PER_SKIP) {
                self.skip_delay_loop(&sample.0);
            }
            if period.is_power_of_two() {
                checkpoint = Some(sample);
            }
        }
        Pause::At(Op::Diverge)
    }

    /// Leaves the thread at the last period that still goes as the first does.
    fn skip_delay_loop(&mut self, start: &Sample) {
        // The periods that we try out must leave no mark.
        let (scratch, host) = self.parts();
        let written = host.private.part(scratch, scratch::WRITTEN).to_vec();
        let kept = (std::mem::take(&mut host.fast_forward), host.output.take());
        let registers = host.registers;
        let work_at_operation = host.work_at_operation;

        let mut last = start.clone();
        if let Some(next) =
            self.period_after(start).filter(|next| next.words.len() == start.words.len())
        {
            let change: Vec<u32> =
                next.words.iter().zip(&start.words).map(|(b, a)| b.wrapping_sub(*a)).collect();
            let mut goes_on = |periods: u32| {
                self.period_after(&start.plus(periods, &change))
                    == Some(start.plus(periods + 1, &change))
            };
            let mut good = 0;
            let mut bad = start.periods_until_bound(&change);
            while good + 1 < bad {
                let guess = (2 * good + 1).min(good + (bad - good) / 2);
                if goes_on(guess) { good = guess } else { bad = guess }
            }
            last = start.plus(good, &change);
        }

        self.adopt(&last);
        let (scratch, host) = self.parts();
        let mask = &mut scratch[scratch::WRITTEN as usize..][..host.private.length()];
        mask.fill(0);
        mask[..written.len()].copy_from_slice(&written);
        (host.fast_forward, host.output) = kept;
        host.registers = registers;
        host.work_at_operation = work_at_operation;
    }

    fn period_after(&mut self, sample: &Sample) -> Option<Sample> {
        self.adopt(sample);
        let (_, host) = self.parts();
        host.work_at_operation = host.work - 1;
        self.rewind(0);
        matches!(self.run_period(), Pause::Tick).then(|| self.sample())
    }

    fn sample(&mut self) -> Sample {
        let (globals, frames) = self.saved();
        let mut bytes = [globals, frames].concat();
        let frame_bytes = frames.len();
        let (scratch, host) = self.parts();
        bytes.extend_from_slice(host.private.part(scratch, scratch::PRIVATE));
        host.work += bytes.len() as u64 / 16;
        Sample {
            words: bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect(),
            frame_bytes,
        }
    }

    fn adopt(&mut self, sample: &Sample) {
        let bytes: Vec<u8> = sample.words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let (globals, rest) = bytes.split_at(self.host().code.global_bytes);
        let (frames, private) = rest.split_at(sample.frame_bytes);
        self.restore(globals, frames);
        let (scratch, host) = self.parts();
        let place = &mut scratch[scratch::PRIVATE as usize..][..host.private.length()];
        place.fill(0);
        place[..private.len()].copy_from_slice(private);
    }
}
