//! All the searches of one scenario.
//!
//! The bounded graph has the scenario's rounds, and decides coverage. The endless graph has no
//! limit on rounds, so if it finishes it covers any number of them. If it does not, smaller graphs
//! around the points where a counter may wrap stand in for the rest. Each graph is built once and
//! serves every property. A failure is searched for again with fewer threads, to make it short.

use super::explore::{Bounds, explore};
use super::long_run::{Stop, long_run};
use super::random::{Sample, sample};
use super::record::{Ancestry, explore_graph};
use super::transitions::Transitions;
use crate::limits::{self, GRAPH_STATES, PAIR_STATES, SHRINK_STATES, WINDOW_STATES};
use crate::machine::{Machine, Run};
use crate::property::{Extent, Graph, Property, Witness, quotient};
use crate::reduction::{Code, Reductions};
use crate::schedule::{Burst, extend};
use crate::spec::{NO_PROGRESS, Rules};
use crate::state::State;
use crate::{Halt, Move, Schedule};

/// The rounds of each of two threads near a point where a counter may wrap. Three do one fewer.
const WINDOW_ROUNDS: u32 = 3;
const NO_LEAD_IN: Burst = (Move::step(0), 0);
const MOST_SUBSETS: usize = 24;

/// How to search a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub rules: Rules,
    pub reductions: Reductions,
    pub budget: u64,
    pub endless: bool,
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
}

/// One graph, and how it was made.
struct Stage {
    bounds: Bounds,
    /// The steps of thread 0 that lead to the root.
    lead_in: Burst,
    graph: Graph,
}

pub(crate) struct StateSpace {
    pub plan: Plan,
    transitions: Transitions,
    bounded: Option<Stage>,
    /// The endless search, then what stands in for the part that it did not reach.
    beyond: Vec<Stage>,
    deepened: bool,
}

impl StateSpace {
    pub fn new(code: &mut Code, plan: Plan) -> Result<Self, Halt> {
        let machine = Machine::new(code, plan.rules, plan.reductions)?;
        let transitions = Transitions::new(machine, plan.rules.scenario.rounds.max(WINDOW_ROUNDS));
        Ok(Self { plan, transitions, bounded: None, beyond: Vec::new(), deepened: false })
    }

    pub fn search(&mut self, code: &mut Code, property: Property) -> Result<Answer, Halt> {
        let endless_only = property.is_endless();
        let mut answer =
            if endless_only { Answer::default() } else { self.search_bounded(code, property)? };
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
        for stage in &self.beyond {
            if let Some(witness) = property.find(&stage.graph) {
                // With fewer threads, it takes more rounds of each to get past the wrap.
                let bounds = Bounds {
                    rounds: stage.bounds.rounds.map(|_| WINDOW_ROUNDS),
                    ..stage.bounds.clone()
                };
                let lead_in = stage.lead_in;
                let schedule = self.report(code, property, &bounds, lead_in, witness)?;
                return Ok(Answer { schedule: Some(schedule), complete: true, ..answer });
            }
        }
        Ok(answer)
    }

    fn search_bounded(&mut self, code: &mut Code, property: Property) -> Result<Answer, Halt> {
        let bounds =
            self.bounds(Some(self.plan.rules.scenario.rounds), self.plan.budget.min(GRAPH_STATES));
        let mut extent = Extent::default();
        let mut witness = None;
        if !self.plan.safety_only {
            let stage = match self.bounded.take() {
                Some(stage) => stage,
                None => self.stage(code, bounds.clone(), NO_LEAD_IN)?,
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
        if !complete {
            match sample(code, self.plan.rules, self.plan.reductions, property)? {
                Sample::Found(found) => witness = Some(found),
                Sample::Stuck => answer.stuck = true,
                Sample::Nothing => {}
            }
        }
        if let Some(witness) = witness {
            answer.schedule = Some(self.report(code, property, &bounds, NO_LEAD_IN, witness)?);
        }
        Ok(answer)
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
        let delays_stores = !self.transitions.machine.setting.sequentially_consistent;
        let mut stops = Vec::new();
        let mut hopeless = false;
        for round in if delays_stores { Vec::new() } else { rules.scenario.basic_rounds() } {
            let found = long_run(code, rules, round)?;
            hopeless |= has_wide_counter(&found);
            stops.extend(found);
        }
        let budget = if hopeless { WINDOW_STATES } else { limits::endless_states(&rules.scenario) };
        let endless = self.stage(code, self.bounds(None, budget), NO_LEAD_IN)?;
        let extent = endless.graph.extent;
        self.beyond.push(endless);
        if extent.complete || extent.violated {
            return Ok(());
        }
        let only =
            |threads: u8, bounds: Bounds| Bounds { active: bounds.active & threads, ..bounds };
        if stops.is_empty() {
            let stage = self.stage(code, only(0b11, self.bounds(None, PAIR_STATES)), NO_LEAD_IN)?;
            self.beyond.push(stage);
        }
        let rounds = if rules.scenario.threads < 3 { WINDOW_ROUNDS } else { WINDOW_ROUNDS - 1 };
        for stop in stops {
            let bounds = Bounds {
                root: stop.state,
                ..only(0b111, self.bounds(Some(rounds), WINDOW_STATES))
            };
            let stage = self.stage(code, bounds, stop.lead_in)?;
            self.beyond.push(stage);
        }
        Ok(())
    }

    /// Repeats an unfinished endless search with `factor` times the usual budget, unless it has
    /// had that already.
    pub fn deepen(&mut self, code: &mut Code, factor: u64) -> Result<(), Halt> {
        let budget = (factor * limits::endless_states(&self.plan.rules.scenario)).min(GRAPH_STATES);
        if budget > self.beyond[0].bounds.budget {
            let deeper = self.stage(code, self.bounds(None, budget), NO_LEAD_IN)?;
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
        let Some(merged) = quotient(graph) else { return Ok(None) };
        let mut answer = Answer { states: graph.extent.states, ..Answer::default() };
        if let Some(witness) = property.find(&merged) {
            let bounds = bounds.clone();
            answer.schedule = Some(self.report(code, property, &bounds, NO_LEAD_IN, witness)?);
        }
        Ok(Some(answer))
    }

    fn bounds(&self, rounds: Option<u32>, budget: u64) -> Bounds {
        let active = u8::MAX >> (8 - self.plan.rules.scenario.threads);
        Bounds { root: State::default(), rounds, active, budget, past_violations: false }
    }

    fn stage(&mut self, code: &mut Code, bounds: Bounds, lead_in: Burst) -> Result<Stage, Halt> {
        Ok(Stage { graph: explore_graph(code, &mut self.transitions, &bounds)?, bounds, lead_in })
    }

    /// The same failure with as few threads as will do. A search that stopped at its first
    /// violation also gets to look further, for one with fewer switches.
    fn shrink(
        &mut self,
        code: &mut Code,
        property: Property,
        bounds: &Bounds,
    ) -> Result<Option<Witness>, Halt> {
        let mut subsets: Vec<u8> =
            (1..bounds.active).filter(|subset| subset & !bounds.active == 0).collect();
        subsets.sort_by_key(|subset| subset.count_ones());
        subsets.retain(|subset| subset.count_ones() > 1 || *subset < 1 << 3);
        subsets.truncate(MOST_SUBSETS);
        subsets.extend(property.is_invariant().then_some(bounds.active));
        let mut spent = 0;
        for active in subsets {
            let bounds =
                Bounds { active, budget: SHRINK_STATES, past_violations: true, ..bounds.clone() };
            let graph = explore_graph(code, &mut self.transitions, &bounds)?;
            spent += u32::from(!graph.extent.complete);
            match property.find(&graph) {
                None if spent < 6 => {}
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    /// Shrinks a failure, and spells out the steps that its moves stand for.
    fn report(
        &mut self,
        code: &mut Code,
        property: Property,
        bounds: &Bounds,
        lead_in: Burst,
        witness: Witness,
    ) -> Result<Schedule, Halt> {
        let witness = self.shrink(code, property, bounds)?.unwrap_or(witness);
        let mut reductions = self.plan.reductions;
        reductions.real_locals = true;
        let mut run = Run::new(code, self.plan.rules, reductions)?;
        run.state = bounds.root.clone();
        let mut spell = |moves: &[Move], mut bursts| {
            for &action in moves {
                run.apply(code, action)?;
                extend(&mut bursts, action, 1);
                extend(&mut bursts, Move::step(action.thread), run.machine.steps.saturating_sub(1));
            }
            Ok(bursts)
        };
        let mut schedule = Schedule::new(self.plan.rules.scenario, &[]);
        extend(&mut schedule.prefix, lead_in.0, lead_in.1);
        schedule.prefix = spell(&witness.prefix, schedule.prefix)?;
        schedule.cycle = witness.cycle.map(|cycle| spell(&cycle, Vec::new())).transpose()?;
        schedule.victim = witness.victim;
        Ok(schedule)
    }
}

/// If the last stop is like no other, a counter leaves no hope of finishing the endless graph.
fn has_wide_counter(stops: &[Stop]) -> bool {
    matches!(stops, [earlier @ .., _, last] if earlier.iter().all(|stop| stop.state != last.state))
}
