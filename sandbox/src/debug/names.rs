//! The student's names for the places, variables and values of one trace.

use lockgrade_checker::explain::{Location, Symbols};
use lockgrade_checker::layout::{self, Region};
use lockgrade_checker::{Address, Entry, Kind, Site, Span};

use super::DebugInfo;
use super::address_names::AddressNames;
use super::functions::display_name;
use crate::dwarf::{Shape, Want};
use crate::runtime::WasmGuest;

pub(super) struct Names<'a> {
    pub info: &'a DebugInfo,
    pub guest: &'a WasmGuest,
    pub addresses: AddressNames<'a>,
}

impl Names<'_> {
    fn name(&self, address: Address, want: Want) -> String {
        self.addresses.part(address, want).map_or_else(|| nameless(address), |part| part.path)
    }

    fn pointer(&self, address: Address, pointee_size: Option<u32>) -> String {
        if address == 0 {
            return "NULL".into();
        }
        if address < 16 {
            return address.to_string();
        }
        let exact =
            self.addresses.part(address, Want::Object(pointee_size)).filter(|p| p.ty.is_some());
        let name = exact.map_or_else(|| self.name(address, Want::Object(None)), |part| part.path);
        let bracketed = name.strip_prefix('[').and_then(|name| name.strip_suffix(']'));
        name.strip_prefix('*').or(bracketed).map_or_else(|| format!("&{name}"), String::from)
    }
}

impl Symbols for Names<'_> {
    fn location(&self, site: Site) -> Option<Location> {
        self.info.location(self.guest, site)
    }

    fn service(&self, site: Site) -> Option<String> {
        self.info.service(self.guest, site)
    }

    fn function_offset(&self, site: Site) -> String {
        let functions = &self.info.functions;
        let frames = self.guest.frames(site);
        let Some(frame) = frames.first() else { return "the entry point".into() };
        let offset = frame.offset.saturating_sub(functions.body_start(frame.function).unwrap_or(0));
        format!("{}+{offset:#x}", functions.name(frame.function))
    }

    fn entry_name(&self, entry: Entry) -> String {
        let mut operations = Kind::ALL.into_iter().flat_map(|kind| kind.operations());
        let role = operations.find(|operation| operation.entry == entry).map_or("", |one| one.name);
        display_name(self.info.binding.get(entry).map_or(role, |point| &point.name))
    }

    fn variable(&self, span: Span) -> String {
        let exactly = |address, width| {
            self.addresses.part(address, Want::Scalar(width)).filter(|part| part.ty.is_some())
        };
        if let Some(part) = exactly(span.address, span.width.into()) {
            return part.path;
        }
        // A futex word, or a copy, may cover several small variables.
        let narrower = |address| {
            [1, 2, 4]
                .into_iter()
                .filter(|&width| width < span.width)
                .find_map(|width| exactly(address, width.into()))
        };
        match span.bytes().filter_map(narrower).map(|part| part.path).collect::<Vec<_>>().as_slice()
        {
            [] => self.name(span.address, Want::Scalar(span.width.into())),
            [only] => only.clone(),
            several => format!("{{{}}}", several.join(", ")),
        }
    }

    fn object(&self, address: Address) -> String {
        // A lock and its first member share an address, and the member is usually meant.
        let whole = self.name(address, Want::Object(None));
        if whole.starts_with('*') && !matches!(layout::region(address), Region::Heap { .. }) {
            self.name(address, Want::Scalar(4))
        } else {
            whole
        }
    }

    fn value(&self, span: Span, bits: u64) -> String {
        let types = &self.info.tables.types;
        let bits = bits & span.mask();
        let unused = 64 - 8 * u32::from(span.width);
        let signed = (bits << unused).cast_signed() >> unused;
        let part = self.addresses.part(span.address, Want::Scalar(span.width.into()));
        match part.and_then(|part| types.shape(part.ty?)) {
            Some(Shape::Bool | Shape::AtomicBool) if bits <= 1 => (bits == 1).to_string(),
            Some(Shape::Signed) => signed.to_string(),
            Some(Shape::Enum(names)) => names
                .iter()
                .find(|(value, _)| value & span.mask() == bits)
                .map_or_else(|| signed.to_string(), |(_, name)| name.clone()),
            Some(Shape::Pointer(target)) => {
                let pointer = self.pointer(bits as Address, target.and_then(|ty| types.size(ty)));
                // A block that is named after this very pointer needs another name here.
                if pointer == self.variable(span) {
                    return format!(
                        "set-up's {}",
                        target.and_then(|ty| types.name(ty)).as_deref().unwrap_or("block")
                    );
                }
                pointer
            }
            Some(Shape::Record { .. } | Shape::Array { .. }) if bits > 9 => format!("{bits:#x}"),
            None if span.width >= 4 && Address::try_from(bits).is_ok_and(is_ours) => {
                self.pointer(bits as Address, None)
            }
            None if span.width >= 4 => signed.to_string(),
            _ => bits.to_string(),
        }
    }
}

/// Whether a number of unknown type is much more likely a pointer than a count.
fn is_ours(address: Address) -> bool {
    !matches!(layout::region(address), Region::Module | Region::Unmapped | Region::StackOverflow)
}

fn nameless(address: Address) -> String {
    match layout::region(address) {
        Region::Stack { thread } => {
            format!("[T{thread}:stack-{}]", layout::stack_top(thread) - address)
        }
        Region::ThreadLocal { thread, offset } => format!("[T{thread}:tls+{offset}]"),
        _ => format!("[{address:#x}]"),
    }
}
