//! A unit's functions, variables and types.

use gimli::{AttributeValue, DwAt, Operation};

use super::tables::{Declaration, Function, Global, Namespace};
use super::types::{EntryId, Member, Shape, Type};
use super::{Bytes, UnitReader, live, printable};

type Entry<'w> = gimli::DebuggingInformationEntry<Bytes<'w>>;

/// The most members, enumerators, dimensions or locals of one owner that get names.
const MOST_CHILDREN: usize = 256;

/// What an entry inherits from the entries around it.
#[derive(Clone, Copy, Default)]
struct Scope {
    parent: EntryId,
    /// The nearest entry around it that has a name.
    within: Option<EntryId>,
    /// A position in the table of functions, and whether the parent is that function itself.
    function: Option<(usize, bool)>,
    library: bool,
    is_rust: bool,
}

impl<'w> UnitReader<'_, 'w> {
    pub(super) fn read_entries(&mut self) -> gimli::Result<()> {
        let unit = self.unit.unit;
        let mut cursor = unit.entries();
        let mut scopes: Vec<Scope> = Vec::new();
        while let Some(entry) = cursor.next_dfs()? {
            let Ok(depth) = usize::try_from(entry.depth()) else { break };
            if self.spend(1 + entry.attrs().len()).is_none() {
                break;
            }
            scopes.truncate(depth);
            let inner = self.read_entry(entry, scopes.last().copied().unwrap_or_default());
            scopes.push(inner);
        }
        Ok(())
    }

    /// Returns the scope of the entry's children.
    fn read_entry(&mut self, entry: &Entry<'w>, scope: Scope) -> Scope {
        let id = entry.offset().to_unit_section_offset(&self.unit.header).0;
        let function = scope.function.map(|(index, _)| (index, false));
        let mut inner = Scope { parent: id, function, ..scope };
        if entry.has_children()
            && entry.tag() != gimli::DW_TAG_compile_unit
            && let Some(name) = self.name(entry)
        {
            self.tables.namespaces.insert(id, Namespace { name, within: scope.within });
            inner.within = Some(id);
        }
        match entry.tag() {
            gimli::DW_TAG_compile_unit => {
                let rust = AttributeValue::Language(gimli::DW_LANG_Rust);
                inner.is_rust = entry.attr_value(gimli::DW_AT_language) == Some(rust);
            }
            gimli::DW_TAG_namespace => {
                inner.library |= matches!(self.name(entry).as_deref(), Some("std" | "core"));
            }
            gimli::DW_TAG_subprogram => {
                self.declare(id, entry, scope);
                inner.function = self.read_function(id, entry, scope).map(|index| (index, true));
            }
            gimli::DW_TAG_inlined_subroutine => _ = self.read_inlined(entry, scope),
            gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                self.declare(id, entry, scope);
                self.place_variable(id, entry, scope);
            }
            // Before DWARF 5, a static member is declared as a member.
            gimli::DW_TAG_member if entry.has_attr(gimli::DW_AT_declaration) => {
                self.declare(id, entry, scope)
            }
            gimli::DW_TAG_member
            | gimli::DW_TAG_inheritance
            | gimli::DW_TAG_enumerator
            | gimli::DW_TAG_subrange_type => _ = self.extend_type(entry, scope.parent),
            _ => _ = self.read_type(id, entry, scope),
        }
        inner
    }

    fn read_function(&mut self, id: EntryId, entry: &Entry<'w>, scope: Scope) -> Option<usize> {
        let range = self.unit.die_ranges(entry).ok()?.next().ok()??;
        let frame_local = match self.operations(entry, gimli::DW_AT_frame_base).first() {
            Some(&Operation::WasmLocal { index }) => Some(index),
            _ => None,
        };
        self.tables.functions.push(Function {
            id,
            unit: self.unit.header.debug_info_offset().map_or(0, |offset| offset.0),
            code: live(range.begin).filter(|&start| start > 0)?..live(range.end)?,
            frame_local,
            parameters: Vec::new(),
            locals: Vec::new(),
            inlined: Vec::new(),
            is_rust: scope.is_rust,
        });
        Some(self.tables.functions.len() - 1)
    }

    fn read_inlined(&mut self, entry: &Entry<'w>, scope: Scope) -> Option<()> {
        let (function, _) = scope.function?;
        let AttributeValue::FileIndex(file) = entry.attr_value(gimli::DW_AT_call_file)? else {
            return None;
        };
        let caller = self.line(file, number(entry, gimli::DW_AT_call_line)?.into())?;
        let mut ranges = self.unit.die_ranges(entry).ok()?;
        while let Some(range) = ranges.next().ok()? {
            self.spend(4)?;
            let code = live(range.begin)?..live(range.end)?;
            self.tables.functions[function].inlined.push((code, caller));
        }
        Some(())
    }

    fn declare(&mut self, id: EntryId, entry: &Entry<'w>, scope: Scope) {
        let is_function = entry.tag() == gimli::DW_TAG_subprogram;
        let origin = self.reference(entry, gimli::DW_AT_specification);
        let declaration = Declaration {
            name: self.name(entry),
            ty: self.reference(entry, gimli::DW_AT_type),
            origin: origin.or(self.reference(entry, gimli::DW_AT_abstract_origin)),
            within: scope.within,
            file: if is_function { self.file(entry) } else { None },
            line: number(entry, gimli::DW_AT_decl_line),
        };
        self.tables.declarations.insert(id, declaration);
    }

    fn file(&mut self, entry: &Entry<'w>) -> Option<String> {
        let AttributeValue::FileIndex(index) = entry.attr_value(gimli::DW_AT_decl_file)? else {
            return None;
        };
        let header = self.unit.unit.line_program.as_ref()?.header();
        let file = header.file(index)?;
        let name = self.string(file.path_name())?;
        let folder = file.directory(header).filter(|_| file.directory_index() != 0);
        Some(match folder.and_then(|folder| self.string(folder)) {
            Some(folder) => format!("{folder}/{name}"),
            None => name,
        })
    }

    fn place_variable(&mut self, id: EntryId, entry: &Entry<'w>, scope: Scope) -> Option<()> {
        if let (gimli::DW_TAG_formal_parameter, Some((index, true))) = (entry.tag(), scope.function)
        {
            self.tables.functions[index].parameters.push(id);
        }
        let operations = self.operations(entry, gimli::DW_AT_location);
        let address = |operation: &Operation<Bytes<'w>>| match *operation {
            Operation::Address { address } | Operation::UnsignedConstant { value: address } => {
                live(address)
            }
            Operation::AddressIndex { index } | Operation::ConstantIndex { index } => {
                live(self.unit.address(index).ok()?)
            }
            _ => None,
        };
        match operations.as_slice() {
            [Operation::FrameOffset { offset }] => {
                let locals = &mut self.tables.functions[scope.function?.0].locals;
                push_child(locals, (id, *offset));
            }
            [offset, Operation::TLS] | [Operation::WasmGlobal { .. }, offset, Operation::Plus] => {
                let offset = address(offset)?;
                self.tables.thread_locals.push((id, offset));
            }
            [global] => {
                let address = address(global).filter(|&address| address > 0)?;
                let is_direct = matches!(global, Operation::Address { .. });
                self.tables.globals.push(Global { id, address, is_direct });
            }
            _ => {}
        }
        Some(())
    }

    fn read_type(&mut self, id: EntryId, entry: &Entry<'w>, scope: Scope) -> Option<()> {
        let name = self.name(entry);
        let target = self.reference(entry, gimli::DW_AT_type);
        let shape = match entry.tag() {
            gimli::DW_TAG_base_type => match entry.attr_value(gimli::DW_AT_encoding)? {
                AttributeValue::Encoding(gimli::DW_ATE_boolean) => Shape::Bool,
                AttributeValue::Encoding(gimli::DW_ATE_signed | gimli::DW_ATE_signed_char) => {
                    Shape::Signed
                }
                AttributeValue::Encoding(gimli::DW_ATE_float) => Shape::Float,
                _ => Shape::Unsigned,
            },
            gimli::DW_TAG_pointer_type
            | gimli::DW_TAG_reference_type
            | gimli::DW_TAG_rvalue_reference_type => Shape::Pointer(target),
            gimli::DW_TAG_typedef
            | gimli::DW_TAG_const_type
            | gimli::DW_TAG_volatile_type
            | gimli::DW_TAG_restrict_type
            | gimli::DW_TAG_atomic_type => Shape::Alias(target),
            gimli::DW_TAG_enumeration_type => Shape::Enum(Vec::new()),
            gimli::DW_TAG_array_type => Shape::Array { element: target, lengths: Vec::new() },
            gimli::DW_TAG_structure_type
                if scope.library && name.as_deref() == Some("AtomicBool") =>
            {
                Shape::AtomicBool
            }
            gimli::DW_TAG_structure_type | gimli::DW_TAG_class_type | gimli::DW_TAG_union_type => {
                Shape::Record { members: Vec::new(), library: scope.library }
            }
            _ => return None,
        };
        let size = match shape {
            Shape::Pointer(_) => Some(self.unit.header.address_size().into()),
            _ => number(entry, gimli::DW_AT_byte_size),
        };
        self.tables.types.0.insert(id, Type { name, size, shape });
        Some(())
    }

    /// Adds a member, an enumerator or a dimension to the type that it stands in.
    fn extend_type(&mut self, entry: &Entry<'w>, parent: EntryId) -> Option<()> {
        let name = self.name(entry).as_deref().map(printable);
        let ty = self.reference(entry, gimli::DW_AT_type);
        match &mut self.tables.types.0.get_mut(&parent)?.shape {
            // A bit field shares its bytes with others, so its name would mislead.
            Shape::Record { members, .. } if !entry.has_attr(gimli::DW_AT_bit_size) => {
                let offset = number(entry, gimli::DW_AT_data_member_location).unwrap_or(0);
                push_child(members, Member { name, offset, ty: ty? });
            }
            Shape::Enum(names) => {
                let value = entry.attr(gimli::DW_AT_const_value)?;
                let bits = value.udata_value().or(value.sdata_value().map(i64::cast_unsigned))?;
                push_child(names, (bits, name?));
            }
            Shape::Array { lengths, .. } => {
                let bound = || number(entry, gimli::DW_AT_upper_bound)?.checked_add(1);
                push_child(lengths, number(entry, gimli::DW_AT_count).or_else(bound).unwrap_or(0));
            }
            _ => {}
        }
        Some(())
    }

    fn name(&mut self, entry: &Entry<'w>) -> Option<String> {
        self.string(entry.attr_value(gimli::DW_AT_name)?)
    }

    fn reference(&self, entry: &Entry<'w>, attribute: DwAt) -> Option<EntryId> {
        match entry.attr_value(attribute)? {
            AttributeValue::UnitRef(offset) if offset.is_in_bounds(&self.unit.header) => {
                Some(offset.to_unit_section_offset(&self.unit.header).0)
            }
            AttributeValue::DebugInfoRef(offset) => Some(offset.0),
            _ => None,
        }
    }

    /// The start of an expression: enough to tell the few forms that we follow.
    fn operations(&self, entry: &Entry<'w>, attribute: DwAt) -> Vec<Operation<Bytes<'w>>> {
        let Some(expression) = entry.attr(attribute).and_then(gimli::Attribute::exprloc_value)
        else {
            return Vec::new();
        };
        let mut operations = expression.operations(self.unit.encoding());
        std::iter::from_fn(|| operations.next().ok()?).take(4).collect()
    }
}

fn number(entry: &Entry<'_>, attribute: DwAt) -> Option<u32> {
    u32::try_from(entry.attr(attribute)?.udata_value()?).ok()
}

fn push_child<T>(children: &mut Vec<T>, child: T) {
    if children.len() < MOST_CHILDREN {
        children.push(child);
    }
}
