//! A unit's files and line table.

use super::files::{is_absolute, own_name};
use super::tables::Line;
use super::{UnitReader, live};

/// Joining and comparing a file's path, in units of work.
const FILE_WORK: usize = 200;

impl UnitReader<'_, '_> {
    pub(super) fn read_lines(&mut self, sources: &[&str]) -> Option<()> {
        let program = self.unit.line_program.clone()?;
        let header = program.header();
        let root = self.unit.comp_dir.map(|dir| dir.to_string_lossy()).unwrap_or_default();
        // Files count from 1 before DWARF 5, and from 0 since.
        for index in 0..=header.file_names().len() as u64 {
            self.spend(FILE_WORK * (1 + sources.len()) + root.len())?;
            let name = header.file(index).and_then(|file| {
                let mut path = self.string(file.path_name())?;
                let directory = file.directory(header).and_then(|name| self.string(name));
                if let Some(directory) = directory.filter(|d| !d.is_empty() && !is_absolute(&path))
                {
                    path = format!("{directory}/{path}");
                }
                own_name(&path, &root, sources)
            });
            self.tables.files.push(name);
        }

        let mut rows = program.rows();
        let mut sequence_start = None;
        while let Some((_, row)) = rows.next_row().ok()? {
            self.spend(1)?;
            // Older linkers put dropped code at 0, where no function can start.
            let dropped = *sequence_start.get_or_insert(row.address()) == 0;
            let line = row.line().and_then(|line| self.line(row.file_index(), line.get()));
            if row.end_sequence() {
                sequence_start = None;
            }
            match live(row.address()).filter(|_| !dropped) {
                Some(address) if row.end_sequence() => self.tables.lines.push((address, None)),
                // Code with no line of its own stays with the line before it.
                Some(address) if line.is_some() => self.tables.lines.push((address, line)),
                _ => {}
            }
        }
        Some(())
    }

    pub(super) fn line(&self, file: u64, line: u64) -> Option<Line> {
        let file = self.first_file.checked_add(usize::try_from(file).ok()?)?;
        Some(Line { file, line: u32::try_from(line).ok().filter(|&line| line > 0)? })
    }
}
