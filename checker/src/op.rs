//! The operations that a thread can ask of the machine.

use serde::{Deserialize, Serialize};

/// A byte address in the guest's 32-bit memory.
pub type Address = u32;
/// A thread's number, from 0.
pub type Thread = u8;

/// The bytes that one access covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub address: Address,
    /// 1, 2, 4 or 8.
    pub width: u8,
}

impl Span {
    pub fn word(address: Address) -> Self {
        Self { address, width: 4 }
    }

    pub fn bits(self) -> u32 {
        8 * u32::from(self.width)
    }

    /// The bits of a value that fit in this span.
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub fn bytes(self) -> impl Iterator<Item = Address> {
        (0..u32::from(self.width)).map(move |offset| self.address.wrapping_add(offset))
    }

    /// The aligned words that the span touches, lowest first.
    pub(crate) fn words(self) -> impl Iterator<Item = Address> {
        let count = (self.address % 4 + u32::from(self.width)).div_ceil(4);
        (0..count).map(move |index| (self.address & !3).wrapping_add(4 * index))
    }

    /// The span's value, given its [`Self::words`] as one little-endian number.
    pub(crate) fn extract(self, words: u128) -> u64 {
        (words >> (8 * (self.address % 4))) as u64 & self.mask()
    }

    pub(crate) fn insert(self, words: u128, value: u64) -> u128 {
        let shift = 8 * (self.address % 4);
        words & !(u128::from(self.mask()) << shift) | u128::from(value & self.mask()) << shift
    }

    pub fn overlaps(self, other: Self) -> bool {
        other.address.wrapping_sub(self.address) < u32::from(self.width)
            || self.address.wrapping_sub(other.address) < u32::from(other.width)
    }
}

/// A C11 memory order, or `Plain` for an access that is not atomic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Plain,
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

impl Order {
    pub fn acquires(self) -> bool {
        matches!(self, Self::Acquire | Self::AcqRel | Self::SeqCst)
    }

    pub fn releases(self) -> bool {
        matches!(self, Self::Release | Self::AcqRel | Self::SeqCst)
    }
}

/// What a read-modify-write does to the old value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Exchange,
    Add,
    Sub,
    And,
    Or,
    Xor,
}

impl Update {
    pub fn apply(self, old: u64, operand: u64) -> u64 {
        match self {
            Self::Exchange => operand,
            Self::Add => old.wrapping_add(operand),
            Self::Sub => old.wrapping_sub(operand),
            Self::And => old & operand,
            Self::Or => old | operand,
            Self::Xor => old ^ operand,
        }
    }
}

/// The operation at which a thread is paused. Each comment gives the answer that resumes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The value.
    Load {
        span: Span,
        order: Order,
    },
    Store {
        span: Span,
        value: u64,
        order: Order,
    },
    /// The old value.
    Update {
        span: Span,
        update: Update,
        operand: u64,
        order: Order,
    },
    /// The old value.
    CompareExchange {
        span: Span,
        expected: u64,
        new: u64,
        success: Order,
        failure: Order,
        weak: bool,
    },
    /// The value.
    LoadLinked {
        span: Span,
    },
    /// 1 if it stored, else 0.
    StoreConditional {
        span: Span,
        value: u64,
    },
    Fence {
        order: Order,
    },
    Yield,
    SetPark,
    Park,
    Unpark {
        thread: u32,
    },
    /// As in wasm: 0 woken, 1 the value differed, 2 timed out.
    FutexWait {
        span: Span,
        expected: u64,
        timed: bool,
    },
    /// How many woke.
    FutexWake {
        address: Address,
        count: u32,
    },
    /// Stores 0 to the guard, unless that is null, and joins the queue's end, in one step.
    Sleep {
        queue: Address,
        guard: Address,
    },
    /// Wakes the queue's oldest sleeper, or all of them. The answer is how many woke.
    Wakeup {
        queue: Address,
        all: bool,
    },
    SetInterrupts {
        on: bool,
    },
    /// 1 if the caller's interrupts are on.
    GetInterrupts,
    /// The thread's current priority.
    GetPriority {
        thread: u32,
    },
    SetPriority {
        thread: u32,
        priority: i32,
    },
    /// The address of a block, which is zeroed unless [`crate::Detail::unset`] says otherwise.
    Allocate {
        size: u32,
    },
    Free {
        address: Address,
    },
    /// One of [`crate::Guest::random_values`].
    Random,
    /// The time, in nanoseconds.
    Clock,
    /// A loop with no shared operation, which never ends.
    Diverge,
    /// The code has crashed; [`crate::Guest::trap_message`] says how.
    Trap,
    /// The call is over, or none has been made yet. Resumed by the next [`crate::Call`].
    Return {
        value: u64,
    },
}

impl Op {
    /// The memory that the operation reads or writes.
    pub fn span(self) -> Option<Span> {
        match self {
            Self::Load { span, .. }
            | Self::Store { span, .. }
            | Self::Update { span, .. }
            | Self::CompareExchange { span, .. }
            | Self::LoadLinked { span }
            | Self::StoreConditional { span, .. }
            | Self::FutexWait { span, .. } => Some(span),
            Self::Sleep { guard, .. } if guard != 0 => Some(Span::word(guard)),
            _ => None,
        }
    }

    /// The memory whose value is the answer.
    pub(crate) fn read(self) -> Option<Span> {
        match self {
            Self::Load { span, .. }
            | Self::LoadLinked { span }
            | Self::Update { span, .. }
            | Self::CompareExchange { span, .. } => Some(span),
            _ => None,
        }
    }

    /// For an operation with a [`Self::span`]: whether it counts as writing there.
    pub(crate) fn may_write(self) -> bool {
        !matches!(self, Self::Load { .. } | Self::FutexWait { .. })
    }

    pub fn can_sleep(self) -> bool {
        matches!(self, Self::Park | Self::FutexWait { .. } | Self::Sleep { .. })
    }

    /// The memory order of an access or a fence; of a compare-exchange, the one on success.
    pub fn order(self) -> Option<Order> {
        match self {
            Self::Load { order, .. }
            | Self::Store { order, .. }
            | Self::Update { order, .. }
            | Self::CompareExchange { success: order, .. }
            | Self::Fence { order } => Some(order),
            _ => None,
        }
    }

    /// Whether it has a memory order that C11 does not allow for it (7.17.7.1, 2 and 4).
    pub fn has_forbidden_order(self) -> bool {
        match self {
            Self::Load { order, .. } => matches!(order, Order::Release | Order::AcqRel),
            Self::Store { order, .. } => matches!(order, Order::Acquire | Order::AcqRel),
            Self::CompareExchange { success, failure, .. } => match failure {
                Order::Release | Order::AcqRel => true,
                Order::Acquire => success == Order::Relaxed,
                Order::SeqCst => success != Order::SeqCst,
                Order::Plain | Order::Relaxed => false,
            },
            _ => false,
        }
    }

    /// The name under which a rubric allows the operation. Loads and stores need none.
    pub fn primitive(self) -> Option<Primitive> {
        Some(match self {
            Self::Update { update: Update::Exchange, .. } => Primitive::Exchange,
            Self::Update { update: Update::Add | Update::Sub, .. } => Primitive::FetchAdd,
            Self::Update { .. } => Primitive::FetchBitwise,
            Self::CompareExchange { .. } => Primitive::CompareExchange,
            Self::LoadLinked { .. } | Self::StoreConditional { .. } => Primitive::Llsc,
            Self::Fence { .. } => Primitive::Fence,
            Self::Yield => Primitive::Yield,
            Self::SetPark | Self::Park | Self::Unpark { .. } => Primitive::Park,
            Self::FutexWait { .. } | Self::FutexWake { .. } => Primitive::Futex,
            Self::Sleep { .. } | Self::Wakeup { .. } => Primitive::SleepQueue,
            Self::SetInterrupts { .. } | Self::GetInterrupts => Primitive::Interrupts,
            Self::GetPriority { .. } | Self::SetPriority { .. } => Primitive::Priority,
            Self::Allocate { .. } | Self::Free { .. } => Primitive::Heap,
            Self::Load { .. } | Self::Store { .. } | Self::Random | Self::Clock => return None,
            Self::Diverge | Self::Trap | Self::Return { .. } => return None,
        })
    }
}

/// A family of operations that an assignment may allow or forbid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Primitive {
    Exchange,
    FetchAdd,
    FetchBitwise,
    CompareExchange,
    Llsc,
    Fence,
    Yield,
    Park,
    Futex,
    SleepQueue,
    Interrupts,
    Priority,
    Heap,
}

impl Primitive {
    /// Those in which a thread can fall asleep.
    pub const SLEEPING: [Self; 3] = [Self::Park, Self::Futex, Self::SleepQueue];

    pub const ALL: [Self; 13] = [
        Self::Exchange,
        Self::FetchAdd,
        Self::FetchBitwise,
        Self::CompareExchange,
        Self::Llsc,
        Self::Fence,
        Self::Yield,
        Self::Park,
        Self::Futex,
        Self::SleepQueue,
        Self::Interrupts,
        Self::Priority,
        Self::Heap,
    ];
}
