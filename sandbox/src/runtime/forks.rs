//! Takes both sides of each branch on a value that was left out, up to the next operation.
//!
//! If every way leads to the same operation, the value has decided nothing that another thread
//! could see. The thread goes on from there, and whatever the ways left different is left out too.
//! That is abstract interpretation with one unknown value (Cousot and Cousot, POPL 1977). A way
//! may also lead round a loop, which must then be one that is known to end.

use lockgrade_checker::Op;

use super::decisions::may_be_statistic;
use super::guesses::Origin;
use super::host::Pause;
use super::instance::Instance;
use super::thread_image::ThreadImage;
use super::value::{Label, Value};
use crate::rewrite::scratch;

const MOST_FORKS: usize = 256;
/// A loop that waits for the clock is tried from the middle of a second, and from its end.
const TRIALS: u64 = 2;

/// A thread, with the bytes that it has written since it was resumed.
#[derive(Clone, PartialEq)]
struct Way {
    thread: ThreadImage,
    written: Vec<u8>,
}

struct Fork {
    way: Way,
    label: Label,
    /// For the exit of a loop that is known to end: the side that stays in it.
    stays_if: Option<bool>,
    /// The fork that each side leads to, unless it leads to the operation.
    next: [Option<Edge>; 2],
}

#[derive(Clone, Copy)]
struct Edge {
    to: usize,
    /// A random number or the time is drawn on the way.
    draws: bool,
}

/// A thread that is about to draw a random number or the time.
struct Draw {
    way: Way,
    op: Op,
}

impl Instance {
    /// Like [`Self::run`], but past any fork. The flag says whether there was one.
    pub fn run_past_forks(&mut self) -> (Pause, bool) {
        let mut draws = Vec::new();
        let (label, stays_if) = match self.run_past_draws(&mut draws) {
            Pause::Fork { label, stays_if } => (label, stays_if),
            pause => return (pause, false),
        };
        let host = self.parts().1;
        let fast_forward = std::mem::take(&mut host.fast_forward);
        host.is_forked = true;
        let first = Fork { way: self.way(), label, stays_if, next: [None; 2] };
        let pause = self.join(first, draws).unwrap_or_else(|refutation| refutation);
        let host = self.parts().1;
        host.fast_forward = fast_forward;
        host.is_forked = false;
        (pause, true)
    }

    /// Keeps the draw that it passes last, since a fast-forward may go through many operations.
    fn run_past_draws(&mut self, draws: &mut Vec<Draw>) -> Pause {
        let earlier = draws.len();
        loop {
            let pause = self.run();
            let Pause::Draw { op, label } = pause else { return pause };
            draws.truncate(earlier);
            draws.push(Draw { way: self.way(), op });
            self.rewind(Value::left_out(label));
        }
    }

    fn join(&mut self, first: Fork, mut draws: Vec<Draw>) -> Result<Pause, Pause> {
        let mut forks = vec![first];
        let mut sides = vec![(0, true), (0, false)];
        let mut end: Option<(Pause, Way)> = None;
        // Depth first, so two ways in a row part at the earliest fork that was turned between them.
        let mut parting: Option<usize> = None;
        while let Some((index, side)) = sides.pop() {
            if side {
                parting = Some(parting.map_or(index, |earlier| earlier.min(index)));
            }
            self.go(&forks[index].way);
            self.parts().1.has_drawn = false;
            self.rewind(u64::from(side).into());
            match self.run_past_draws(&mut draws) {
                Pause::Fork { label, stays_if } => {
                    let way = self.way();
                    let to = forks.iter().position(|fork| fork.way == way).unwrap_or(forks.len());
                    forks[index].next[usize::from(side)] =
                        Some(Edge { to, draws: self.host().has_drawn });
                    if to == MOST_FORKS {
                        return Err(Pause::Refuted(label));
                    } else if to == forks.len() {
                        forks.push(Fork { way, label, stays_if, next: [None; 2] });
                        sides.extend([(to, true), (to, false)]);
                    }
                }
                pause @ (Pause::Share(_) | Pause::Refuted(_) | Pause::Statistic(..)) => {
                    return Err(pause);
                }
                pause => {
                    let turned = forks[parting.take().unwrap_or(0)].label;
                    let way = self.way();
                    let (known, joined) = end.get_or_insert_with(|| (pause.clone(), way.clone()));
                    let is_over = matches!(pause, Pause::At(Op::Diverge));
                    if *known != pause || !is_over && !joined.join(&way, turned) {
                        return Err(self.blame(turned, [known, &pause]));
                    }
                }
            }
        }
        // If no way leads out, the thread is stuck whatever the values are.
        let Some((pause, way)) = end else { return Ok(Pause::At(Op::Diverge)) };
        self.prove_loops_end(&forks, draws)?;
        self.go(&way);
        self.parts().1.guesses.has_joined = true;
        Ok(pause)
    }

    /// Two ways lead to different operations. One of them may be an access to another statistic.
    fn blame(&mut self, label: Label, ends: [&Pause; 2]) -> Pause {
        let guesses = &mut self.parts().1.guesses;
        let guess = |end: &Pause| match *end {
            Pause::At(Op::Load { span, .. } | Op::Store { span, .. })
                if may_be_statistic(span) && guesses.statistic(span).is_none() =>
            {
                Some(Pause::Statistic(span, guesses.guess(Origin::Variable(span))?))
            }
            _ => None,
        };
        ends.into_iter().find_map(guess).unwrap_or(Pause::Refuted(label))
    }

    /// Each loop must count to its end, or wait for chance or time and be seen to get them.
    fn prove_loops_end(&mut self, forks: &[Fork], draws: Vec<Draw>) -> Result<(), Pause> {
        if let Some(fork) = loop_exits(forks, false).next() {
            return Err(Pause::Refuted(fork.label));
        }
        let exits: Vec<Label> = loop_exits(forks, true).map(|fork| fork.label).collect();
        let Some(&first) = exits.first() else { return Ok(()) };
        if let Some(&label) = exits.iter().find(|&&label| !self.host().guesses.is_chance(label)) {
            return Err(Pause::Refuted(label));
        }
        for mut draw in draws {
            draw.way.thread.zero_what_is_left_out();
            if !(0..TRIALS).all(|earlier_draws| self.gets_out(&draw, earlier_draws)) {
                return Err(Pause::Refuted(first));
            }
        }
        Ok(())
    }

    /// Whether the thread gets to an operation when its draws have real values.
    fn gets_out(&mut self, draw: &Draw, earlier_draws: u64) -> bool {
        self.go(&draw.way);
        let host = self.parts().1;
        host.trial_draws = Some(earlier_draws);
        let value = host.draw_in_trial(draw.op).unwrap_or_default();
        self.rewind(value);
        let pause = self.run();
        self.parts().1.trial_draws = None;
        matches!(pause, Pause::At(op) if op != Op::Diverge)
    }

    fn way(&mut self) -> Way {
        let thread = self.capture();
        let (scratch, host) = self.parts();
        Way { thread, written: host.private.trimmed(scratch, scratch::WRITTEN).to_vec() }
    }

    fn go(&mut self, way: &Way) {
        self.adopt(&way.thread);
        let (scratch, host) = self.parts();
        host.private.replace(scratch, scratch::WRITTEN, &way.written);
    }
}

impl Way {
    /// Leaves out the bytes in which the two differ. False if they differ in more than bytes.
    fn join(&mut self, other: &Self, label: Label) -> bool {
        self.written.truncate(other.written.len());
        self.written.iter_mut().zip(&other.written).for_each(|(own, other)| *own &= other);
        self.thread.join(&other.thread, label)
    }
}

/// The forks at which a loop that is not known to end can be left. With `through_draws`, that
/// includes the loops that draw a random number or the time.
fn loop_exits(forks: &[Fork], through_draws: bool) -> impl Iterator<Item = &Fork> {
    let follow = move |index: usize, side: bool| {
        let edge = forks[index].next[usize::from(side)]?;
        (forks[index].stays_if != Some(side) && (through_draws || !edge.draws)).then_some(edge.to)
    };
    let comes_back = move |index: usize, side: bool| {
        let mut seen = vec![false; forks.len()];
        let mut next: Vec<usize> = follow(index, side).into_iter().collect();
        while let Some(at) = next.pop() {
            if !std::mem::replace(&mut seen[at], true) {
                next.extend([false, true].into_iter().filter_map(|side| follow(at, side)));
            }
        }
        seen[index]
    };
    let mut on_loops: Vec<(usize, &Fork)> = (0..forks.len())
        .map(|index| {
            (
                usize::from(comes_back(index, false)) + usize::from(comes_back(index, true)),
                &forks[index],
            )
        })
        .filter(|&(sides, _)| sides > 0)
        .collect();
    // The exit of a loop that ends is only on the way round another.
    on_loops.iter_mut().for_each(|(sides, fork)| *sides += usize::from(fork.stays_if.is_some()));
    // A fork with both sides in the loop is only to blame if there is no way out at all.
    let fewest = on_loops.iter().map(|&(sides, _)| sides).min();
    on_loops.retain(|&(sides, _)| Some(sides) == fewest);
    on_loops.into_iter().map(|(_, fork)| fork)
}
