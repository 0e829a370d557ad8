//! What each instruction's operands are made of, as far as one pass over a function can tell.
//!
//! Unoptimised code assigns most wasm locals once, and keeps its variables in its frame. So
//! following copies gives each operand as an expression over constants, loads and the frame's
//! address. Anything that is assigned more than once is forgotten at a label.

use rustc_hash::FxHashMap;
use wasmparser::BinaryReader;

use super::arithmetic::Operator;
use super::ir::{Action, Body, Instruction, Register};
use super::{Request, SiteInfo};

/// A position in [`Values::nodes`].
pub(super) type Id = usize;

/// The most nodes of one expression that are looked at.
const LARGEST_EXPRESSION: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    Constant(u64),
    /// An address in the function's own frame.
    Frame(Position),
    /// `slot` is set for a load from the frame, and `stored` is what was last put there above.
    Load {
        slot: Option<Slot>,
        stored: Option<Id>,
    },
    /// With the index of its instruction. A single operand stands twice.
    Arithmetic {
        at: usize,
        operator: Operator,
        operands: [Id; 2],
    },
    /// Whatever a register held at the last label.
    Variable(Register),
    Other,
}

/// An offset from the stack pointer, or from what aligning it gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Position {
    base: Id,
    offset: i32,
}

/// A variable in the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub start: Position,
    pub width: u8,
}

impl Slot {
    pub fn overlaps(self, other: Self) -> bool {
        let distance = i64::from(other.start.offset) - i64::from(self.start.offset);
        self.start.base == other.start.base
            && (1 - i64::from(other.width)..self.width.into()).contains(&distance)
    }
}

#[derive(Default)]
pub(super) struct Values {
    pub nodes: Vec<Node>,
    /// By instruction.
    pub inputs: Vec<Vec<Id>>,
    pub requests: Vec<Request>,
    /// The instruction that reads the stack pointer as the function begins.
    pub frame_entry: Option<usize>,
}

struct Reader {
    values: Values,
    /// Each register's value, and how many labels had been passed when it was set.
    registers: Vec<Option<(Id, usize)>>,
    assignments: Vec<u32>,
    labels: usize,
    slots: FxHashMap<Slot, Id>,
}

impl Values {
    pub fn of(body: &Body, sites: &[SiteInfo], stack_pointer: Option<u32>) -> Self {
        let mut assignments = vec![0; body.registers.len()];
        assignments[..body.parameters].fill(2);
        assignments[body.locals..].fill(2);
        for &output in body.instructions.iter().flat_map(|instruction| &instruction.outputs) {
            assignments[output as usize] += 1;
        }
        let registers = vec![None; body.registers.len()];
        let mut reader = Reader {
            values: Self::default(),
            registers,
            assignments,
            labels: 0,
            slots: FxHashMap::default(),
        };
        for (at, instruction) in body.instructions.iter().enumerate() {
            let request = match instruction.action {
                Action::Call { site, .. } => sites[site as usize].request,
                _ => Request::Nothing,
            };
            reader.read(at, instruction, request, stack_pointer);
        }
        reader.values
    }

    /// Whether it is the same in every call from the same place, and so always has a value.
    pub fn is_fixed(&self, id: Id) -> bool {
        matches!(self.nodes[id], Node::Constant(_) | Node::Frame(_))
    }

    pub fn constant(&self, id: Id) -> Option<u64> {
        if let Node::Constant(value) = self.nodes[id] { Some(value) } else { None }
    }

    /// The variable that a load or a store accesses, if that is in the frame.
    pub fn slot(&self, at: usize) -> Option<Slot> {
        let (Request::Load { access, .. } | Request::Store(access)) = self.requests[at] else {
            return None;
        };
        let Node::Frame(Position { base, offset }) = self.nodes[self.inputs[at][0]] else {
            return None;
        };
        let start = Position { base, offset: offset.wrapping_add_unsigned(access.offset) };
        Some(Slot { start, width: access.width })
    }

    /// Whether some part of an expression is `wanted`. With `through_slots`, a variable counts as
    /// what was stored in it.
    pub fn contains(&self, id: Id, through_slots: bool, wanted: impl Fn(Id) -> bool) -> bool {
        let mut parts = vec![id];
        for _ in 0..LARGEST_EXPRESSION {
            let Some(part) = parts.pop() else { break };
            match self.nodes[part] {
                _ if wanted(part) => return true,
                Node::Arithmetic { operands, .. } => parts.extend(operands),
                Node::Load { stored, .. } => parts.extend(stored.filter(|_| through_slots)),
                _ => {}
            }
        }
        false
    }

    /// A condition without the steps that only make it a truth value, and whether they negate it.
    pub fn condition(&self, mut id: Id) -> (Id, bool) {
        let mut negated = false;
        while let Node::Arithmetic { operator, operands: [left, right], .. } = self.nodes[id] {
            let is_truth = matches!(self.nodes[left], Node::Arithmetic { operator, .. } if operator.compares());
            match (operator, self.constant(right)) {
                (Operator::IsZero, _) => negated = !negated,
                (Operator::And, Some(1)) if is_truth => {}
                _ => break,
            }
            id = left;
        }
        (id, negated)
    }
}

impl Reader {
    fn add(&mut self, node: Node) -> Id {
        self.values.nodes.push(node);
        self.values.nodes.len() - 1
    }

    fn value(&mut self, register: Register) -> Id {
        match self.registers[register as usize] {
            Some((id, labels))
                if labels == self.labels || self.assignments[register as usize] == 1 =>
            {
                id
            }
            _ => self.add(Node::Variable(register)),
        }
    }

    fn read(
        &mut self,
        at: usize,
        instruction: &Instruction,
        request: Request,
        stack_pointer: Option<u32>,
    ) {
        let inputs: Vec<Id> =
            instruction.inputs.iter().map(|&register| self.value(register)).collect();
        self.values.inputs.push(inputs.clone());
        self.values.requests.push(request);
        let slot = self.values.slot(at);
        let is_first = self.labels == 0 && self.values.frame_entry.is_none();
        let node = match (&instruction.action, request) {
            (Action::Copy, _) => {
                self.registers[instruction.outputs[0] as usize] = Some((inputs[0], self.labels));
                return;
            }
            (Action::Label(_), _) => return self.labels += 1,
            (&Action::Constant(bits), _) => Node::Constant(bits),
            (&Action::GetGlobal { place }, _) if is_first && Some(place) == stack_pointer => {
                self.values.frame_entry = Some(at);
                self.new_frame()
            }
            (Action::Compute(bytes, _), _) => self.compute(at, bytes, &inputs),
            (_, Request::Load { .. }) => {
                Node::Load { slot, stored: slot.and_then(|slot| self.slots.get(&slot).copied()) }
            }
            (_, Request::Store(_)) => return self.slots.extend(slot.map(|slot| (slot, inputs[1]))),
            _ => Node::Other,
        };
        for &output in &instruction.outputs {
            self.registers[output as usize] = Some((self.add(node), self.labels));
        }
    }

    fn new_frame(&self) -> Node {
        Node::Frame(Position { base: self.values.nodes.len(), offset: 0 })
    }

    fn compute(&self, at: usize, bytes: &[u8], inputs: &[Id]) -> Node {
        let (Some(&left), Some(&right)) = (inputs.first(), inputs.get(1).or(inputs.first())) else {
            let mut reader = BinaryReader::new(&bytes[1..], 0);
            return Node::Constant(match bytes[0] {
                0x41 => reader.read_var_i32().unwrap_or(0).cast_unsigned().into(),
                0x42 => reader.read_var_i64().unwrap_or(0).cast_unsigned(),
                _ => bytes[1..].iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
            });
        };
        let operator = Operator::of(bytes[0]);
        let moved = |from: Position, by: i32| {
            Node::Frame(Position { offset: from.offset.wrapping_add(by), ..from })
        };
        match (operator, self.values.nodes[left], self.values.constant(right)) {
            (Operator::Add, Node::Frame(from), Some(by)) => moved(from, by as i32),
            (Operator::Sub, Node::Frame(from), Some(by)) => moved(from, (by as i32).wrapping_neg()),
            (Operator::And, Node::Frame(_), Some(_)) => self.new_frame(),
            _ => Node::Arithmetic { at, operator, operands: [left, right] },
        }
    }
}
