//! Wasm functions that serve a thread's accesses to its own stack, and pass all others to the host.
//!
//! Unoptimised code makes several such accesses for each line, and a host call for each would be
//! most of the running time. A shortcut takes only an aligned access to bytes that are not shared,
//! and marks them as read or written just as the host would, so only the speed differs.

use wasm_encoder::{BlockType, Function, InstructionSink, ValType};

use super::assemble::HOST_FUNCTION;
use super::emit::at;
use super::{Access, Request, scratch};

/// Their parameters. The value is there for loads too, so that all have one type.
const SITE: u32 = 0;
const BASE: u32 = 1;
const OFFSET: u32 = 2;
const VALUE: u32 = 3;
const INDEX: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Shortcut {
    width: u8,
    stores: bool,
}

impl Shortcut {
    pub const PARAMETERS: [ValType; 4] = [ValType::I32, ValType::I32, ValType::I32, ValType::I64];

    /// The shortcut for a request, and the offset to pass to it.
    pub fn of(request: Request) -> Option<(Self, u32)> {
        let (Request::Load { access, signed: false } | Request::Store(access)) = request else {
            return None;
        };
        let Access { offset, width, atomic } = access;
        // With a small offset, an address that wraps round cannot land in a stack.
        (!atomic && offset < 1 << 16)
            .then_some((Self { width, stores: request == Request::Store(access) }, offset))
    }

    pub fn function(self) -> Function {
        let mut function = Function::new([(1, ValType::I32)]);
        let code = &mut function.instructions();
        code.block(BlockType::Empty);
        code.i32_const(0)
            .i32_load(at(scratch::PRIVATE_LAST))
            .local_get(BASE)
            .local_get(OFFSET)
            .i32_add()
            .i32_sub();
        code.i32_const(7).i32_xor().local_tee(INDEX);
        code.i32_const(0).i32_load(at(scratch::PRIVATE_LENGTH)).i32_ge_u().br_if(0);
        code.local_get(INDEX).i32_const(i32::from(self.width) - 1).i32_and().br_if(0);
        self.load(code, scratch::SHARED).i64_const(0).i64_ne().br_if(0);
        if self.stores {
            self.store(code.local_get(INDEX).local_get(VALUE), scratch::PRIVATE);
            self.store(code.local_get(INDEX).i64_const(-1), scratch::WRITTEN).i64_const(0);
        } else {
            self.load(code.local_get(INDEX), scratch::WRITTEN).i64_const(-1).i64_xor();
            self.load(code, scratch::READ).i64_or();
            self.store(code, scratch::READ);
            self.load(code, scratch::PRIVATE);
        }
        code.return_().end();
        code.local_get(SITE).local_get(BASE).i64_extend_i32_u().local_get(VALUE).i64_const(0);
        code.call(HOST_FUNCTION).end();
        function
    }

    fn load<'s, 'c>(
        self,
        code: &'s mut InstructionSink<'c>,
        place: u32,
    ) -> &'s mut InstructionSink<'c> {
        let code = code.local_get(INDEX);
        match self.width {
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
        match self.width {
            1 => code.i64_store8(at(place)),
            2 => code.i64_store16(at(place)),
            4 => code.i64_store32(at(place)),
            _ => code.i64_store(at(place)),
        }
    }
}
