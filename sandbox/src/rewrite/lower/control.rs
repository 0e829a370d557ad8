//! Lowers blocks and branches to labels and jumps.
//!
//! A branch in wasm carries values to its target and drops the rest of the stack. Here it moves
//! them into the registers where the target expects them, and then jumps. Code that cannot be
//! reached is skipped, since its stack has no fixed shape.

use std::collections::BTreeMap;

use wasm_encoder::ValType;
use wasmparser::{
    BlockType, BrTable, FuncValidator, Operator, ValidatorResources, WasmModuleResources,
};

use super::Lowering;
use crate::Error;
use crate::rewrite::ir::{Action, Label, Register};
use crate::rewrite::{Request, invalid};

/// An open `block`, `loop` or `if`, or the function itself.
pub(super) struct Block {
    /// Where a branch to it goes: a loop's head, and the end of anything else.
    target: Label,
    /// The operand stack below it.
    height: usize,
    parameters: Vec<ValType>,
    results: Vec<ValType>,
    is_loop: bool,
    /// Until the `else` has been seen.
    otherwise: Option<Label>,
}

impl Lowering<'_, '_> {
    pub(super) fn open_function(&mut self) {
        let target = self.new_label();
        let parameters = Vec::new();
        let results = self.body.results.clone();
        self.blocks.push(Block {
            target,
            height: 0,
            parameters,
            results,
            is_loop: false,
            otherwise: None,
        });
    }

    /// Lowers structured control flow, and passes over dead code. False for anything else.
    pub(super) fn control(
        &mut self,
        operator: &Operator,
        validator: &FuncValidator<ValidatorResources>,
    ) -> Result<bool, Error> {
        match (operator, &mut self.dead) {
            (
                Operator::Block { .. } | Operator::Loop { .. } | Operator::If { .. },
                Some(opened),
            ) => *opened += 1,
            (Operator::TryTable { .. }, _) => return Err(self.unsupported("exceptions")),
            (Operator::End, Some(opened @ 1..)) => *opened -= 1,
            (Operator::End, _) => self.close(),
            (Operator::Else, None | Some(0)) => self.otherwise(),
            (_, Some(_)) => {}
            (
                &Operator::Block { blockty }
                | &Operator::Loop { blockty }
                | &Operator::If { blockty },
                _,
            ) => {
                let (parameters, results) = match blockty {
                    BlockType::Empty => (Vec::new(), Vec::new()),
                    BlockType::Type(ty) => (Vec::new(), vec![ty]),
                    BlockType::FuncType(index) => {
                        let ty =
                            validator.resources().sub_type_at(index).map(|ty| ty.unwrap_func());
                        ty.map(|ty| (ty.params().to_vec(), ty.results().to_vec()))
                            .unwrap_or_default()
                    }
                };
                self.open(
                    operator,
                    self.types(parameters.into_iter())?,
                    self.types(results.into_iter())?,
                );
            }
            (&Operator::Br { relative_depth }, _) => self.branch(relative_depth),
            (&Operator::BrIf { relative_depth }, _) => self.branch_if(relative_depth),
            (Operator::BrTable { targets }, _) => self.branch_table(targets)?,
            (Operator::Return, _) => self.branch(self.blocks.len() as u32 - 1),
            (Operator::Unreachable, _) => {
                self.host(Request::Unreachable, 0, &[]);
                self.push(Action::Unreachable, Vec::new(), Vec::new());
                self.dead = Some(0);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn open(&mut self, operator: &Operator, parameters: Vec<ValType>, results: Vec<ValType>) {
        let target = self.new_label();
        let is_loop = matches!(operator, Operator::Loop { .. });
        let otherwise = matches!(operator, Operator::If { .. }).then(|| self.new_label());
        if let Some(otherwise) = otherwise {
            self.apply(Action::JumpUnless(otherwise), 1, &[]);
        }
        if is_loop {
            let onward = self.new_label();
            self.apply(Action::Label(target), 0, &[]);
            self.apply(Action::Tick(onward), 0, &[]);
            self.host(Request::Tick, 0, &[]);
            self.apply(Action::Label(onward), 0, &[]);
        }
        let height = self.stack.len() - parameters.len();
        self.blocks.push(Block { target, height, parameters, results, is_loop, otherwise });
    }

    fn otherwise(&mut self) {
        if self.dead.is_none() {
            self.branch(0);
        }
        let Some(block) = self.blocks.last_mut() else { return };
        let label = block.otherwise.take();
        let height = block.height;
        let parameters = block.parameters.clone();
        self.resume_at(label, height, &parameters);
    }

    /// A block's results are already in their registers, since those go by depth.
    fn close(&mut self) {
        let Some(block) = self.blocks.pop() else { return };
        let labels = block.otherwise.into_iter().chain((!block.is_loop).then_some(block.target));
        self.resume_at(labels, block.height, &block.results);
    }

    fn resume_at(
        &mut self,
        labels: impl IntoIterator<Item = Label>,
        height: usize,
        types: &[ValType],
    ) {
        labels
            .into_iter()
            .for_each(|label| self.push(Action::Label(label), Vec::new(), Vec::new()));
        self.stack.truncate(height);
        self.allocate(types);
        self.dead = None;
    }

    /// The label of a branch, and the copies that put its values in place.
    fn branch_plan(&mut self, depth: u32) -> (Label, Vec<(Register, Register)>) {
        let block = &self.blocks[self.blocks.len() - 1 - depth as usize];
        let types = if block.is_loop { block.parameters.clone() } else { block.results.clone() };
        let target = block.target;
        let height = block.height;
        let first = self.stack.len() - types.len();
        let copies = types
            .iter()
            .enumerate()
            .map(|(i, &ty)| (self.stack[first + i], self.slot(height + i, ty)));
        (target, copies.filter(|(from, to)| from != to).collect())
    }

    fn branch(&mut self, depth: u32) {
        let (target, copies) = self.branch_plan(depth);
        for (from, to) in copies {
            self.push(Action::Copy, vec![from], vec![to]);
        }
        self.push(Action::Jump(target), Vec::new(), Vec::new());
        self.dead = Some(0);
    }

    fn branch_if(&mut self, depth: u32) {
        let condition = self.stack.split_off(self.stack.len() - 1);
        let (target, copies) = self.branch_plan(depth);
        if copies.is_empty() {
            return self.push(Action::JumpIf(target), condition, Vec::new());
        }
        let onward = self.new_label();
        self.push(Action::JumpUnless(onward), condition, Vec::new());
        self.branch(depth);
        self.resume_at([onward], self.stack.len(), &[]);
    }

    fn branch_table(&mut self, table: &BrTable) -> Result<(), Error> {
        let depths = table
            .targets()
            .chain([Ok(table.default())])
            .collect::<Result<Vec<_>, _>>()
            .map_err(invalid)?;
        self.context.instructions += depths.len();
        let mut landings = BTreeMap::new();
        let labels =
            depths.iter().map(|&depth| *landings.entry(depth).or_insert_with(|| self.new_label()));
        let labels = labels.collect();
        self.apply(Action::JumpTable(labels), 1, &[]);
        for (depth, label) in landings {
            self.apply(Action::Label(label), 0, &[]);
            self.branch(depth);
            self.check_size()?;
        }
        Ok(())
    }
}
