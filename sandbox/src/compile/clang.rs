//! The command lines of clang.

use std::process::Command;

use wasmparser::Operator;

use super::branches::X86_64;
use super::build_dir::{BuildDir, ToolResult};
use super::headers::Library;
use super::inputs::{self, Inputs, Width};
use super::project::Project;
use crate::Error;
use crate::naming::{HEADER_FOLDER, SERVICES};
use crate::wasm::Module;

#[rustfmt::skip]
const ALWAYS: &[&str] = &[
    "-fintegrated-cc1", "-fno-crash-diagnostics",
    "-mcpu=mvp", "-matomics", "-mbulk-memory", "-mmutable-globals", "-msign-ext",
    "-ftls-model=local-exec", "-ffreestanding", "-nostdinc",
    "-gdwarf-4", "-fstandalone-debug", "-fdebug-compilation-dir=.",
    "-fno-caret-diagnostics", "-fno-color-diagnostics", "-fno-spell-checking", "-ferror-limit=100",
    // Each of these would compile to something that its author did not mean.
    "-Wno-everything", "-Werror=implicit-function-declaration", "-Werror=shift-count-overflow",
    // The same text must give the same module on any day.
    "-D__DATE__=\"Jan  1 1970\"", "-D__TIME__=\"00:00:00\"", "-D__TIMESTAMP__=\"\"",
    "-D__linux__", "-D__unix__", "-D__LOCKGRADE__",
];
/// As on Linux, `int64_t` is then `long`, which matters to templates and overloads.
const WIDE: &[&str] =
    &["--target=wasm64", "-D__INT64_TYPE__=long", "-D__UINT64_TYPE__=unsigned long"];
/// The driver knows no sanitiser for wasm, but the compiler itself does. It calls a handler, which
/// the runtime provides.
const BOUNDS: &[&str] =
    &["-Xclang", "-fsanitize=array-bounds", "-Xclang", "-fsanitize-recover=array-bounds"];
/// From version 15 on, an array that ends a struct has no bounds unless this is given.
const TRAILING_BOUNDS: (u32, &str) = (15, "-fstrict-flex-arrays=1");
const C: &[&str] = &["-std=gnu17"];
#[rustfmt::skip]
const CPP: &[&str] = &[
    "-std=gnu++20", "-fno-exceptions", "-fno-rtti", "-fno-c++-static-destructors", "-fno-sized-deallocation",
];

#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub optimized: bool,
    /// Take the branches of `#if` that are meant for x86.
    pub is_x86: bool,
    pub width: Width,
}

/// A file in `source/` to compile.
pub(super) struct Unit {
    number: usize,
    file: String,
    is_cpp: bool,
    preludes: Vec<String>,
}

impl Unit {
    pub fn of(project: &Project, file: usize) -> Self {
        Self {
            number: file,
            file: project.disk_names[file].clone(),
            is_cpp: project.is_cpp(file),
            preludes: project
                .preludes()
                .map(|prelude| project.disk_names[prelude].clone())
                .collect(),
        }
    }
}

pub(super) struct Clang<'d> {
    pub build_dir: &'d mut BuildDir,
    pub flags: Vec<String>,
    is_wide: bool,
}

impl<'d> Clang<'d> {
    pub fn new(
        build_dir: &'d mut BuildDir,
        inputs: &Inputs,
        target: Target,
        library: Library,
    ) -> Self {
        let is_wide = target.width == Width::Wide;
        let mut flags: Vec<&str> = ALWAYS.to_vec();
        flags.extend(if is_wide { WIDE } else { &["--target=wasm32"] });
        flags.push(if target.optimized { "-O2" } else { "-O0" });
        if !target.optimized {
            let (since, trailing) = TRAILING_BOUNDS;
            flags.extend(BOUNDS);
            flags.extend(
                build_dir.toolchain.version().filter(|version| *version >= since).map(|_| trailing),
            );
        }
        let mut flags: Vec<String> = flags.into_iter().map(String::from).collect();
        let machine: &[&str] = if target.width == Width::Narrow { &["__i386__"] } else { &X86_64 };
        flags.extend(machine.iter().filter(|_| target.is_x86).map(|name| format!("-D{name}")));
        flags.extend(inputs::flags(&inputs.defines));

        let mut folders =
            Vec::from_iter(library.folder().map(|folder| format!("../include/{folder}")));
        folders.push("../include".into());
        flags.push(format!("-ffile-prefix-map=../include/={HEADER_FOLDER}"));
        if let Some(headers) =
            build_dir.toolchain.library.as_ref().filter(|_| library == Library::Libcxx)
        {
            folders.extend([headers.display().to_string(), "../include/last".into()]);
            flags.push(format!("-ffile-prefix-map={}={SERVICES}libc++", headers.display()));
        }
        flags.extend(folders.into_iter().map(|folder| format!("-isystem{folder}")));
        Self { build_dir, flags, is_wide }
    }

    pub fn write_source(&self, name: &str, text: &str) -> Result<(), Error> {
        self.build_dir.write(&format!("source/{name}"), text)
    }

    pub fn compile(&mut self, unit: &Unit) -> Result<ToolResult<()>, Error> {
        let language = if unit.is_cpp { "c++" } else { "c" };
        self.run(unit, language, &["-c", "-o", &format!("../{}.o", unit.number), &unit.file])
            .map(|result| result.map(drop))
    }

    /// Preprocesses the unit, lets `edit` at the result, and compiles that.
    pub fn compile_edited(
        &mut self,
        unit: &Unit,
        edit: impl FnOnce(&str) -> String,
    ) -> Result<ToolResult<()>, Error> {
        let (language, preprocessed) =
            if unit.is_cpp { ("c++", "c++-cpp-output") } else { ("c", "cpp-output") };
        if let Err(messages) = self.run(unit, language, &["-E", "-o", "../unit.i", &unit.file])? {
            return Ok(Err(messages));
        }
        let edited = edit(&String::from_utf8_lossy(&self.build_dir.take("unit.i")?));
        self.build_dir.write("unit.i", &edited)?;
        self.run(unit, preprocessed, &["-c", "-o", &format!("../{}.o", unit.number), "../unit.i"])
            .map(|result| result.map(drop))
    }

    /// The output, with any errors among it.
    pub fn preprocess_to_messages(&mut self, unit: &Unit) -> Result<String, Error> {
        let language = if unit.is_cpp { "c++" } else { "c" };
        Ok(self.run(unit, language, &["-E", "-P", &unit.file])?.unwrap_or_else(|messages| messages))
    }

    /// The output has line markers.
    pub fn preprocess_assembly(&mut self, text: &str) -> Result<String, Error> {
        self.write_source("0.assembly", text)?;
        let mut command = Command::new(&self.build_dir.toolchain.clang);
        command.args(&self.flags).args(["-x", "assembler-with-cpp", "-E", "0.assembly"]);
        Ok(self.build_dir.run(command)?.unwrap_or_else(|messages| messages))
    }

    pub fn link(&mut self, units: &[usize]) -> Result<ToolResult<Vec<u8>>, Error> {
        let options = ["--export-all", "--no-gc-sections"]
            .into_iter()
            .chain(self.is_wide.then_some("-mwasm64"));
        let objects = units.iter().map(|unit| format!("../{unit}.o"));
        let mut linked =
            self.build_dir.link(&options.map(String::from).chain(objects).collect::<Vec<_>>())?;
        if let (Ok(wasm), true) = (&mut linked, self.is_wide) {
            widen_fill_lengths(wasm);
        }
        Ok(linked)
    }

    fn run(
        &mut self,
        unit: &Unit,
        language: &str,
        arguments: &[&str],
    ) -> Result<ToolResult<String>, Error> {
        let mut command = Command::new(&self.build_dir.toolchain.clang);
        command.args(&self.flags).args(if unit.is_cpp { CPP } else { C });
        command.args(["-include", "../include/prelude.h"]);
        command.args(unit.preludes.iter().flat_map(|prelude| ["-include", prelude]));
        command.args(["-x", language]).args(arguments);
        self.build_dir.run(command)
    }
}

/// wasm-ld 14 clears a 64-bit memory's zeroed variables with a 32-bit length, which is not valid.
fn widen_fill_lengths(wasm: &mut [u8]) {
    const I64_CONST: u8 = 0x42;
    let module = Module::skim(wasm);
    let setup = module.functions.iter().find(|one| one.symbol == Some("__wasm_init_memory"));
    let reader = setup.and_then(|function| function.body.as_ref()?.get_operators_reader().ok());
    let operators: Vec<_> = reader
        .into_iter()
        .flat_map(|reader| reader.into_iter_with_offsets().map_while(Result::ok))
        .collect();
    let narrow = operators.windows(2).filter_map(|pair| match pair {
        [(Operator::I32Const { .. }, offset), (Operator::MemoryFill { .. }, _)] => Some(*offset),
        _ => None,
    });
    let offsets: Vec<usize> = narrow.collect();
    drop(module);
    offsets.into_iter().for_each(|offset| wasm[offset] = I64_CONST);
}
