//! A stretch of memory with a name, and how its parts are written.

use std::ops::Range;

use lockgrade_checker::Address;

use crate::dwarf::{EntryId, Part, Types, Want};

/// How the student's code gets at an object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    /// `name.field`
    Variable,
    /// `name->field`
    Pointer,
    /// `name[2].field`
    Elements,
    /// Rust's `name.field`, where `name` is a reference.
    Reference,
    /// C++'s bare `field`.
    This,
}

pub(super) struct Object {
    pub memory: Range<Address>,
    pub name: String,
    pub access: Access,
    pub ty: Option<EntryId>,
}

impl Object {
    /// The part at `address`, with its whole name as its path.
    pub fn part(&self, types: &Types, address: Address, want: Want) -> Part {
        let mut offset = address - self.memory.start;
        let mut name = self.name.clone();
        let mut access = self.access;
        if let Some(size) = self.ty.and_then(|ty| types.size(ty)).filter(|&size| size > 0) {
            // A heap block or an `int *` may hold several. Past any other struct lies only padding.
            let repeats = |ty| {
                !types.is_own_record(ty) || access == Access::Variable && !types.is_open_ended(ty)
            };
            let beyond = offset >= size && self.ty.is_some_and(repeats);
            if access == Access::Elements || beyond {
                name = format!("{name}[{}]", offset / size);
                access = Access::Variable;
                offset %= size;
            }
        }
        let untyped = Part { rest: offset, ..Part::default() };
        let part = self.ty.map_or(untyped, |ty| types.part(ty, offset, want));
        let mut path = match (access, part.path.strip_prefix('.')) {
            (Access::Variable, _) | (Access::Reference, Some(_)) => name + &part.path,
            (Access::This, Some(field)) => field.into(),
            (_, Some(field)) => format!("{name}->{field}"),
            (_, None) if part.rest > 0 && part.path.is_empty() => name,
            (_, None) if part.path.is_empty() => format!("*{name}"),
            (_, None) => format!("(*{name}){}", part.path),
        };
        if part.rest > 0 {
            path = format!("[{path}+{}]", part.rest);
        }
        Part { path, ..part }
    }
}
