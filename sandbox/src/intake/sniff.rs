//! Tells what a file is from its contents, to take it anyway or to say why not.

use super::{File, base_name, names};
use crate::Error;

const HAND_IN: &str = "Hand in C, C++ or Rust source, a zip of it, or a .wasm module.";

/// Refuses a file that starts like something we cannot take, whatever its name.
pub(super) fn refuse_foreign(file: &File) -> Result<(), Error> {
    match foreign(&file.bytes) {
        Some(what) => Err(Error::refused(format!("{} is {what}. {HAND_IN}", file.name))),
        None => Ok(()),
    }
}

pub(super) fn is_foreign(bytes: &[u8]) -> bool {
    foreign(bytes).is_some()
}

fn foreign(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [0x7f, b'E', b'L', b'F', ..] => "a native Linux executable or object file",
        [b'M', b'Z', rest @ ..] if rest.contains(&0) => "a native Windows executable",
        [0xcf | 0xce, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => {
            "a native macOS executable"
        }
        [b'%', b'P', b'D', b'F', ..] => "a PDF document",
        [b'{', b'\\', b'r', b't', b'f', ..] => "rich text, not plain text",
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an Office document",
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => "a picture",
        [0x1f, 0x8b, ..] => "a gzip archive, and only zip archives are opened",
        [b'R', b'a', b'r', b'!', ..] | [b'7', b'z', 0xbc, 0xaf, ..] => "an archive, but not a zip",
        bytes
            if bytes
                .get(257..263)
                .is_some_and(|magic| magic == b"ustar\0" || magic == b"ustar ") =>
        {
            "a tar archive, and only zip archives are opened"
        }
        _ => return None,
    })
}

/// The only file, if it is C or C++ under a name such as `lock` or `lock.txt`.
pub(super) fn misnamed_source(files: &[File]) -> Option<File> {
    let [file] = files else { return None };
    let text = lockgrade_text::decode::source(&file.bytes);
    let is_c = other_language(file).is_none()
        && !text.contains('\0')
        && ["void", "{", ";"].iter().all(|mark| text.contains(mark));
    is_c.then(|| file.clone())
}

pub(super) fn nothing_to_grade(files: &[File]) -> Error {
    if let Some((file, advice)) = files.iter().find_map(|file| Some((file, other_language(file)?)))
    {
        return Error::refused(format!("{} is {advice}", file.name));
    }
    if let Some(refusal) = files.iter().find_map(|file| refuse_foreign(file).err()) {
        return refusal;
    }
    Error::refused(match files {
        [] => format!("the submission has no source file or module. {HAND_IN}"),
        _ => format!("there is no lock to grade in {}. {HAND_IN}", names::list(files)),
    })
}

fn other_language(file: &File) -> Option<String> {
    let (_, extension) = base_name(&file.name).rsplit_once('.')?;
    Some(match extension.to_ascii_lowercase().as_str() {
        "wat" => "WebAssembly text. Hand in the .wasm from `wat2wasm --enable-threads`.".into(),
        "asm" | "nasm" => {
            "assembly for NASM or MASM. Write it for the GNU assembler, in a .S file.".into()
        }
        "docx" | "odt" | "pages" => format!("a word processor's document. {HAND_IN}"),
        "java" | "py" | "go" | "cs" | "js" => format!("in a language we do not take. {HAND_IN}"),
        _ => return None,
    })
}
