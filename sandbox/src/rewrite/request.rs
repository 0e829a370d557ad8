//! What a site asks of the host: a memory access, an atomic, or one of the calls in lockgrade.h.
//!
//! The request is decoded once, while rewriting, and stored under the site's number. At run time
//! the code passes only that number and the operands, so one host function serves every instruction
//! and import.

use lockgrade_checker::Update;
use wasmparser::{BinaryReader, BinaryReaderError};

use super::arithmetic::Arithmetic;

/// What clang calls when an index fails its check, with a description of the array and the index.
pub(crate) const BOUNDS_HANDLER: &str = "__ubsan_handle_out_of_bounds";

/// The part of a memory instruction that is fixed in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub offset: u32,
    pub width: u8,
    pub atomic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bulk {
    Copy,
    Fill,
    Init { segment: u32 },
}

/// What a value is about to decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    Branch,
    Address,
    Atomic,
    Divisor,
    /// An argument of one of the calls in lockgrade.h.
    Argument,
    /// One of wasm's own globals, such as the stack pointer.
    Global,
    /// What a try returns.
    Result,
}

impl Decision {
    pub fn words(self) -> &'static str {
        match self {
            Self::Branch => "a branch",
            Self::Address => "an address",
            Self::Atomic => "an atomic operation",
            Self::Divisor => "a division",
            Self::Argument => "a call",
            Self::Global => "the stack's size",
            Self::Result => "what the function returns",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Load {
        access: Access,
        signed: bool,
    },
    Store(Access),
    Update(Access, Update),
    CompareExchange(Access),
    Wait(Access),
    Notify(Access),
    Fence,
    Bulk(Bulk),
    DropSegment(u32),
    MemorySize,
    MemoryGrow,
    Unreachable,
    /// The tick counter has run out at the head of a loop.
    Tick,
    /// The same on entering a function, or calls are nested too deeply. It cannot pause.
    Prologue,
    /// The site is a call, or an instruction that may trap, and never reaches the host.
    Nothing,
    /// The result of arithmetic, and its operands. With `counts`, the result may be a statistic.
    Compute {
        arithmetic: Arithmetic,
        counts: bool,
    },
    /// A condition. For the exit of a loop that is known to end: the truth that stays in the loop.
    Branch {
        stays_if: Option<bool>,
    },
    Decide(Decision),
    /// The stack pointer, as a function begins.
    NewFrame,
    OutOfBounds,
    Random,
    Clock,
    /// Linux's bitset, and then its operation, for the next futex call.
    FutexBitset,
    FutexOperation,
    /// The `timespec` of the next futex wait.
    FutexTimeout,
    ThreadId,
    ThreadCount,
    LoadLinked(Access),
    StoreConditional(Access),
    Yield,
    Park,
    Unpark,
    SetPark,
    SetInterrupts(bool),
    GetInterrupts,
    Sleep,
    Wakeup {
        all: bool,
    },
    GetPriority,
    SetPriority,
    Allocate {
        zeroed: bool,
    },
    Free,
    FutexWait,
    Order,
    Spurious,
    Print,
    /// With `formatted`, the message is a format, and a `va_list` follows.
    Fail {
        formatted: bool,
    },
    /// Whether a try returned what it returns on a free lock.
    TrySucceeded,
}

impl Access {
    pub const WORD: Self = Self { offset: 0, width: 4, atomic: true };
    const DOUBLE_WORD: Self = Self { width: 8, ..Self::WORD };
}

impl Request {
    pub fn of_import((module, name): (&str, &str)) -> Option<Self> {
        if (module, name) == ("env", BOUNDS_HANDLER) {
            return Some(Self::OutOfBounds);
        }
        Some(match (module == "lockgrade").then_some(name)? {
            "thread_id" => Self::ThreadId,
            "thread_count" => Self::ThreadCount,
            "load_linked" => Self::LoadLinked(Access::WORD),
            "load_linked64" => Self::LoadLinked(Access::DOUBLE_WORD),
            "store_conditional" => Self::StoreConditional(Access::WORD),
            "store_conditional64" => Self::StoreConditional(Access::DOUBLE_WORD),
            "yield" => Self::Yield,
            "park" => Self::Park,
            "unpark" => Self::Unpark,
            "setpark" => Self::SetPark,
            "futex_wait" => Self::FutexWait,
            "futex_wake" => Self::Notify(Access::WORD),
            "interrupts_off" => Self::SetInterrupts(false),
            "interrupts_on" => Self::SetInterrupts(true),
            "interrupts_enabled" => Self::GetInterrupts,
            "sleep" => Self::Sleep,
            "wakeup" => Self::Wakeup { all: false },
            "wakeup_all" => Self::Wakeup { all: true },
            "get_priority" => Self::GetPriority,
            "set_priority" => Self::SetPriority,
            "malloc" => Self::Allocate { zeroed: true },
            "malloc_unset" => Self::Allocate { zeroed: false },
            "random" => Self::Random,
            "clock" => Self::Clock,
            "futex_bitset" => Self::FutexBitset,
            "futex_operation" => Self::FutexOperation,
            "futex_timeout" => Self::FutexTimeout,
            "free" => Self::Free,
            "order" => Self::Order,
            "spurious" => Self::Spurious,
            "print" => Self::Print,
            "fail" => Self::Fail { formatted: false },
            "fail_formatted" => Self::Fail { formatted: true },
            "try_succeeded" => Self::TrySucceeded,
            _ => return None,
        })
    }

    /// Decodes a load, a store or an atomic. Their opcodes come in regular series, which is
    /// shorter to follow than their ninety names.
    pub fn of_memory_instruction(bytes: &[u8]) -> Result<Option<Self>, BinaryReaderError> {
        const PLAIN_LOADS: [u8; 14] = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4];
        const PLAIN_STORES: [u8; 9] = [4, 8, 4, 8, 1, 2, 1, 2, 4];
        const ATOMICS: [u8; 7] = [4, 8, 1, 2, 1, 2, 4];
        const UPDATES: [Update; 6] =
            [Update::Add, Update::Sub, Update::And, Update::Or, Update::Xor, Update::Exchange];

        let mut reader = BinaryReader::new(bytes, 0);
        let first = usize::from(reader.read_u8()?);
        let atomic = first == 0xfe;
        let opcode = if atomic { reader.read_var_u32()? as usize } else { first };
        let width = match (atomic, opcode) {
            (false, 0x28..=0x35) => PLAIN_LOADS[opcode - 0x28],
            (false, 0x36..=0x3e) => PLAIN_STORES[opcode - 0x36],
            (true, 0..=1) => 4,
            (true, 2) => 8,
            (true, 3) => return Ok(Some(Self::Fence)),
            (true, 0x10..=0x4e) => ATOMICS[(opcode - 0x10) % 7],
            _ => return Ok(None),
        };
        let names_memory = reader.read_var_u32()? & 0x40 != 0;
        if names_memory {
            reader.read_var_u32()?;
        }
        let offset = u32::try_from(reader.read_var_u64()?).unwrap_or(u32::MAX);
        let access = Access { offset, width, atomic };
        Ok(Some(match (atomic, opcode) {
            (false, 0x28..=0x35) => {
                Self::Load { access, signed: opcode >= 0x2c && opcode % 2 == 0 }
            }
            (false, _) | (true, 0x17..=0x1d) => Self::Store(access),
            (true, 0) => Self::Notify(access),
            (true, 1..=2) => Self::Wait(access),
            (true, 0x10..=0x16) => Self::Load { access, signed: false },
            (true, 0x1e..=0x47) => Self::Update(access, UPDATES[(opcode - 0x1e) / 7]),
            (true, _) => Self::CompareExchange(access),
        }))
    }

    /// For a memory instruction.
    pub fn access(self) -> Option<Access> {
        match self {
            Self::Load { access, .. }
            | Self::Store(access)
            | Self::Update(access, _)
            | Self::CompareExchange(access)
            | Self::LoadLinked(access)
            | Self::StoreConditional(access)
            | Self::Wait(access)
            | Self::Notify(access) => Some(access),
            _ => None,
        }
    }

    /// Whether its first argument is an address that it uses.
    pub fn accesses_memory(self) -> bool {
        self.access().is_some() || self == Self::FutexWait
    }

    /// The host answers these at once, so their sites save no frame.
    pub fn is_immediate(self) -> bool {
        matches!(
            self,
            Self::ThreadId | Self::ThreadCount | Self::Order | Self::Print | Self::MemorySize
        ) || matches!(
            self,
            Self::Spurious | Self::DropSegment(_) | Self::Compute { .. } | Self::NewFrame
        )
    }
}
