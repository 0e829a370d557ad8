//! Reads a module's DWARF into [`Tables`]: lines, functions, variables and types. The search for
//! entry points takes signatures from them, and explanations take names.
//!
//! Nothing validates debug information, and a student's module may hold any bytes there. So it is
//! read in one pass with a bound on the work, and every walk along its references has a bound on
//! its length.

mod entries;
mod files;
mod lines;
mod printable;
mod tables;
mod types;

use gimli::{AttributeValue, EndianSlice, LittleEndian};

pub(crate) use self::printable::{LONGEST_NAME, printable};
pub(crate) use self::tables::{Function, Global, Tables};
pub(crate) use self::types::{EntryId, Part, Shape, Types, Want};
use crate::wasm::Module;

type Bytes<'w> = EndianSlice<'w, LittleEndian>;

/// In attributes, rows and ranges. A debug build of a Rust lock uses about a hundredth of it.
const WORK: usize = 10_000_000;
/// Scanning this many bytes counts as one unit of work.
const BYTES_PER_WORK: usize = 16;
const LONGEST_STRING: usize = 1024;

/// The DWARF line of a byte offset in the module, as "file:line".
pub fn describe_offset(wasm: &[u8], offset: u32) -> Option<String> {
    let module = Module::skim(wasm);
    let address = offset.saturating_sub(module.code_start as u32);
    Some(read(&module, &[]).location(address)?.to_string())
}

/// `sources` are the files that we compiled, if we did.
pub(crate) fn read(module: &Module, sources: &[&str]) -> Tables {
    read_units(module, Some(sources))
}

pub(crate) fn read_without_lines(module: &Module) -> Tables {
    read_units(module, None)
}

/// Keeps what can be read: a broken unit is skipped, and reading ends when the work is used up.
fn read_units(module: &Module, lines_of: Option<&[&str]>) -> Tables {
    let section =
        |id: gimli::SectionId| module.custom_sections.get(id.name()).copied().unwrap_or_default();
    let Ok(dwarf) = gimli::Dwarf::load(|id| {
        Ok::<_, std::convert::Infallible>(Bytes::new(section(id), LittleEndian))
    });
    // Each unit's header may make gimli scan these sections from end to end.
    let scanned = [gimli::SectionId::DebugAbbrev, gimli::SectionId::DebugLine];
    let header_work = scanned.map(|id| section(id).len()).iter().sum::<usize>() / BYTES_PER_WORK;

    let mut tables = Tables::default();
    let mut work = WORK;
    for header in dwarf.units() {
        let Ok(header) = header else {
            tables.is_damaged = true;
            break;
        };
        work = work.saturating_sub(header_work + 100);
        if work == 0 {
            break;
        }
        let Ok(unit) = dwarf.unit(header) else {
            tables.is_damaged = true;
            continue;
        };
        let first_file = tables.files.len();
        let mut reader = UnitReader {
            unit: unit.unit_ref(&dwarf),
            tables: &mut tables,
            work: &mut work,
            first_file,
        };
        if let Some(sources) = lines_of {
            reader.read_lines(sources);
        }
        tables.is_damaged |= reader.read_entries().is_err();
    }
    tables.lines.sort_by_key(|&(address, line)| (address, line.is_some()));
    tables.functions.sort_by_key(|function| function.code.start);
    tables
}

struct UnitReader<'a, 'w> {
    unit: gimli::UnitRef<'a, Bytes<'w>>,
    tables: &'a mut Tables,
    work: &'a mut usize,
    /// Where this unit's files start in [`Tables::files`].
    first_file: usize,
}

impl<'w> UnitReader<'_, 'w> {
    /// `None` once the work is used up.
    fn spend(&mut self, work: usize) -> Option<()> {
        *self.work = self.work.saturating_sub(work);
        (*self.work > 0).then_some(())
    }

    fn string(&mut self, value: AttributeValue<Bytes<'w>>) -> Option<String> {
        self.spend(1)?;
        let bytes = self.unit.attr_string(value).ok()?.slice();
        self.spend(bytes.len() / BYTES_PER_WORK)?;
        Some(String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST_STRING)]).into_owned())
    }
}

/// The linker marks code and data that it dropped with an address near the top.
fn live(address: u64) -> Option<u32> {
    u32::try_from(address).ok().filter(|&address| address < 1 << 31)
}
