//! Runs the checks that a spec defines, and turns each search's answer into a verdict.
//!
//! Checks with the same rules share their graphs. The first of them also answers for any violation
//! in those graphs, so that none goes unreported.

use super::unfinished::Unfinished;
use super::{Draft, misuse, notes};
use crate::limits;
use crate::property::Property;
use crate::reduction::{Code, Reductions};
use crate::search::{Answer, PAST_16_BITS, Plan, StateSpace};
use crate::spec::{Definition, Facts, NO_PROGRESS, Rules, Watch};
use crate::{Check, Coverage, Finding, Halt, Kind, Request, Verdict};

pub(super) struct CheckRunner<'a, 'g> {
    pub code: &'a mut Code<'g>,
    request: &'a Request,
    pub spaces: Vec<StateSpace>,
    /// The rules under which some check has answered for violations.
    examined: Vec<Rules>,
}

impl<'a, 'g> CheckRunner<'a, 'g> {
    pub fn new(code: &'a mut Code<'g>, request: &'a Request) -> Self {
        Self { code, request, spaces: Vec::new(), examined: Vec::new() }
    }

    /// A draft for each check, and one for a failure that takes a 32-bit wrap and does not count.
    pub fn run(mut self) -> Result<(Vec<Draft>, Option<Draft>), Halt> {
        let mut drafts = self.run_each()?;
        // What a search for starvation runs into belongs to a check that had its turn before.
        if self.spaces.iter().any(StateSpace::has_deep_trouble) {
            drafts = self.run_each()?;
        }
        let is_basic = |draft: &&Draft| {
            matches!(draft.finding.check, Check::MutualExclusion | Check::Progress)
        };
        let is_sound = drafts.iter().filter(is_basic).all(|draft| draft.schedule.is_none());
        let after_wrap = if is_sound && !self.request.wrap_32 { self.after_wrap()? } else { None };
        Ok((drafts, after_wrap))
    }

    fn after_wrap(&mut self) -> Result<Option<Draft>, Halt> {
        let basics = [
            (Check::MutualExclusion, Property::Invariant),
            (Check::Progress, Property::FairCycle(&NO_PROGRESS)),
        ];
        for (check, property) in basics {
            let Some(definition) = self.kind().definition(check) else { continue };
            for index in 0..self.spaces.len() {
                let schedule = self.spaces[index].search_beyond(self.code, property, true)?;
                if schedule.is_some() {
                    return Ok(Some(
                        self.judge(definition, Answer { schedule, ..Answer::default() }),
                    ));
                }
            }
        }
        Ok(None)
    }

    fn run_each(&mut self) -> Result<Vec<Draft>, Halt> {
        self.examined.clear();
        let mut drafts = Vec::new();
        let mut failed = Vec::new();
        for definition in self.kind().spec().checks() {
            let check = definition.check;
            let is_presupposed = self.named().any(|named| named.presupposes.contains(&check));
            if !self.is_asked(definition) && !is_presupposed {
                continue;
            }
            let draft = match definition.presupposes.iter().find(|basic| failed.contains(*basic)) {
                Some(basic) => {
                    Draft::skipped(check, format!("it presupposes {basic}, which did not pass"))
                }
                None => self.examine(definition)?,
            };
            let fails = matches!(draft.finding.verdict, Verdict::Fail | Verdict::Inconclusive);
            failed.extend(fails.then_some(check));
            // A presupposed check that fails is shown, asked for or not: it explains the rest.
            if self.is_asked(definition) || fails {
                drafts.push(draft);
            }
        }
        let foreign = Check::ALL.into_iter().filter(|&check| {
            self.request.checks.contains(&check) && self.kind().definition(check).is_none()
        });
        let reason = format!("it is not a check for {}", self.kind().noun());
        drafts.extend(foreign.map(|check| Draft::skipped(check, &reason)));
        Ok(drafts)
    }

    fn kind(&self) -> Kind {
        self.request.scenario.kind
    }

    /// The checks that the request asks for by name.
    fn named(&self) -> impl Iterator<Item = &'static Definition> {
        self.request.checks.iter().filter_map(|&check| self.kind().definition(check))
    }

    fn is_asked(&self, definition: &Definition) -> bool {
        match self.request.checks.as_slice() {
            [] => (definition.by_default)(&self.facts()),
            named => named.contains(&definition.check),
        }
    }

    /// They grow as searches see more of the code.
    fn facts(&self) -> Facts {
        let automaton = &self.code.automaton;
        Facts {
            scenario: self.request.scenario,
            asked_by_name: !self.request.checks.is_empty(),
            bounded: self.request.bounded,
            overtaking_bound: self.bound(),
            can_sleep: automaton.usage.can_sleep(),
            has_try: automaton.guest.has_try(),
            knows_orders: automaton.guest.knows_orders(),
            written_for_c11: automaton.usage.is_written_for_c11(),
        }
    }

    fn bound(&self) -> u32 {
        self.request.overtaking_bound.unwrap_or(self.request.scenario.usual_overtaking_bound())
    }

    fn examine(&mut self, definition: &Definition) -> Result<Draft, Halt> {
        if let Some(reason) = (definition.reason_to_skip)(&self.facts()) {
            return Ok(Draft::skipped(definition.check, reason));
        }
        let given = self.request.scenario;
        let rules = Rules::new((definition.scenario)(given), Some(definition.check));
        if rules.watch == Watch::Misuse {
            let answer = misuse::search(self.code, rules)?;
            return Ok(self.judge(definition, answer));
        }
        let is_new = !self.examined.contains(&rules);
        self.examined.push(rules);
        let properties = (definition.properties)(self.bound());
        let mut answer = Answer::default();
        for &property in is_new.then_some(&Property::Invariant).into_iter().chain(&properties) {
            answer = self.search(rules, property)?;
            if answer.schedule.is_some() {
                break;
            }
        }
        // No other check shares the other graphs, and they may be large.
        let shared = [given, given.with_fewest_locks()].map(|scenario| Rules::new(scenario, None));
        self.spaces.retain(|space| shared.contains(&space.plan.rules));
        self.examined.retain(|rules| shared.contains(rules));
        match (definition.stand_in, properties.as_slice()) {
            (Some(stand_in), &[property]) if !answer.complete && answer.schedule.is_none() => {
                let stand_in = stand_in(self.bound());
                Unfinished { runner: self, definition, rules, property }.judge(stand_in, answer)
            }
            _ => Ok(self.judge(definition, answer)),
        }
    }

    pub fn search(&mut self, rules: Rules, property: Property) -> Result<Answer, Halt> {
        let index = self.space(rules)?;
        self.spaces[index].search(self.code, property)
    }

    /// The position in `spaces` of the one with these rules.
    pub fn space(&mut self, rules: Rules) -> Result<usize, Halt> {
        if let Some(known) = self.spaces.iter().position(|space| space.plan.rules == rules) {
            return Ok(known);
        }
        let plan = self.plan(rules);
        self.spaces.push(StateSpace::new(self.code, plan)?);
        Ok(self.spaces.len() - 1)
    }

    fn plan(&self, rules: Rules) -> Plan {
        let request = self.request;
        let is_watched = rules.watch != Watch::Nothing;
        let nobody_needs_graph = rules.scenario == request.scenario
            && !request.checks.is_empty()
            && self.named().all(|named| !named.needs_graph);
        let safety_only = is_watched || nobody_needs_graph;
        let mut reductions = Reductions::all_but(&request.without);
        reductions.join_entries = safety_only;
        Plan {
            rules,
            reductions,
            budget: request.max_states.unwrap_or_else(|| limits::bounded_states(&rules.scenario)),
            sample_steps: request.sample_steps.unwrap_or(limits::RANDOM_STEPS),
            wraps_32_bits: request.wrap_32,
            endless: !request.bounded,
            endless_pairs: request.endless_pairs,
            full_queue: request.full_queue && !is_watched,
            safety_only,
        }
    }

    pub fn judge(&self, definition: &Definition, answer: Answer) -> Draft {
        let (verdict, note) = match answer {
            Answer { schedule: Some(_), .. } => (Verdict::Fail, None),
            Answer { stuck: true, .. } => (Verdict::Inconclusive, Some(notes::STUCK.into())),
            Answer { complete: false, .. } => (Verdict::Pass, Some(notes::over_budget(&answer))),
            Answer { given_up_after: Some(laps), .. } => {
                (Verdict::Pass, Some(notes::counter_left(laps)))
            }
            _ => (Verdict::Pass, (definition.pass_note)(&self.facts()).map(Into::into)),
        };
        let given_up_after = answer.given_up_after.filter(|_| verdict == Verdict::Pass);
        let is_whole = answer.complete && given_up_after.is_none();
        let check = definition.check;
        let finding = Finding {
            check,
            verdict,
            coverage: if is_whole { Coverage::Exhaustive } else { Coverage::Partial },
            states: answer.states,
            note,
            failure: None,
        };
        let properties = (definition.properties)(self.bound());
        let schedule = answer.schedule.map(|mut schedule| {
            schedule.check = Some(check);
            if properties.iter().any(|property| matches!(property, Property::Overtaking(_))) {
                schedule.bound = self.request.overtaking_bound;
            }
            schedule
        });
        // No budget is enough for the endless graph of a lock with a counter.
        let is_endless = properties.iter().any(|property| property.is_endless());
        let goal = if self.request.wrap_32 { u64::MAX } else { PAST_16_BITS };
        let is_cut_short = !answer.complete || given_up_after.is_some_and(|laps| laps < goal);
        Draft { finding, schedule, over_budget: is_cut_short && !is_endless }
    }
}
