//! The condition codes. Only those that some instruction reads are computed, since each comparison
//! of a counter is one more fact for the engine to prove things about.

use std::collections::BTreeSet;

const ZERO: &str = "__lg_zero";
const SIGN: &str = "__lg_sign";
pub(super) const CARRY: &str = "__lg_carry";
const OVERFLOW: &str = "__lg_overflow";
/// The sign differs from the overflow.
const LESS: &str = "__lg_less";

/// What an instruction made of `__lg_old` and `__lg_operand`. It is in `__lg_new`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Sum,
    Difference,
    /// As a sum or a difference, but the carry stays.
    Increment,
    Decrement,
    Bits,
}

/// The flags that are read.
#[derive(Default)]
pub(super) struct Flags(BTreeSet<&'static str>);

/// The flags of which any one makes a condition such as `ne` true, and whether that is negated.
fn meaning(code: &str) -> Option<(&'static [&'static str], bool)> {
    let (code, is_negated) = code.strip_prefix('n').map_or((code, false), |code| (code, true));
    let (flags, is_opposite): (&[&str], bool) = match code {
        "e" | "z" => (&[ZERO], false),
        "s" => (&[SIGN], false),
        "o" => (&[OVERFLOW], false),
        "b" | "c" => (&[CARRY], false),
        "ae" => (&[CARRY], true),
        "be" => (&[CARRY, ZERO], false),
        "a" => (&[CARRY, ZERO], true),
        "l" => (&[LESS], false),
        "ge" => (&[LESS], true),
        "le" => (&[LESS, ZERO], false),
        "g" => (&[LESS, ZERO], true),
        _ => return None,
    };
    Some((flags, is_negated != is_opposite))
}

/// The C for a condition code.
pub(super) fn condition(code: &str) -> Option<String> {
    let (flags, is_negated) = meaning(code)?;
    Some(format!("{}({})", if is_negated { "!" } else { "" }, flags.join(" | ")))
}

/// The condition code in a mnemonic such as `jne`, `setz` or `cmovel`.
pub(super) fn code_in<'a>(mnemonic: &'a str, verb: &str) -> Option<&'a str> {
    let code = mnemonic.strip_prefix(verb)?;
    let unsized_code = code.strip_suffix(['b', 'w', 'l', 'q']).filter(|_| verb != "j");
    [Some(code), unsized_code].into_iter().flatten().find(|code| meaning(code).is_some())
}

impl Flags {
    pub fn note_condition(&mut self, code: &str) {
        self.0.extend(meaning(code).map_or(&[][..], |(flags, _)| flags));
    }

    pub fn note_instruction(&mut self, mnemonic: &str) {
        let takes_carry = mnemonic.starts_with("adc") || mnemonic.starts_with("sbb");
        let code = ["j", "set", "cmov"].iter().find_map(|verb| code_in(mnemonic, verb));
        self.note_condition(code.unwrap_or(if takes_carry { "c" } else { "" }));
    }

    pub fn declarations(&self) -> String {
        self.0.iter().map(|flag| format!("int {flag} = 0; ")).collect()
    }

    pub fn set_carry(&self, value: &str) -> String {
        if self.0.contains(CARRY) { format!("{CARRY} = {value}; ") } else { String::new() }
    }

    pub fn set_from(&self, outcome: Outcome) -> String {
        let adds = matches!(outcome, Outcome::Sum | Outcome::Increment);
        let sign = "((__lg_signed)__lg_new < 0)";
        let overflow = match outcome {
            Outcome::Bits => "0",
            _ if adds => "((__lg_signed)((__lg_old ^ __lg_new) & (__lg_operand ^ __lg_new)) < 0)",
            _ => "((__lg_signed)((__lg_old ^ __lg_new) & (__lg_operand ^ __lg_old)) < 0)",
        };
        let subtracts = !adds && outcome != Outcome::Bits;
        let value = |flag: &str| {
            Some(match (flag, outcome) {
                (ZERO, _) if subtracts => "__lg_old == __lg_operand".into(),
                (ZERO, _) => "__lg_new == 0".into(),
                (SIGN, _) => sign.into(),
                (OVERFLOW, _) => overflow.into(),
                (LESS, _) if subtracts => {
                    "(__lg_signed)__lg_old < (__lg_signed)__lg_operand".into()
                }
                (LESS, _) => format!("{sign} != {overflow}"),
                (_, Outcome::Sum) => "__lg_new < __lg_old".into(),
                (_, Outcome::Difference) => "__lg_old < __lg_operand".into(),
                (_, Outcome::Bits) => "0".into(),
                (_, Outcome::Increment | Outcome::Decrement) => return None,
            })
        };
        self.0.iter().filter_map(|flag| Some(format!("{flag} = {}; ", value(flag)?))).collect()
    }
}
