//! All the searches of one scenario.
//!
//! The bounded graph has the scenario's rounds, and decides coverage. If it is too big, smaller
//! scenarios and single runs stand in for the rest. The endless graph has no limit on rounds, so if
//! it finishes it covers any number of them. If it does not, small graphs around the points that
//! long runs reach stand in for the rest. Each graph is built once and serves every property.

use super::explore::{Bounds, explore};
use super::full_queue;
use super::growing::goes_on;
use super::long_run::{LongRuns, Pattern, Place};
use super::random::{Sample, sample};
use super::record::{Ancestry, explore_graph};
use super::smaller::Smaller;
use super::transitions::Transitions;
use super::witness::{shrink, spell};
use crate::limits::{
    self, COUNTING_WAITER_STATES, GRAPH_STATES, MERGED_PAIR_STATES, PAIR_STATES, WINDOW_STATES,
};
use crate::machine::Machine;
use crate::property::{Extent, Graph, Property, Witness, quotient};
use crate::reduction::{Code, Reductions};
use crate::schedule::Passages;
use crate::spec::{NO_PROGRESS, Rules, Watch};
use crate::state::State;
use crate::{Halt, Schedule};

/// The rounds of each of two threads near a point where a counter may wrap. Three do one fewer.
const WINDOW_ROUNDS: u32 = 3;

/// How to search a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub rules: Rules,
    pub reductions: Reductions,
    pub budget: u64,
    /// The steps of seeded runs, if the budget runs out.
    pub sample_steps: u64,
    pub endless: bool,
    pub endless_pairs: bool,
    pub full_queue: bool,
    /// What only happens once a counter of 32 bits wraps counts too.
    pub wraps_32_bits: bool,
    /// Only [`Property::Invariant`] will be asked for, so the bounded search needs no graph.
    pub safety_only: bool,
}

/// What became of the search for a property.
#[derive(Default)]
pub(crate) struct Answer {
    pub schedule: Option<Schedule>,
    pub states: u64,
    /// No budget cut the deciding search short.
    pub complete: bool,
    /// Some run neither got on nor repeated a state.
    pub stuck: bool,
    /// If it is not complete: the smaller scenarios that were searched whole, in words.
    pub finished: Vec<String>,
    /// The laps after which a counter could be followed no further, short of a 32-bit wrap.
    pub given_up_after: Option<u64>,
}

/// One graph, and how it was made.
struct Stage {
    bounds: Bounds,
    /// The steps that lead to the root.
    lead_in: Passages,
    is_past_32_bits: bool,
    graph: Graph,
}

pub(crate) struct StateSpace {
    pub plan: Plan,
    transitions: Transitions,
    bounded: Option<Stage>,
    smaller: Option<Smaller>,
    long_runs: LongRuns,
    /// What went wrong in the run with a full queue.
    queue_failure: Option<Schedule>,
    /// The endless search, then what stands in for the part that it did not reach.
    beyond: Vec<Stage>,
    deepened: bool,
}

impl StateSpace {
    pub fn new(code: &mut Code, mut plan: Plan) -> Result<Self, Halt> {
        let mut long_runs = LongRuns::default();
        for pattern in Pattern::of_waiters(&plan.rules.scenario) {
            if plan.endless || plan.budget > COUNTING_WAITER_STATES {
                long_runs.follow(code, plan.rules, pattern)?;
            }
        }
        // With a waiter that counts, no budget would finish even one round.
        if long_runs.has_wide_counter
            || !long_runs.crashes.is_empty() && !long_runs.counted.is_empty()
        {
            plan.budget = plan.budget.min(COUNTING_WAITER_STATES);
            plan.sample_steps = plan.sample_steps.min(COUNTING_WAITER_STATES / 2);
        }
        let queue_failure = match plan.full_queue {
            true => full_queue::roll(code, plan.rules, plan.wraps_32_bits)?,
            false => None,
        };
        let machine = Machine::new(code, plan.rules, plan.reductions)?;
        let transitions = Transitions::new(machine, plan.rules.scenario.rounds.max(WINDOW_ROUNDS));
        Ok(Self {
            plan,
            transitions,
            bounded: None,
            smaller: None,
            long_runs,
            queue_failure,
            beyond: Vec::new(),
            deepened: false,
        })
    }

    pub fn search(&mut self, code: &mut Code, property: Property) -> Result<Answer, Halt> {
        let endless_only = property.is_endless();
        let mut answer =
            if endless_only { Answer::default() } else { self.search_bounded(code, property)? };
        let breaks = |failure: &Schedule| match property {
            Property::FairCycle(cycle) => cycle.failure.is_none() && failure.cycle.is_some(),
            _ => property.is_invariant() && failure.cycle.is_none(),
        };
        answer.schedule = answer.schedule.or_else(|| self.queue_failure.clone().filter(breaks));
        if answer.schedule.is_some() || !self.plan.endless {
            return Ok(answer);
        }
        if self.beyond.is_empty() {
            self.explore_beyond(code)?;
        }
        let endless = self.beyond[0].graph.extent;
        // A finished endless search has covered any number of rounds.
        if endless_only || endless.complete && !answer.complete {
            answer =
                Answer { states: endless.states, complete: endless.complete, ..Answer::default() };
        }
        answer.given_up_after = self.long_runs.given_up_after.filter(|_| !endless.complete);
        answer.schedule = self.search_beyond(code, property, false)?;
        if answer.schedule.is_none() && self.plan.wraps_32_bits {
            answer.schedule = self.search_beyond(code, property, true)?;
        }
        answer.complete |= answer.schedule.is_some();
        Ok(answer)
    }

    /// Looks in what lies beyond the scenario's rounds: either before any counter of 32 bits
    /// wraps, or from there on.
    pub fn search_beyond(
        &mut self,
        code: &mut Code,
        property: Property,
        past_32_bits: bool,
    ) -> Result<Option<Schedule>, Halt> {
        for stage in self.beyond.iter().filter(|stage| stage.is_past_32_bits == past_32_bits) {
            if let Some(witness) = property.find(&stage.graph) {
                // With fewer threads, it takes more rounds of each to get past the wrap.
                let rounds = stage.bounds.rounds.map(|_| WINDOW_ROUNDS);
                let bounds = Bounds { rounds, ..stage.bounds.clone() };
                let lead_in = stage.lead_in.clone();
                return self.report(code, property, &bounds, &lead_in, witness).map(Some);
            }
        }
        let mut crashes = self.long_runs.crashes.iter().filter(|_| property.is_invariant());
        Ok(crashes.find(|crash| crash.is_past_32_bits == past_32_bits).map(|crash| {
            let mut schedule = Schedule::new(self.plan.rules.scenario, &[]);
            schedule.prefix = crash.moves.clone();
            schedule
        }))
    }

    fn search_bounded(&mut self, code: &mut Code, property: Property) -> Result<Answer, Halt> {
        let bounds =
            self.bounds(Some(self.plan.rules.scenario.rounds), self.plan.budget.min(GRAPH_STATES));
        let mut extent = Extent::default();
        let mut witness = None;
        if !self.plan.safety_only {
            let stage = match self.bounded.take() {
                Some(stage) => stage,
                None => self.stage(code, bounds.clone())?,
            };
            extent = stage.graph.extent;
            witness = property.find(&stage.graph);
            self.bounded = Some(stage);
        }
        let sweep_goes_further = self.plan.safety_only || self.plan.budget > GRAPH_STATES;
        if property.is_invariant() && witness.is_none() && !extent.complete && sweep_goes_further {
            (extent, witness) = self.sweep(code, &bounds)?;
        }
        let complete = extent.complete || witness.is_some();
        let mut answer = Answer { states: extent.states, complete, ..Answer::default() };
        if let Some(witness) = witness {
            answer.schedule =
                Some(self.report(code, property, &bounds, &Passages::default(), witness)?);
        } else if !complete {
            self.search_instead(code, property, &bounds, &mut answer)?;
        }
        Ok(answer)
    }

    /// What stands in for a bounded search that has run out of budget.
    fn search_instead(
        &mut self,
        code: &mut Code,
        property: Property,
        whole: &Bounds,
        answer: &mut Answer,
    ) -> Result<(), Halt> {
        let start = Passages::default();
        let smaller = match self.smaller.take() {
            Some(smaller) => smaller,
            None => Smaller::explore(code, &mut self.transitions, whole, self.plan.endless_pairs)?,
        };
        answer.finished.clone_from(&smaller.finished);
        let mut graphs = smaller.graphs.iter();
        let found =
            graphs.find_map(|(bounds, graph)| Some((bounds.clone(), property.find(graph)?)));
        self.smaller = Some(smaller);
        if let Some((bounds, witness)) = found {
            answer.schedule = Some(self.report(code, property, &bounds, &start, witness)?);
            return Ok(());
        }
        let Plan { rules, reductions, sample_steps, .. } = self.plan;
        match sample(code, rules, reductions, property, sample_steps)? {
            Sample::Found(witness) => {
                answer.schedule = Some(self.report(code, property, whole, &start, witness)?);
            }
            Sample::Growing(witness) => {
                let schedule = spell(code, &self.transitions, whole, &start, witness)?;
                answer.stuck = true;
                answer.schedule = goes_on(code, rules, &schedule)?.then_some(schedule);
            }
            Sample::Stuck => answer.stuck = true,
            Sample::Nothing => {}
        }
        Ok(())
    }

    /// Looks for violations and keeps no edges. Only if it finds one does it go again for the path.
    fn sweep(
        &mut self,
        code: &mut Code,
        bounds: &Bounds,
    ) -> Result<(Extent, Option<Witness>), Halt> {
        let bounds = Bounds { budget: self.plan.budget, ..bounds.clone() };
        let transitions = &mut self.transitions;
        let dominance = code.dominance(self.plan.reductions, transitions.counters());
        let extent =
            explore(code, transitions, &bounds, dominance, &mut Ancestry::<false>::default())?;
        if !extent.violated {
            return Ok((extent, None));
        }
        let mut ancestry = Ancestry::<true>::default();
        let bounds = Bounds { budget: u64::MAX, ..bounds };
        explore(code, transitions, &bounds, dominance, &mut ancestry)?;
        let prefix = ancestry.path_to_violation(&transitions.labels);
        Ok((extent, Some(Witness { prefix, cycle: None, victim: None })))
    }

    fn explore_beyond(&mut self, code: &mut Code) -> Result<(), Halt> {
        let rules = self.plan.rules;
        for pattern in Pattern::of_rounds(&rules.scenario) {
            self.long_runs.follow(code, rules, pattern)?;
        }
        let is_hopeless = self.long_runs.has_wide_counter || !self.long_runs.crashes.is_empty();
        // These rules only add to a scenario that has had the full budget.
        let is_secondary = rules.watch != Watch::Nothing || rules.scenario.tries;
        let budget = if is_hopeless || is_secondary {
            WINDOW_STATES
        } else {
            limits::endless_states(&rules.scenario)
        };
        let endless = self.stage(code, self.bounds(None, budget))?;
        let extent = endless.graph.extent;
        self.beyond.push(endless);
        if extent.complete || extent.violated {
            return Ok(());
        }
        let only =
            |threads: u8, bounds: Bounds| Bounds { active: bounds.active & threads, ..bounds };
        if self.long_runs.stops.is_empty() && !is_hopeless && !is_secondary {
            let stage = self.stage(code, only(0b11, self.bounds(None, PAIR_STATES)))?;
            self.beyond.push(stage);
        }
        for stop in std::mem::take(&mut self.long_runs.stops) {
            let (threads, rounds) = match stop.place {
                Place::AfterLoneRounds if rules.scenario.threads > 2 => {
                    (0b111, Some(WINDOW_ROUNDS - 1))
                }
                Place::Settled => (0b11, None),
                _ => (0b11, Some(WINDOW_ROUNDS)),
            };
            let window = only(threads, self.bounds(rounds, WINDOW_STATES));
            let stage = self.stage(code, Bounds { root: stop.state, busy: stop.busy, ..window })?;
            self.beyond.push(Stage {
                lead_in: stop.lead_in,
                is_past_32_bits: stop.is_past_32_bits,
                ..stage
            });
        }
        Ok(())
    }

    /// Repeats an unfinished endless search with `factor` times the usual budget, unless it has
    /// had that already.
    pub fn deepen(&mut self, code: &mut Code, factor: u64) -> Result<(), Halt> {
        let budget = (factor * limits::endless_states(&self.plan.rules.scenario)).min(GRAPH_STATES);
        if budget > self.beyond[0].bounds.budget {
            let deeper = self.stage(code, self.bounds(None, budget))?;
            self.beyond.insert(0, deeper);
            self.deepened = true;
        }
        Ok(())
    }

    /// Whether a deepened search has reached a violation, or a run in which nobody gets on.
    pub fn has_deep_trouble(&self) -> bool {
        let graph = || &self.beyond[0].graph;
        self.deepened
            && (graph().extent.violated
                || Property::FairCycle(&NO_PROGRESS).find(graph()).is_some())
    }

    /// Looks for `property` in the quotient of the unfinished endless graph, if that has one. The
    /// schedule is a guess until it has replayed.
    pub fn extrapolate(
        &mut self,
        code: &mut Code,
        property: Property,
    ) -> Result<Option<Answer>, Halt> {
        let Stage { graph, bounds, .. } = &self.beyond[0];
        let merged = quotient(graph);
        let states = graph.extent.states;
        let bounds = bounds.clone();
        merged
            .map(|merged| self.search_merged(code, property, &merged, states, &bounds))
            .transpose()
    }

    /// The same for two threads, whose graph closes on itself much sooner.
    pub fn extrapolate_pair(
        &mut self,
        code: &mut Code,
        property: Property,
    ) -> Result<Option<Answer>, Halt> {
        let all = self.bounds(None, MERGED_PAIR_STATES);
        let bounds = Bounds { active: all.active & 0b11, ..all };
        let graph = explore_graph(code, &mut self.transitions, &bounds)?;
        let states = graph.extent.states;
        let merged = quotient(&graph);
        merged
            .map(|merged| self.search_merged(code, property, &merged, states, &bounds))
            .transpose()
    }

    fn search_merged(
        &mut self,
        code: &mut Code,
        property: Property,
        merged: &Graph,
        states: u64,
        bounds: &Bounds,
    ) -> Result<Answer, Halt> {
        let report = |witness| self.report(code, property, bounds, &Passages::default(), witness);
        let schedule = property.find(merged).map(report).transpose()?;
        Ok(Answer { schedule, states, ..Answer::default() })
    }

    fn bounds(&self, rounds: Option<u32>, budget: u64) -> Bounds {
        let active = u8::MAX >> (8 - self.plan.rules.scenario.threads);
        Bounds { root: State::default(), rounds, active, busy: 0, budget, past_violations: false }
    }

    /// A graph whose root is the start of every run.
    fn stage(&mut self, code: &mut Code, bounds: Bounds) -> Result<Stage, Halt> {
        let graph = explore_graph(code, &mut self.transitions, &bounds)?;
        Ok(Stage { graph, bounds, lead_in: Passages::default(), is_past_32_bits: false })
    }

    fn report(
        &mut self,
        code: &mut Code,
        property: Property,
        bounds: &Bounds,
        lead_in: &Passages,
        witness: Witness,
    ) -> Result<Schedule, Halt> {
        let witness = shrink(code, &mut self.transitions, property, bounds)?.unwrap_or(witness);
        spell(code, &self.transitions, bounds, lead_in, witness)
    }
}
