//! The one pass over a module's sections. It does not assume that they are valid.

use wasmparser::{
    BinaryReaderError, CompositeInnerType, CustomSectionReader, Export, ExternalKind, Import,
    KnownCustom, Name, NameMap, Naming, Parser, Payload, TypeRef,
};

use super::module::{Function, Module, Storage};

impl<'a> Module<'a> {
    pub(super) fn read_sections(&mut self, wasm: &'a [u8]) -> Result<(), BinaryReaderError> {
        let mut next_body = 0;
        for payload in Parser::new(0).parse_all(wasm) {
            let payload = payload?;
            if let Some((id, range)) = payload.as_section().filter(|(id, _)| *id != 0) {
                self.sections.push((id, wasm.get(range).unwrap_or_default()));
            }
            match payload {
                Payload::CodeSectionStart { range, .. } => {
                    self.code_start = range.start;
                    next_body = self.functions.iter().filter(|one| one.import.is_some()).count();
                }
                Payload::CodeSectionEntry(body) => {
                    if let Some(function) = self.functions.get_mut(next_body) {
                        let address = |offset: usize| (offset - self.code_start) as u64;
                        function.code = address(body.range().start)..address(body.range().end);
                        function.body = Some(body);
                    }
                    next_body += 1;
                }
                other => self.read_section(other)?,
            }
        }
        Ok(())
    }

    fn read_section(&mut self, payload: Payload<'a>) -> Result<(), BinaryReaderError> {
        match payload {
            Payload::TypeSection(groups) => {
                for group in groups {
                    for ty in group?.into_types() {
                        self.types.push(match ty.composite_type.inner {
                            CompositeInnerType::Func(function) => Some(function),
                            _ => None,
                        });
                    }
                }
            }
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    self.add_import(import?);
                }
            }
            Payload::FunctionSection(types) => {
                for index in types {
                    self.functions.push(Function { type_index: index?, ..Default::default() });
                }
            }
            Payload::TableSection(tables) => {
                for table in tables {
                    self.storage.push(Storage::Table { size: table?.ty.initial });
                }
            }
            Payload::MemorySection(memories) => {
                for memory in memories {
                    self.storage.push(Storage::Memory(memory?));
                }
            }
            Payload::GlobalSection(globals) => {
                for global in globals {
                    let global = global?;
                    let is_mutable = global.ty.mutable;
                    self.storage.push(Storage::Global { initial: global.init_expr, is_mutable });
                }
            }
            Payload::ExportSection(exports) => {
                for export in exports {
                    self.add_export(export?);
                }
            }
            Payload::StartSection { func, .. } => self.start = Some(func),
            Payload::ElementSection(elements) => {
                self.elements = elements.into_iter().collect::<Result<_, _>>()?;
            }
            Payload::DataSection(segments) => {
                self.data = segments.into_iter().collect::<Result<_, _>>()?;
            }
            Payload::CustomSection(section) => self.read_custom(&section),
            _ => {}
        }
        Ok(())
    }

    fn add_import(&mut self, import: Import<'a>) {
        match import.ty {
            TypeRef::Func(type_index) | TypeRef::FuncExact(type_index) => {
                let import = Some((import.module, import.name));
                self.functions.push(Function { type_index, import, ..Default::default() });
            }
            TypeRef::Memory(memory) => self.storage.push(Storage::Memory(memory)),
            TypeRef::Table(table) => self.storage.push(Storage::Table { size: table.initial }),
            TypeRef::Global(global) => {
                let is_mutable = global.mutable;
                self.storage.push(Storage::ImportedGlobal { name: import.name, is_mutable });
            }
            TypeRef::Tag(_) => {}
        }
        self.imports.push(import);
    }

    fn add_export(&mut self, export: Export<'a>) {
        match (export.kind, self.functions.get_mut(export.index as usize)) {
            (ExternalKind::Func, Some(function)) => function.exports.push(export.name),
            (ExternalKind::Global, _) => _ = self.global_names.insert(export.name, export.index),
            _ => {}
        }
    }

    /// Custom sections are not validated, so whatever is malformed in them is passed over.
    fn read_custom(&mut self, section: &CustomSectionReader<'a>) {
        self.custom_sections.insert(section.name(), section.data());
        match section.as_known() {
            KnownCustom::Name(subsections) => {
                subsections.map_while(Result::ok).for_each(|names| self.read_names(names));
            }
            KnownCustom::Producers(_) => self.names_producers = true,
            _ => {}
        }
    }

    fn read_names(&mut self, subsection: Name<'a>) {
        match subsection {
            Name::Function(names) => {
                for Naming { index, name } in readable(names) {
                    if let Some(function) = self.functions.get_mut(index as usize) {
                        function.symbol = Some(name);
                    }
                }
            }
            Name::Global(names) => {
                self.global_names.extend(readable(names).map(|one| (one.name, one.index)));
            }
            Name::Data(names) => {
                self.data_names.extend(readable(names).map(|one| (one.index, one.name)));
            }
            _ => {}
        }
    }
}

fn readable(names: NameMap<'_>) -> impl Iterator<Item = Naming<'_>> {
    names.into_iter().map_while(Result::ok)
}
