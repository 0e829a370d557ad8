//! The declared types of functions and globals, from DWARF.

use std::collections::BTreeMap;
use std::ops::Range;

use gimli::{AttributeValue, DwTag, EndianSlice, LittleEndian};

use super::Module;

type Reader<'a> = EndianSlice<'a, LittleEndian>;
type Entry<'a> = gimli::DebuggingInformationEntry<Reader<'a>>;

/// How far a chain of references is followed; a damaged module may make it a cycle.
const LONGEST_CHAIN: usize = 32;
const MOST_ENTRIES: usize = 500_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Base {
    #[default]
    Void,
    Integer,
    /// A struct, a class, a union or an array.
    Aggregate,
    Other,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Type {
    /// The number of pointers and references in front of the base.
    pub pointers: usize,
    pub base: Base,
    /// The base's own name, or that of the nearest typedef if it has none.
    pub name: String,
    /// The outermost typedef, which is what the programmer wrote.
    pub alias: Option<String>,
    pub size: Option<u32>,
}

impl Type {
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.pointers == other.pointers && self.name == other.name
    }
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub name: String,
    /// The namespaces and classes around it, outermost first.
    pub scope: Vec<String>,
    pub file: String,
    pub line: u64,
    /// Tells apart the compiled files, each of which has its own copy of a header's functions.
    pub unit: usize,
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
}

pub(super) struct Global {
    pub name: String,
    pub address: u32,
    pub ty: Type,
}

/// Empty for a module without debug information.
#[derive(Default)]
pub(super) struct Declarations {
    /// By the offset of their code.
    functions: BTreeMap<u64, Signature>,
    pub globals: Vec<Global>,
}

impl Declarations {
    pub(super) fn read(module: &Module) -> Self {
        let tree = Tree::read(module).unwrap_or_default();
        let mut found = Self::default();
        for node in tree.nodes.values() {
            match (node.tag, node.address) {
                (gimli::DW_TAG_subprogram, Some(code)) => {
                    found.functions.extend(tree.signature(node).map(|signature| (code, signature)));
                }
                (gimli::DW_TAG_variable, Some(address)) => found.globals.push(Global {
                    name: tree.name(node),
                    address: address as u32,
                    ty: tree.type_of(node),
                }),
                _ => {}
            }
        }
        found
    }

    pub(super) fn function(&self, code: &Range<u64>) -> Option<&Signature> {
        self.functions.range(code.clone()).next().map(|(_, signature)| signature)
    }
}

/// One DWARF entry, with references as offsets in the section.
struct Node {
    tag: DwTag,
    unit: usize,
    name: Option<String>,
    parent: Option<usize>,
    parameters: Vec<usize>,
    ty: Option<usize>,
    /// The declaration that this entry completes.
    origin: Option<usize>,
    address: Option<u64>,
    size: Option<u64>,
    file: Option<String>,
    line: Option<u64>,
    is_float: bool,
}

#[derive(Default)]
struct Tree {
    nodes: BTreeMap<usize, Node>,
}

impl Tree {
    fn read(module: &Module) -> gimli::Result<Self> {
        let dwarf = gimli::Dwarf::load(|id| -> gimli::Result<_> {
            let bytes = module.sections.get(id.name()).copied().unwrap_or_default();
            Ok(EndianSlice::new(bytes, LittleEndian))
        })?;
        let mut tree = Self::default();
        let mut headers = dwarf.units();
        while let Some(header) = headers.next()? {
            let start = header.debug_info_offset().map_or(0, |offset| offset.0);
            let unit = dwarf.unit(header)?;
            let mut ancestors: Vec<usize> = Vec::new();
            let mut entries = unit.entries();
            while let Some(entry) = entries.next_dfs()?.filter(|_| tree.nodes.len() < MOST_ENTRIES)
            {
                ancestors.truncate(entry.depth().max(0) as usize);
                let offset = start + entry.offset().0;
                let parent = ancestors.last().copied();
                if entry.tag() == gimli::DW_TAG_formal_parameter
                    && let Some(parent) = parent.and_then(|parent| tree.nodes.get_mut(&parent))
                {
                    parent.parameters.push(offset);
                }
                tree.nodes.insert(offset, Node::read(unit.unit_ref(&dwarf), entry, start, parent));
                ancestors.push(offset);
            }
        }
        Ok(tree)
    }

    fn chain<'t>(
        &'t self,
        from: &'t Node,
        link: fn(&Node) -> Option<usize>,
    ) -> impl Iterator<Item = &'t Node> {
        std::iter::successors(Some(from), move |node| self.nodes.get(&link(node)?))
            .take(LONGEST_CHAIN)
    }

    fn inherited<T>(&self, node: &Node, field: impl Fn(&Node) -> Option<T>) -> Option<T> {
        self.chain(node, |node| node.origin).find_map(field)
    }

    fn name(&self, node: &Node) -> String {
        self.inherited(node, |node| node.name.clone()).unwrap_or_default()
    }

    fn signature(&self, function: &Node) -> Option<Signature> {
        let declaration = self.chain(function, |node| node.origin).last()?;
        let around = self.chain(declaration, |node| node.parent).skip(1);
        let around = around.filter(|node| node.tag != gimli::DW_TAG_compile_unit);
        let mut scope: Vec<_> = around.filter_map(|node| node.name.clone()).collect();
        scope.reverse();
        let parameters = function.parameters.iter().filter_map(|offset| self.nodes.get(offset));
        Some(Signature {
            name: self.name(function),
            scope,
            unit: function.unit,
            file: self.inherited(function, |node| node.file.clone()).unwrap_or_default(),
            line: self.inherited(function, |node| node.line).unwrap_or_default(),
            parameters: parameters.map(|node| (self.name(node), self.type_of(node))).collect(),
            result: self.type_of(function),
        })
    }

    fn type_of(&self, node: &Node) -> Type {
        let mut ty = Type::default();
        let first = self.inherited(node, |node| node.ty).and_then(|offset| self.nodes.get(&offset));
        for node in first.into_iter().flat_map(|first| self.chain(first, |node| node.ty)) {
            ty.name = node.name.clone().unwrap_or(ty.name);
            ty.size = node.size.and_then(|size| size.try_into().ok());
            ty.base = match node.tag {
                gimli::DW_TAG_typedef => {
                    ty.alias = ty.alias.or_else(|| node.name.clone());
                    continue;
                }
                gimli::DW_TAG_pointer_type
                | gimli::DW_TAG_reference_type
                | gimli::DW_TAG_rvalue_reference_type => {
                    ty.pointers += 1;
                    continue;
                }
                gimli::DW_TAG_const_type
                | gimli::DW_TAG_volatile_type
                | gimli::DW_TAG_restrict_type
                | gimli::DW_TAG_atomic_type => continue,
                gimli::DW_TAG_base_type if node.is_float => Base::Other,
                gimli::DW_TAG_base_type | gimli::DW_TAG_enumeration_type => Base::Integer,
                gimli::DW_TAG_structure_type
                | gimli::DW_TAG_class_type
                | gimli::DW_TAG_union_type
                | gimli::DW_TAG_array_type => Base::Aggregate,
                _ => Base::Other,
            };
            break;
        }
        ty
    }
}

impl Node {
    fn read<'a>(
        unit: gimli::UnitRef<'_, Reader<'a>>,
        entry: &Entry<'a>,
        unit_start: usize,
        parent: Option<usize>,
    ) -> Self {
        let text = |value| {
            let bytes = unit.attr_string(value).ok()?.slice();
            Some(
                String::from_utf8_lossy(&bytes[..bytes.len().min(super::names::LONGEST)])
                    .into_owned(),
            )
        };
        let reference = |name| match entry.attr_value(name)? {
            AttributeValue::UnitRef(offset) => unit_start.checked_add(offset.0),
            AttributeValue::DebugInfoRef(offset) => Some(offset.0),
            _ => None,
        };
        let number = |name| entry.attr_value(name)?.udata_value();
        let file = || {
            let AttributeValue::FileIndex(index) = entry.attr_value(gimli::DW_AT_decl_file)? else {
                return None;
            };
            let header = unit.line_program.as_ref()?.header();
            let file = header.file(index)?;
            let name = text(file.path_name())?;
            let folder = file.directory(header).filter(|_| file.directory_index() != 0);
            Some(folder.and_then(text).map_or(name.clone(), |folder| format!("{folder}/{name}")))
        };
        let encoding = entry.attr_value(gimli::DW_AT_encoding);
        Self {
            tag: entry.tag(),
            unit: unit_start,
            name: entry.attr_value(gimli::DW_AT_name).and_then(text),
            parent,
            parameters: Vec::new(),
            ty: reference(gimli::DW_AT_type),
            origin: reference(gimli::DW_AT_specification)
                .or_else(|| reference(gimli::DW_AT_abstract_origin)),
            address: address(unit, entry),
            size: number(gimli::DW_AT_byte_size),
            file: (entry.tag() == gimli::DW_TAG_subprogram).then(file).flatten(),
            line: number(gimli::DW_AT_decl_line),
            is_float: encoding == Some(AttributeValue::Encoding(gimli::DW_ATE_float)),
        }
    }
}

/// Where a function's code or a global lies. The linker gives what it dropped 0 or -1.
fn address<'a>(unit: gimli::UnitRef<'_, Reader<'a>>, entry: &Entry<'a>) -> Option<u64> {
    let address = match entry.attr_value(gimli::DW_AT_low_pc) {
        Some(code) => unit.attr_address(code).ok()??,
        None => match entry.attr_value(gimli::DW_AT_location)?.exprloc_value()?.0.slice() {
            &[opcode, a, b, c, d] if opcode == gimli::DW_OP_addr.0 => {
                u32::from_le_bytes([a, b, c, d]).into()
            }
            _ => return None,
        },
    };
    (1..0xffff_fff0).contains(&address).then_some(address)
}
