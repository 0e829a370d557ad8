//! Properties of unpacking.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Submission, names};

#[test]
fn bytes_travel_as_base64() {
    let submission = Submission::single("a.c", [0, 255, 16]);
    let json = serde_json::to_string(&submission).unwrap();
    assert_eq!(json, r#"{"files":[{"name":"a.c","bytes":"AP8Q"}]}"#);
    assert_eq!(serde_json::from_str::<Submission>(&json).unwrap(), submission);
}

#[test]
fn only_what_would_be_compiled_counts_as_source() {
    assert!(Submission::single("lock", "void lock() { ; }").has_source());
    assert!(!Submission::single("lock.c", "\0asm").has_source());
}

#[test]
fn a_second_byte_that_looks_like_a_backslash_does_not_join_lines() {
    let source = "// 排他制御のためのロックの状態を表す一覧表\nint word;\n";
    assert_eq!(lockgrade_text::decode::source(&encoding_rs::SHIFT_JIS.encode(source).0), source);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

    #[test]
    fn a_clean_name_stays_inside(name in r"[a./\\\n ]{0,12}") {
        if let Ok(clean) = names::clean(&name) {
            prop_assert!(clean.split('/').all(|part| !matches!(part, "" | "." | "..")));
            prop_assert!(!clean.contains(['\\', '\n']));
        }
    }

    #[test]
    fn marked_unicode_decodes_to_itself(source in "[a-z ;\né中🔒]{0,40}") {
        let marked = format!("\u{feff}{}", source.replace('\n', "\r\n"));
        let utf16 = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let utf32 = marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for bytes in [marked.into_bytes(), utf16, utf32] {
            prop_assert_eq!(&lockgrade_text::decode::source(&bytes), &source);
        }
    }
}
