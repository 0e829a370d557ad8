//! What an arithmetic instruction does, as far as the analyses and the host need to know.

/// An instruction's operator, with the sizes of its first operand and its result in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arithmetic {
    pub operator: Operator,
    pub bits: u8,
    pub result_bits: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    IsZero,
    Equal {
        negated: bool,
    },
    /// With `swapped`, it is "greater".
    Less {
        signed: bool,
        swapped: bool,
        or_equal: bool,
    },
    Add,
    Sub,
    Mul,
    Divide {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight {
        signed: bool,
    },
    /// Keeps so many low bits, and extends them to the result's size.
    Resize {
        kept: u8,
        signed: bool,
    },
    Select,
    /// Floating-point addition, subtraction, multiplication or division.
    Float,
    Other,
}

impl Operator {
    /// Opcodes come in a series for 32 bits and an equal one for 64.
    pub fn of(opcode: u8) -> Self {
        match opcode {
            0x1b | 0x1c => Self::Select,
            0x45..=0x4f => Self::comparison(opcode - 0x45),
            0x50..=0x5a => Self::comparison(opcode - 0x50),
            0x6a..=0x76 => Self::binary(opcode - 0x6a),
            0x7c..=0x88 => Self::binary(opcode - 0x7c),
            0x92..=0x95 | 0xa0..=0xa3 => Self::Float,
            0xa7 | 0xad => Self::Resize { kept: 32, signed: false },
            0xac | 0xc4 => Self::Resize { kept: 32, signed: true },
            0xc0 | 0xc2 => Self::Resize { kept: 8, signed: true },
            0xc1 | 0xc3 => Self::Resize { kept: 16, signed: true },
            _ => Self::Other,
        }
    }

    fn comparison(position: u8) -> Self {
        match position.checked_sub(3) {
            None if position == 0 => Self::IsZero,
            None => Self::Equal { negated: position == 2 },
            Some(order) => Self::Less {
                signed: order & 1 == 0,
                swapped: order & 2 != 0,
                or_equal: order & 4 != 0,
            },
        }
    }

    fn binary(position: u8) -> Self {
        match position {
            0 => Self::Add,
            1 => Self::Sub,
            2 => Self::Mul,
            3 | 4 => Self::Divide { signed: position == 3 },
            5 | 6 => Self::Remainder { signed: position == 5 },
            7 => Self::And,
            8 => Self::Or,
            9 => Self::Xor,
            10 => Self::ShiftLeft,
            _ => Self::ShiftRight { signed: position == 11 },
        }
    }

    pub fn compares(self) -> bool {
        matches!(self, Self::IsZero | Self::Equal { .. } | Self::Less { .. })
    }
}
