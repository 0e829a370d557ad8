//! Wasm functions that stand in for the host where there is nothing for it to do.
//!
//! Unoptimised code accesses its own stack and computes several times for each line, and a host
//! call for each would be most of the running time. A shortcut takes only values with no shadow,
//! and only an aligned access to bytes that are not shared. It marks them as the host would, so
//! only the speed differs.

use wasm_encoder::{BlockType, Function, InstructionSink, ValType};

use super::assemble::HOST_FUNCTION;
use super::emit::at;
use super::{Access, Request, scratch};

/// They have the host function's parameters. For an access, the last is its offset.
const SITE: u32 = 0;
const FIRST: u32 = 1;
const VALUE: u32 = 2;
const LAST: u32 = 3;
const INDEX: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shortcut {
    Load(Width),
    Store(Width),
    /// Answers with its first argument. `watch` has the bits of [`scratch::WATCH`] that it heeds.
    Pass {
        watch: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Width(u8);

impl Shortcut {
    pub fn of(request: Request) -> Option<Self> {
        // With a small offset, an address that wraps round cannot land in a stack.
        let is_plain = |access: Access| !access.atomic && access.offset < 1 << 16;
        Some(match request {
            Request::Load { access, signed: false } if is_plain(access) => {
                Self::Load(Width(access.width))
            }
            Request::Store(access) if is_plain(access) => Self::Store(Width(access.width)),
            Request::Compute { counts: true, .. } => {
                Self::Pass { watch: scratch::RECORDING | scratch::GUESSING }
            }
            Request::Compute { .. } | Request::Branch { .. } | Request::Decide(_) => {
                Self::Pass { watch: scratch::RECORDING }
            }
            _ => return None,
        })
    }

    pub fn function(self) -> Function {
        let mut function = Function::new([(1, ValType::I32)]);
        let code = &mut function.instructions();
        let watch = if let Self::Pass { watch } = self { watch } else { scratch::RECORDING };
        code.block(BlockType::Empty);
        code.i32_const(0).i32_load(at(scratch::WATCH)).i32_const(watch.cast_signed()).i32_and();
        code.i32_const(0).i32_load(at(scratch::WINDING)).i32_or().i64_extend_i32_u();
        for position in 0..scratch::HOST_ARGUMENTS {
            code.i32_const(0).i64_load(at(scratch::SHADOWS + 8 * position)).i64_or();
        }
        code.i64_const(0).i64_ne().br_if(0);
        code.i32_const(0).i64_const(0).i64_store(at(scratch::ANSWER_SHADOW));
        match self {
            Self::Load(width) => width.read(code),
            Self::Store(width) => width.write(code),
            Self::Pass { .. } => _ = code.local_get(FIRST),
        }
        code.return_().end();
        code.local_get(SITE).local_get(FIRST).local_get(VALUE).local_get(LAST);
        code.call(HOST_FUNCTION).end();
        function
    }
}

impl Width {
    /// Sets the index in the pad, or leaves for the host.
    fn locate(self, code: &mut InstructionSink) {
        code.i32_const(0).i32_load(at(scratch::PRIVATE_LAST));
        code.local_get(FIRST).local_get(LAST).i64_add().i32_wrap_i64().i32_sub();
        code.i32_const(7).i32_xor().local_tee(INDEX);
        code.i32_const(0).i32_load(at(scratch::PRIVATE_LENGTH)).i32_ge_u().br_if(0);
        code.local_get(INDEX).i32_const(i32::from(self.0) - 1).i32_and().br_if(0);
        self.load(code, scratch::SHARED).i64_const(0).i64_ne().br_if(0);
    }

    fn read(self, code: &mut InstructionSink) {
        self.locate(code);
        let all = (u64::MAX >> (64 - 8 * self.0)).cast_signed();
        self.load(code, scratch::DEFINED).i64_const(all).i64_ne().br_if(0);
        self.load(code.local_get(INDEX), scratch::WRITTEN).i64_const(-1).i64_xor();
        self.load(code, scratch::READ).i64_or();
        self.store(code, scratch::READ);
        self.load(code, scratch::PRIVATE);
    }

    fn write(self, code: &mut InstructionSink) {
        self.locate(code);
        self.store(code.local_get(INDEX).local_get(VALUE), scratch::PRIVATE);
        self.store(code.local_get(INDEX).i64_const(-1), scratch::DEFINED);
        self.store(code.local_get(INDEX).i64_const(-1), scratch::WRITTEN).i64_const(0);
    }

    fn load<'s, 'c>(
        self,
        code: &'s mut InstructionSink<'c>,
        place: u32,
    ) -> &'s mut InstructionSink<'c> {
        let code = code.local_get(INDEX);
        match self.0 {
            1 => code.i64_load8_u(at(place)),
            2 => code.i64_load16_u(at(place)),
            4 => code.i64_load32_u(at(place)),
            _ => code.i64_load(at(place)),
        }
    }

    fn store<'s, 'c>(
        self,
        code: &'s mut InstructionSink<'c>,
        place: u32,
    ) -> &'s mut InstructionSink<'c> {
        match self.0 {
            1 => code.i64_store8(at(place)),
            2 => code.i64_store16(at(place)),
            4 => code.i64_store32(at(place)),
            _ => code.i64_store(at(place)),
        }
    }
}
