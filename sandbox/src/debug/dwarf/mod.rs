//! Reads DWARF into [`Tables`] in one pass, with a bound on the work.

mod entries;
mod lines;

use gimli::{AttributeValue, EndianSlice, LittleEndian};

use super::module::Module;
use super::tables::Tables;

type Bytes<'w> = EndianSlice<'w, LittleEndian>;

/// In attributes, rows and ranges. A debug build of a Rust lock uses about a hundredth of it.
const WORK: usize = 10_000_000;
/// Scanning this many bytes counts as one unit of work.
const BYTES_PER_WORK: usize = 16;
const LONGEST_STRING: usize = 1024;

/// Keeps what can be read: a broken unit is skipped, and reading ends when the work is used up.
pub(super) fn read(module: &Module, wasm: &[u8], sources: &[&str]) -> Tables {
    let section = |id: gimli::SectionId| module.debug_section(wasm, id.name());
    let Ok(dwarf) = gimli::Dwarf::load(|id| {
        Ok::<_, std::convert::Infallible>(Bytes::new(section(id), LittleEndian))
    });
    // Each unit's header may make gimli scan these sections from end to end.
    let scanned = [gimli::SectionId::DebugAbbrev, gimli::SectionId::DebugLine];
    let header_work = scanned.map(|id| section(id).len()).iter().sum::<usize>() / BYTES_PER_WORK;

    let mut tables = Tables::default();
    let mut work = WORK;
    for header in dwarf.units().map_while(Result::ok) {
        work = work.saturating_sub(header_work + 100);
        if work == 0 {
            break;
        }
        let Ok(unit) = dwarf.unit(header) else { continue };
        let first_file = tables.files.len();
        let mut reader = UnitReader {
            unit: unit.unit_ref(&dwarf),
            tables: &mut tables,
            work: &mut work,
            first_file,
        };
        reader.read_lines(sources);
        reader.read_entries();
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
