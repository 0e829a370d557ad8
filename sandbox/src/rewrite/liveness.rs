//! Finds the registers that are live at each site, by the usual backward data-flow analysis, and
//! lays out the frame that saves them.
//!
//! A dead register is written before it is next read, so leaving it out changes no behaviour. It
//! also makes two pauses that differ only in leftover values the same state.

use wasm_encoder::ValType;

use super::ir::{Action, Body, Instruction, Register};
use super::{SiteInfo, too_large};
use crate::{Error, limits};

/// Each pass carries liveness round one more level of loops.
const MOST_PASSES: usize = 64;
/// Stack slots come on top of a function's own locals, and wasm allows no more than this.
const MOST_REGISTERS: usize = 49_000;

#[derive(Clone, PartialEq, Eq)]
struct Registers(Vec<u64>);

impl Registers {
    fn set(&mut self, registers: &[Register], live: bool) {
        for &register in registers {
            let word = &mut self.0[register as usize / 64];
            let bit = 1 << (register % 64);
            *word = if live { *word | bit } else { *word & !bit };
        }
    }

    fn iter(&self) -> impl Iterator<Item = Register> {
        let words = (0..).step_by(64).zip(&self.0).filter(|(_, word)| **word != 0);
        words.flat_map(|(first, word)| {
            (0..64).filter(move |bit| word >> bit & 1 != 0).map(move |bit| first + bit)
        })
    }
}

/// Lays out the frame of each of the body's sites, and says how many values they save in all.
pub(super) fn assign_frames(body: &Body, sites: &mut [SiteInfo]) -> Result<usize, Error> {
    if body.registers.len() > MOST_REGISTERS {
        return Err(too_large("locals in one function", MOST_REGISTERS));
    }
    let none = Registers(vec![0; body.registers.len().div_ceil(64)]);
    let mut at_labels = vec![none.clone(); body.labels as usize];
    if (0..MOST_PASSES).all(|_| pass(body, none.clone(), &mut at_labels, |_, _| {})) {
        return Err(too_large("levels of nested loops", MOST_PASSES));
    }
    let mut saved = 0;
    pass(body, none, &mut at_labels, |instruction, live| {
        let Some(site) = instruction.pause_site().filter(|_| saved <= limits::SAVED_VALUES) else {
            return;
        };
        let site = &mut sites[site as usize];
        let mut live = live.clone();
        live.set(instruction.inputs_to_rewind(), true);
        for register in live.iter() {
            site.saved.push((register, site.frame_size - 4));
            let wide = matches!(body.registers[register as usize], ValType::I64 | ValType::F64);
            site.frame_size += if wide { 8 } else { 4 };
        }
        saved += site.saved.len();
    });
    Ok(saved)
}

/// One backward pass. `visit` sees what is live across each instruction. True if a label changed.
fn pass(
    body: &Body,
    mut live: Registers,
    at_labels: &mut [Registers],
    mut visit: impl FnMut(&Instruction, &Registers),
) -> bool {
    let mut changed = false;
    for instruction in body.instructions.iter().rev() {
        if !instruction.falls_through() {
            live.0.fill(0);
        }
        for &target in instruction.targets() {
            live.0
                .iter_mut()
                .zip(&at_labels[target as usize].0)
                .for_each(|(live, there)| *live |= there);
        }
        live.set(&instruction.outputs, false);
        visit(instruction, &live);
        live.set(&instruction.inputs, true);
        if let Action::Label(label) = instruction.action {
            changed |= at_labels[label as usize] != live;
            at_labels[label as usize].clone_from(&live);
        }
    }
    changed
}
