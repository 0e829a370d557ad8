//! The smaller scenarios that are finished when the one that was asked for is too big.
//!
//! A search that runs out of budget has seen the first steps of every run and the last steps of
//! none. Fewer threads or rounds can be seen whole, and the report can say exactly which.

use lockgrade_text::counted;

use super::explore::Bounds;
use super::record::explore_graph;
use super::transitions::Transitions;
use crate::Halt;
use crate::property::Graph;
use crate::reduction::Code;

const MOST_STATES: u64 = 200_000;
/// The rounds of each of two threads.
const PAIR_ROUNDS: u32 = 2;
const ENDLESS_PAIR_STATES: u64 = 1_000;

#[derive(Default)]
pub(super) struct Smaller {
    pub graphs: Vec<(Bounds, Graph)>,
    /// Those that were finished, in words.
    pub finished: Vec<String>,
}

impl Smaller {
    pub fn explore(
        code: &mut Code,
        transitions: &mut Transitions,
        whole: &Bounds,
        endless_pairs: bool,
    ) -> Result<Self, Halt> {
        let threads = transitions.threads();
        let most_rounds = whole.rounds.unwrap_or(1);
        let mut smaller = Self::default();
        let mut finishes = |active: u8, rounds: u32| -> Result<bool, Halt> {
            let budget = whole.budget.min(MOST_STATES);
            let bounds = Bounds { active, rounds: Some(rounds), budget, ..whole.clone() };
            if (active, rounds) == (whole.active, most_rounds) {
                return Ok(false);
            }
            let graph = explore_graph(code, transitions, &bounds)?;
            let is_clean = graph.extent.complete && !graph.extent.violated;
            smaller.graphs.push((bounds, graph));
            Ok(is_clean)
        };

        let pair_rounds = most_rounds.min(PAIR_ROUNDS);
        let mut has_all_pairs = threads > 1;
        for pair in (0..threads).flat_map(|high| (0..high).map(move |low| 1 << high | 1 << low)) {
            has_all_pairs = has_all_pairs && finishes(pair, pair_rounds)?;
        }
        let mut count = 1;
        while count < threads && finishes(u8::MAX >> (7 - count), 1)? {
            count += 1;
        }
        let mut rounds = 1;
        while count == threads && rounds < most_rounds && finishes(whole.active, rounds + 1)? {
            rounds += 1;
        }

        for thread in (0..threads).filter(|_| endless_pairs) {
            let active = 1 << thread | 1 << ((thread + 1) % threads);
            let bounds =
                Bounds { active, rounds: None, budget: ENDLESS_PAIR_STATES, ..whole.clone() };
            smaller.graphs.push((bounds.clone(), explore_graph(code, transitions, &bounds)?));
        }

        let size = |threads: &str, rounds: u32| {
            format!("{threads} x {}", counted(rounds.into(), "round", "rounds"))
        };
        if has_all_pairs && (count < threads || rounds < pair_rounds) {
            smaller.finished.push(size("any 2 threads", pair_rounds));
        }
        if count > 2 || count == 2 && smaller.finished.is_empty() {
            let which = if count < threads { "the first " } else { "" };
            smaller.finished.push(size(&format!("{which}{count} threads"), rounds));
        }
        Ok(smaller)
    }
}
