//! Whatever the text, translating it ends and keeps the lines.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{AssemblyFile, Untranslated, translate_inline};

#[rustfmt::skip]
const ASSEMBLY: &[&str] = &[
    "lock", "rep", "xchgl", "cmpxchg", "movzbl", "btsq", "setne", "jnz", "jmp", "ret", "push", "csrr",
    "1:", "1b", "f:", "%0", "%k1", "%[a]", "%l2", "%%eax", "%esp", "(", ")", "[", "]", ",", ";", "$", "4",
    "dword ptr", ".globl f", ".long", ".section", ".intel_syntax", "sstatus", "é", "=", "{", "|", "%", "/*",
];
#[rustfmt::skip]
const OPERANDS: &[&str] = &[
    ":", "::", ",", "\"=a\"(x)", "\"+m\"(*p)", "[a] \"r\"(1)", "\"0\"(y)", "\"=@ccz\"(z)", "\"\"()", "(", "\n",
    "\"=r\"((long)x)", "done",
];

fn text_of(pieces: &'static [&'static str]) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(pieces), 0..12).prop_map(|pieces| pieces.join(" "))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn no_statement_panics_or_moves_a_line(template in text_of(ASSEMBLY), operands in text_of(OPERANDS)) {
        let text = format!("# 1 \"a.c\"\nvoid f(void) {{ asm(\"{template}\" {operands}); }}\n");
        let translated = translate_inline(&text, true, false, &mut Untranslated::default());
        prop_assert_eq!(translated.matches('\n').count(), text.matches('\n').count());
        prop_assert!(!translated.contains("asm("));
    }

    #[test]
    fn each_function_of_a_file_gets_a_definition(text in text_of(ASSEMBLY)) {
        let file = AssemblyFile::new("a.S", &format!(".globl f\nf: nop\n{text}"));
        file.data();
        prop_assert_eq!(file.functions().next(), Some("f"));
        let definition = file.definition("f", &file.usual_prototype("f"), &mut Untranslated::default());
        prop_assert!(definition.contains("int f("));
    }
}
