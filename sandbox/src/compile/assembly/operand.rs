//! The operands of an x86 instruction, as C.

use std::collections::{BTreeMap, BTreeSet};

use super::Untranslatable;
use super::statement::{is_symbol_character, split_operands};

/// What a placeholder such as `%k0` is turned into before parsing: `%@k0`.
pub(super) const PLACEHOLDER: &str = "%@";
pub(super) const STACK_POINTER: &str = "__lg_sp";
pub(super) const FRAME_POINTER: &str = "__lg_bp";

/// A size is C for a number of bytes, since only the compiler knows that of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    /// `variable` has all 64 bits.
    Register {
        variable: String,
        size: String,
    },
    Immediate(String),
    Memory {
        address: String,
        size: Option<String>,
    },
}

/// What the names in some assembly stand for.
#[derive(Default)]
pub(super) struct Scope {
    /// The operands of an inline statement, by number.
    pub placeholders: Vec<Operand>,
    /// The constants of `.set`.
    pub constants: BTreeMap<String, String>,
    /// The variables of the registers that have been named so far.
    pub registers: BTreeSet<String>,
}

/// The variable and the size of a register such as `eax` or `r8d`.
pub(super) fn register(name: &str) -> Option<(String, u8)> {
    const WORDS: [&str; 8] = ["ax", "bx", "cx", "dx", "si", "di", "sp", "bp"];
    let name = name.to_ascii_lowercase();
    let classic = WORDS.iter().find_map(|word| {
        let low_byte = format!("{}l", word.trim_end_matches('x'));
        let spellings = [
            (low_byte, 1),
            (word.to_string(), 2),
            (format!("e{word}"), 4),
            (format!("r{word}"), 8),
        ];
        spellings
            .into_iter()
            .find(|(spelling, _)| *spelling == name)
            .map(|(_, size)| (word.to_string(), size))
    });
    let numbered = || {
        let whole = name.trim_end_matches(['b', 'w', 'd']);
        whole.strip_prefix('r')?.parse::<u8>().ok().filter(|number| (8..16).contains(number))?;
        let sizes = [("b", 1), ("w", 2), ("d", 4), ("", 8)];
        let (_, size) = sizes.into_iter().find(|(suffix, _)| *suffix == &name[whole.len()..])?;
        Some((whole.to_string(), size))
    };
    classic.or_else(numbered).map(|(whole, size)| (format!("__lg_{whole}"), size))
}

/// The bytes that a letter stands for, as a suffix or as a placeholder's modifier.
pub(super) fn size_of_letter(letter: char) -> Option<&'static str> {
    Some(match letter {
        'b' => "1",
        'w' => "2",
        'l' | 'k' => "4",
        'q' => "8",
        _ => return None,
    })
}

impl Scope {
    pub fn operand(&mut self, text: &str, is_intel: bool) -> Result<Operand, Untranslatable> {
        let parsed = if is_intel { self.intel(text) } else { self.att(text) };
        parsed.ok_or_else(|| format!("the operand `{}`", text.replace(PLACEHOLDER, "%")))
    }

    pub fn named_register(&mut self, name: &str) -> Option<Operand> {
        let (variable, size) = register(name)?;
        self.registers.insert(variable.clone());
        Some(Operand::Register { variable, size: size.to_string() })
    }

    /// A register or a placeholder.
    fn simple(&mut self, text: &str) -> Option<Operand> {
        let Some(placeholder) = text.strip_prefix(PLACEHOLDER) else {
            return self.named_register(text.strip_prefix('%').unwrap_or(text));
        };
        let number = placeholder.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        let operand = self.placeholders.get(number.parse::<usize>().ok()?)?.clone();
        match (placeholder[..placeholder.len() - number.len()].chars().next(), operand) {
            (Some('h'), _) => None,
            (Some(modifier), Operand::Register { variable, size }) => Some(Operand::Register {
                variable,
                size: size_of_letter(modifier).map_or(size, Into::into),
            }),
            (_, operand) => Some(operand),
        }
    }

    fn att(&mut self, text: &str) -> Option<Operand> {
        if let Some(value) = text.strip_prefix('$') {
            return self.expression(value, false).map(Operand::Immediate);
        }
        let parts = text.strip_suffix(')').and_then(|text| text.rsplit_once('('));
        let parts = parts.filter(|(_, inside)| inside.trim_start().starts_with(['%', ',']));
        let Some((displacement, inside)) = parts else {
            return match text.starts_with('%') {
                true => self.simple(text),
                false => {
                    Some(Operand::Memory { address: self.expression(text, false)?, size: None })
                }
            };
        };
        let (base, scaled) = inside.split_once(',').unwrap_or((inside, ""));
        let terms = [displacement, base, &split_operands(scaled).join("*")];
        let terms = terms.iter().map(|term| term.trim()).filter(|term| !term.is_empty());
        let terms: Option<Vec<String>> = terms.map(|term| self.expression(term, false)).collect();
        Some(Operand::Memory { address: terms?.join(" + "), size: None })
    }

    fn intel(&mut self, text: &str) -> Option<Operand> {
        const SIZES: [(&str, &str); 4] =
            [("byte", "1"), ("word", "2"), ("dword", "4"), ("qword", "8")];
        let lower = text.to_ascii_lowercase();
        let sized = lower.split_once("ptr").and_then(|(size, _)| {
            let (_, bytes) = SIZES.iter().find(|(name, _)| *name == size.trim())?;
            Some((bytes.to_string(), &text[size.len() + "ptr".len()..]))
        });
        if sized.is_none() && !text.contains('[') {
            return self.simple(text).or_else(|| {
                let value = self.expression(text, false)?;
                Some(match value.contains('&') {
                    true => Operand::Memory { address: value, size: None },
                    false => Operand::Immediate(value),
                })
            });
        }
        let (size, address) = sized.map_or((None, text), |(size, address)| (Some(size), address));
        let address = self.expression(&address.replace('[', "+(").replace(']', ")"), true)?;
        Some(Operand::Memory { address, size })
    }

    /// Arithmetic on numbers, registers and the addresses of symbols.
    pub fn expression(&mut self, mut text: &str, has_bare_registers: bool) -> Option<String> {
        let mut code = String::from("(");
        while let Some(first) = text.chars().next() {
            let sigil =
                [PLACEHOLDER, "%", ""].into_iter().find(|sigil| text.starts_with(sigil))?.len();
            let end = text[sigil..]
                .find(|c| !is_symbol_character(c))
                .map_or(text.len(), |end| sigil + end);
            let word = &text[..end];
            code += &match first {
                ' ' | '\t' | '+' | '-' | '*' | '/' | '(' | ')' | '<' | '>' | '~' | '|' => {
                    first.to_string()
                }
                '0'..='9' => format!("{word}ULL"),
                // A symbol's address is absolute here.
                _ if word.trim_start_matches('%').eq_ignore_ascii_case("rip") => "0".into(),
                _ if sigil > 0 || has_bare_registers && register(word).is_some() => match self
                    .simple(word)?
                {
                    Operand::Register { variable: value, .. } | Operand::Immediate(value) => value,
                    Operand::Memory { .. } => return None,
                },
                _ if word.is_empty() || word.contains('.') => return None,
                _ => self
                    .constants
                    .get(word)
                    .cloned()
                    .unwrap_or_else(|| format!("(__lockgrade_address)&{word}")),
            };
            text = &text[end.max(1)..];
        }
        Some(code + ")")
    }
}
