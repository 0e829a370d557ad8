//! From a witness in some graph to a short schedule of the code's own steps.

use super::explore::Bounds;
use super::record::explore_graph;
use super::transitions::Transitions;
use crate::limits::SHRINK_STATES;
use crate::machine::Run;
use crate::property::{Property, Witness};
use crate::reduction::Code;
use crate::schedule::{Burst, Passages, extend};
use crate::{Halt, Move, Schedule};

const MOST_SUBSETS: usize = 24;
/// The searches that may run out of budget.
const MOST_UNFINISHED: u32 = 6;

/// The same failure with as few threads as will do. A search that stopped at its first violation
/// also gets to look further, for one with fewer switches.
pub(super) fn shrink(
    code: &mut Code,
    transitions: &mut Transitions,
    property: Property,
    bounds: &Bounds,
) -> Result<Option<Witness>, Halt> {
    let fits = |subset: &u8| subset & !bounds.active == 0 && bounds.busy & !subset == 0;
    let mut subsets: Vec<u8> = (1..bounds.active).filter(fits).collect();
    subsets.sort_by_key(|subset| subset.count_ones());
    subsets.retain(|subset| subset.count_ones() > 1 || *subset < 1 << 3);
    subsets.truncate(MOST_SUBSETS);
    subsets.extend(property.is_invariant().then_some(bounds.active));
    let budget = SHRINK_STATES.min(bounds.budget.max(SHRINK_STATES / 8));
    let mut unfinished = 0;
    for active in subsets {
        let bounds = Bounds { active, budget, past_violations: true, ..bounds.clone() };
        let graph = explore_graph(code, transitions, &bounds)?;
        unfinished += u32::from(!graph.extent.complete);
        match property.find(&graph) {
            None if unfinished < MOST_UNFINISHED => {}
            found => return Ok(found),
        }
    }
    Ok(None)
}

/// Spells out the steps that a witness's moves stand for. `lead_in` leads to the root of `bounds`.
pub(super) fn spell(
    code: &mut Code,
    transitions: &Transitions,
    bounds: &Bounds,
    lead_in: &Passages,
    witness: Witness,
) -> Result<Schedule, Halt> {
    let rules = transitions.machine.rules;
    let mut reductions = transitions.machine.setting.reductions;
    reductions.real_locals = true;
    let mut run = Run::new(code, rules, reductions)?;
    run.state = bounds.root.clone();
    let mut spell = |moves: &[Move]| -> Result<Vec<Burst>, Halt> {
        let mut bursts = Vec::new();
        for &action in moves {
            run.apply(code, action)?;
            extend(&mut bursts, action, 1);
            extend(&mut bursts, Move::step(action.thread), run.machine.steps.saturating_sub(1));
        }
        Ok(bursts)
    };
    let mut schedule = Schedule::new(rules.scenario, &[]);
    schedule.prefix = lead_in.clone();
    schedule.prefix.repeat(spell(&witness.prefix)?, 1);
    schedule.cycle = witness.cycle.map(|cycle| spell(&cycle)).transpose()?;
    schedule.victim = witness.victim;
    Ok(schedule)
}
