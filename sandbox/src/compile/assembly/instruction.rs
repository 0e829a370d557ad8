//! The C for one x86 instruction that neither jumps nor returns.
//!
//! Within its block, `__lg_word` is the type of its operands, `__lg_old` what the destination held,
//! `__lg_operand` the source and `__lg_new` the result.

use super::Untranslatable;
use super::flags::{self, CARRY, Flags, Outcome};
use super::operand::{FRAME_POINTER, Operand, STACK_POINTER, Scope, size_of_letter};
use super::statement::Instruction;

#[rustfmt::skip]
const VERBS: &[&str] = &[
    "mov", "movabs", "lea", "xchg", "xadd", "cmpxchg", "add", "sub", "and", "or", "xor", "inc", "dec",
    "neg", "not", "adc", "sbb", "shl", "sal", "shr", "sar", "cmp", "test", "bt", "bts", "btr", "btc",
    "push", "pop", "pushf", "popf", "leave",
];
/// The instructions that may have a `lock` prefix, and that we can make one step.
#[rustfmt::skip]
const LOCKABLE: &[&str] =
    &["xchg", "xadd", "cmpxchg", "add", "sub", "and", "or", "xor", "inc", "dec", "not", "bts", "btr", "btc"];
const POINTER_SIZE: &str = "sizeof(void *)";
/// The interrupt flag's place in EFLAGS.
const INTERRUPT_BIT: u32 = 9;

pub(super) fn unsigned_of(size: &str) -> String {
    integer_of("unsigned", size)
}

fn integer_of(sign: &str, size: &str) -> String {
    let types = [("1", "char"), ("2", "short"), ("4", "int"), ("8", "long long")];
    if let Some((_, name)) = types.iter().find(|(bytes, _)| *bytes == size) {
        return format!("{sign} {name}");
    }
    let chosen =
        types[..3].iter().rfold(format!("({sign} long long)0"), |otherwise, (bytes, name)| {
            format!("__builtin_choose_expr({size} == {bytes}, ({sign} {name})0, {otherwise})")
        });
    format!("__typeof__({chosen})")
}

impl Operand {
    fn register_size(&self) -> Option<&str> {
        if let Self::Register { size, .. } = self { Some(size) } else { None }
    }

    fn memory_size(&self) -> Option<&str> {
        if let Self::Memory { size, .. } = self { size.as_deref() } else { None }
    }

    fn pointer(&self, ty: &str) -> Option<String> {
        let Self::Memory { address, .. } = self else { return None };
        Some(format!("(volatile {ty} *)(__lockgrade_address)({address})"))
    }

    fn read_as(&self, ty: &str) -> String {
        match self {
            Self::Register { variable: value, .. } | Self::Immediate(value) => {
                format!("({ty}){value}")
            }
            Self::Memory { .. } => format!("*{}", self.pointer(ty).unwrap_or_default()),
        }
    }

    pub(super) fn read(&self) -> String {
        self.read_as("__lg_word")
    }

    /// As on x86-64, a write of 32 bits clears the rest of a register, and a narrower one does not.
    pub(super) fn write(&self, value: &str) -> String {
        match self {
            Self::Register { variable, .. } => format!(
                "{variable} = sizeof(__lg_word) >= 4 ? (__lg_word)({value}) \
                 : {variable} & ~(unsigned long long)(__lg_word)-1 | (__lg_word)({value}); "
            ),
            _ => format!("{} = (__lg_word)({value}); ", self.read()),
        }
    }
}

/// A block of C in which operands have this size.
pub(super) fn block(size: &str, body: &str) -> String {
    let [word, signed] = ["unsigned", "signed"].map(|sign| integer_of(sign, size));
    format!("{{ typedef {word} __lg_word; typedef {signed} __lg_signed; {body}}} ")
}

pub(super) struct Translator<'a> {
    pub scope: &'a mut Scope,
    pub flags: &'a Flags,
}

impl Translator<'_> {
    pub fn translate(&mut self, instruction: &Instruction) -> Result<String, Untranslatable> {
        let mnemonic = instruction.mnemonic.as_str();
        let unknown = || format!("the instruction `{mnemonic}`");
        if let Some(code) = self.without_operands(mnemonic) {
            return Ok(code);
        }
        let (verb, suffix) = split_mnemonic(mnemonic).ok_or_else(unknown)?;
        let mut operands = Vec::new();
        for text in &instruction.operands {
            operands.push(self.scope.operand(text, instruction.is_intel)?);
        }
        if instruction.is_intel {
            operands.reverse();
        }
        let has_memory = operands.iter().any(|operand| matches!(operand, Operand::Memory { .. }));
        if instruction.is_locked && !(LOCKABLE.contains(&verb) && has_memory) {
            return Err(format!("a `lock` prefix on this `{mnemonic}`"));
        }
        // A shift's count and an extension's source have sizes of their own.
        let sized = match verb {
            "shl" | "sal" | "shr" | "sar" | "movz" | "movs" => {
                &operands[operands.len().saturating_sub(1)..]
            }
            _ => &operands[..],
        };
        let size = suffix
            .or_else(|| sized.iter().rev().find_map(Operand::register_size))
            .or_else(|| sized.iter().find_map(Operand::memory_size))
            .unwrap_or(if verb.starts_with(['p', 'l']) { POINTER_SIZE } else { "4" });
        let body = self.body(verb, instruction, &operands);
        Ok(block(size, &body.ok_or_else(|| format!("`{mnemonic}` with these operands"))?))
    }

    fn without_operands(&mut self, mnemonic: &str) -> Option<String> {
        Some(match mnemonic {
            "endbr32" | "endbr64" | "cld" | "nopl" | "nopw" => String::new(),
            "cli" => "__lockgrade_interrupts_off(); ".into(),
            "sti" => "__lockgrade_interrupts_on(); ".into(),
            "cltq" | "cdqe" => block("8", &self.accumulator().write("(int)__lg_ax")),
            "rdtsc" => {
                let high = self.scope.named_register("edx")?.write("__lg_time >> 32");
                let low = self.accumulator().write("__lg_time");
                block(
                    "4",
                    &format!(
                        "unsigned long long __lg_time = __lockgrade_nanoseconds() * 3; {high}{low}"
                    ),
                )
            }
            _ => return None,
        })
    }

    fn accumulator(&mut self) -> Operand {
        self.scope.registers.insert("__lg_ax".into());
        Operand::Register { variable: "__lg_ax".into(), size: "8".into() }
    }

    fn body(
        &mut self,
        verb: &str,
        instruction: &Instruction,
        operands: &[Operand],
    ) -> Option<String> {
        let is_locked = instruction.is_locked;
        let mnemonic = instruction.mnemonic.as_str();
        let one = Operand::Immediate("1".into());
        let all_ones = Operand::Immediate("-1".into());
        let update = |operator, source, target| update(operator, source, target, is_locked);
        Some(match (verb, operands) {
            ("push" | "pop" | "pushf" | "popf" | "leave", _) => self.stack(verb, operands)?,
            ("cmp", [source, target]) => {
                compute("-", source, target) + &self.flags.set_from(Outcome::Difference)
            }
            ("test", [source, target]) => {
                compute("&", source, target) + &self.flags.set_from(Outcome::Bits)
            }
            (_, [.., Operand::Immediate(_)])
            | (_, [Operand::Memory { .. }, Operand::Memory { .. }]) => return None,
            ("mov" | "movabs", [source, target]) => target.write(&source.read()),
            ("movz" | "movs", [source, target]) => {
                let letter = mnemonic.chars().nth(4).and_then(size_of_letter);
                let size = letter.or(source.register_size()).or(source.memory_size())?;
                target.write(
                    &source.read_as(&integer_of(
                        if verb == "movz" { "unsigned" } else { "signed" },
                        size,
                    )),
                )
            }
            ("lea", [Operand::Memory { address, .. }, target]) => target.write(address),
            ("set", [target]) => target.write(&flags::condition(flags::code_in(mnemonic, verb)?)?),
            ("cmov", [source, target]) => format!(
                "__lg_word __lg_operand = {}; if ({}) {{ {}}} ",
                source.read(),
                flags::condition(flags::code_in(mnemonic, verb)?)?,
                target.write("__lg_operand")
            ),
            ("xchg", [memory @ Operand::Memory { .. }, register] | [register, memory]) => {
                exchange(register, memory)
            }
            ("cmpxchg", [source, target]) => self.compare_exchange(source, target, is_locked),
            ("xadd", [source @ Operand::Register { .. }, target]) => {
                update("+", source, target)
                    + &source.write("__lg_old")
                    + &self.flags.set_from(Outcome::Sum)
            }
            ("add", [source, target]) => {
                update("+", source, target) + &self.flags.set_from(Outcome::Sum)
            }
            ("sub", [source, target]) => {
                update("-", source, target) + &self.flags.set_from(Outcome::Difference)
            }
            ("inc", [target]) => {
                update("+", &one, target) + &self.flags.set_from(Outcome::Increment)
            }
            ("dec", [target]) => {
                update("-", &one, target) + &self.flags.set_from(Outcome::Decrement)
            }
            ("and", [source, target]) => {
                update("&", source, target) + &self.flags.set_from(Outcome::Bits)
            }
            ("or", [source, target]) => {
                update("|", source, target) + &self.flags.set_from(Outcome::Bits)
            }
            ("xor", [source, target]) => {
                update("^", source, target) + &self.flags.set_from(Outcome::Bits)
            }
            ("not", [target]) => update("^", &all_ones, target),
            ("neg", [target]) => {
                compute("-", target, &Operand::Immediate("0".into()))
                    + &target.write("__lg_new")
                    + &self.flags.set_from(Outcome::Difference)
            }
            ("adc" | "sbb", [source, target]) => {
                let (operator, outcome) =
                    if verb == "adc" { ("+", Outcome::Sum) } else { ("-", Outcome::Difference) };
                let with_carry = Operand::Immediate(format!("({} + {CARRY})", source.read()));
                update(operator, &with_carry, target) + &self.flags.set_from(outcome)
            }
            ("shl" | "sal" | "shr" | "sar", [count, target]) => self.shift(verb, count, target),
            ("shl" | "sal" | "shr" | "sar", [target]) => self.shift(verb, &one, target),
            ("bt" | "bts" | "btr" | "btc", [bit, target]) => {
                self.bit_test(verb, bit, target, is_locked)
            }
            _ => return None,
        })
    }

    /// Without `lock` it is a load and a store, and as on x86 a failure stores the old value back.
    fn compare_exchange(&mut self, source: &Operand, target: &Operand, is_locked: bool) -> String {
        let accumulator = self.accumulator();
        let new = source.read();
        let access = match target.pointer("__lg_word").filter(|_| is_locked) {
            Some(pointer) => format!(
                "__lg_operand = (__sync_val_compare_and_swap)({pointer}, __lg_old, {new}); "
            ),
            None => {
                let stored = format!("__lg_operand == __lg_old ? {new} : __lg_operand");
                format!("__lg_operand = {}; {}", target.read(), target.write(&stored))
            }
        };
        format!(
            "__lg_word __lg_old = {}, __lg_operand; {access}__lg_word __lg_new = __lg_old - __lg_operand; {}{}",
            accumulator.read(),
            accumulator.write("__lg_operand"),
            self.flags.set_from(Outcome::Difference)
        )
    }

    fn shift(&self, verb: &str, count: &Operand, target: &Operand) -> String {
        let (result, last_out) = match verb {
            "shr" => ("__lg_old >> __lg_operand", "__lg_operand - 1"),
            "sar" => ("(__lg_signed)__lg_old >> __lg_operand", "__lg_operand - 1"),
            _ => ("__lg_old << __lg_operand", "8 * sizeof(__lg_word) - __lg_operand"),
        };
        format!(
            "__lg_word __lg_operand = {} & (sizeof(__lg_word) == 8 ? 63 : 31), __lg_old = {}, __lg_new = {result}; \
             if (__lg_operand) {{ {}{}{}}} ",
            count.read(),
            target.read(),
            target.write("__lg_new"),
            self.flags.set_from(Outcome::Bits),
            self.flags.set_carry(&format!("__lg_old >> ({last_out}) & 1"))
        )
    }

    fn bit_test(&self, verb: &str, bit: &Operand, target: &Operand, is_locked: bool) -> String {
        // A bit number in a register may lead to a later word of memory.
        let target = match (bit, target) {
            (Operand::Register { .. }, Operand::Memory { address, size }) => {
                let address =
                    format!("{address} + __lg_bit / (8 * sizeof(__lg_word)) * sizeof(__lg_word)");
                Operand::Memory { address, size: size.clone() }
            }
            _ => target.clone(),
        };
        let mask = Operand::Immediate("__lg_mask".into());
        let access = match verb {
            "bts" => update("|", &mask, &target, is_locked),
            "btr" => update("&", &Operand::Immediate("~__lg_mask".into()), &target, is_locked),
            "btc" => update("^", &mask, &target, is_locked),
            _ => compute("&", &mask, &target),
        };
        format!(
            "__lg_word __lg_bit = {}, __lg_mask = (__lg_word)1 << __lg_bit % (8 * sizeof(__lg_word)); {access}{}",
            bit.read(),
            self.flags.set_carry("(__lg_old & __lg_mask) != 0")
        )
    }

    fn stack(&mut self, verb: &str, operands: &[Operand]) -> Option<String> {
        self.scope.registers.insert(STACK_POINTER.into());
        let top = Operand::Memory { address: STACK_POINTER.into(), size: None };
        let push = |value: &str| {
            let stored = top.write("__lg_new");
            format!("__lg_word __lg_new = {value}; {STACK_POINTER} -= sizeof(__lg_word); {stored}")
        };
        let pop =
            format!("__lg_word __lg_new = {}; {STACK_POINTER} += sizeof(__lg_word); ", top.read());
        Some(match (verb, operands) {
            ("push", [source]) => push(&source.read()),
            ("pushf", []) => {
                push(&format!("2 | __lockgrade_interrupts_enabled() << {INTERRUPT_BIT}"))
            }
            ("pop", [target @ (Operand::Register { .. } | Operand::Memory { .. })]) => {
                pop + &target.write("__lg_new")
            }
            ("popf", []) => {
                format!("{pop}__lockgrade_set_interrupts(__lg_new >> {INTERRUPT_BIT} & 1); ")
            }
            ("leave", []) => {
                self.scope.registers.insert(FRAME_POINTER.into());
                format!("{STACK_POINTER} = {FRAME_POINTER}; {pop}{FRAME_POINTER} = __lg_new; ")
            }
            _ => return None,
        })
    }
}

/// The verb, and the size that a suffix gives.
fn split_mnemonic(mnemonic: &str) -> Option<(&str, Option<&'static str>)> {
    let last = mnemonic.chars().next_back().and_then(size_of_letter);
    let stem = mnemonic.get(..mnemonic.len().checked_sub(1)?)?;
    let is_extension = mnemonic.starts_with("movz") || mnemonic.starts_with("movs");
    match mnemonic {
        _ if VERBS.contains(&mnemonic) => Some((mnemonic, None)),
        _ if VERBS.contains(&stem) && last.is_some() => Some((stem, last)),
        "movzx" | "movsx" | "movsxd" => Some((&mnemonic[..4], None)),
        _ if is_extension && mnemonic.len() == "movzbl".len() => Some((&mnemonic[..4], last)),
        _ if flags::code_in(mnemonic, "set").is_some() => Some(("set", Some("1"))),
        _ => flags::code_in(mnemonic, "cmov").map(|_| ("cmov", None)),
    }
}

fn compute(operator: &str, source: &Operand, target: &Operand) -> String {
    with_old(operator, source, &target.read())
}

fn with_old(operator: &str, source: &Operand, old: &str) -> String {
    let operand = source.read();
    format!(
        "__lg_word __lg_operand = {operand}, __lg_old = {old}, __lg_new = __lg_old {operator} __lg_operand; "
    )
}

fn update(operator: &str, source: &Operand, target: &Operand, is_locked: bool) -> String {
    let Some(pointer) = target.pointer("__lg_word").filter(|_| is_locked) else {
        return compute(operator, source, target) + &target.write("__lg_new");
    };
    let name = match operator {
        "+" => "add",
        "-" => "sub",
        "&" => "and",
        "|" => "or",
        _ => "xor",
    };
    with_old(operator, source, &format!("(__sync_fetch_and_{name})({pointer}, __lg_operand)"))
}

/// With memory it is atomic, whether or not it has the prefix.
fn exchange(register: &Operand, other: &Operand) -> String {
    let value = register.read();
    let swapped = match other.pointer("__lg_word") {
        Some(pointer) => format!("(__sync_swap)({pointer}, {value}); "),
        None => format!("{}; {}", other.read(), other.write(&value)),
    };
    format!("__lg_word __lg_old = {swapped}{}", register.write("__lg_old"))
}
