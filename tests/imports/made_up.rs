//! The rule, tried on small made-up crates.

use tempfile::TempDir;

use crate::{circles, workspace};

const A_AND_B: (&str, &str) = ("lib.rs", "mod a; mod b;");
const B_USES_A: (&str, &str) = ("b.rs", "use crate::a::A; pub struct B; pub fn make() {}");
const A_B_A: [&str; 1] = ["a b"];
const NONE: [&str; 0] = [];

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Each circle as the names of its modules, with spaces between.
fn circles_in(files: &[(&str, &str)]) -> Vec<String> {
    let names = |circle: circles::Circle| {
        circle.0.into_iter().map(|arrow| arrow.from).collect::<Vec<_>>().join(" ")
    };
    circles::find(&folder(files).path().join("lib.rs")).into_iter().map(names).collect()
}

/// The circles when `b` uses `a`, and `a` has this code.
fn with_a(code: &str) -> Vec<String> {
    circles_in(&[A_AND_B, ("a.rs", code), B_USES_A])
}

#[test]
fn a_circle_is_shown_with_a_file_and_line_for_each_arrow() {
    let folder = folder(&[
        ("lib.rs", "mod a; mod b; mod c; pub use a::A;"),
        ("a.rs", "// crate::b::B\nuse crate::b::B;\npub struct A;"),
        ("b/mod.rs", "mod inner;"),
        ("b/inner.rs", "\n\nfn f() {\n    crate::c::g();\n}"),
        ("c.rs", "use crate::*;\n// A\nfn g(_: A) {}"),
    ]);
    let [circle] = &circles::find(&folder.path().join("lib.rs"))[..] else { panic!() };
    assert_eq!(
        circle.to_string().replace(&format!("{}/", folder.path().display()), ""),
        "a circle of imports:\n  \
         a -> b: a.rs:2 uses crate::b::B\n  \
         b -> c: b/inner.rs:4 uses crate::c::g\n  \
         c -> a: c.rs:3 uses A\n"
    );
}

#[test]
fn a_direct_circle_is_found_however_the_path_is_written() {
    for code in [
        "use crate::b::B;",
        "use crate::{b::{self}};",
        "use crate::b::B as Other;",
        "use crate::b::*;",
        "fn f() { use crate::b; }",
        "fn f() { crate::b::make(); }",
        "struct A(Vec<crate::b::B>);",
        "impl crate::b::B {}",
        "fn f(x: X) { let crate::b::B = x; }",
        "fn f() { <u8 as crate::b::T>::g(); }",
        "#[serde(with = \"crate::b\")] struct A;",
        "#[cfg(test)] mod tests { use crate::b::B; }",
    ] {
        assert_eq!(with_a(code), A_B_A, "{code}");
    }
}

#[test]
fn a_circle_through_super_is_found() {
    for code in
        ["use super::b::B;", "use self::super::b::B;", "mod inner { use super::super::b::B; }"]
    {
        assert_eq!(with_a(code), A_B_A, "{code}");
    }
}

#[test]
fn a_circle_in_a_macro_is_found() {
    for code in [
        "fn f() { assert!(matches!(x, [Some(crate::b::B)])); }",
        "fn f() { vec![A { ..crate::b::make() }]; }",
        "macro_rules! m { () => { $crate::b::make() }; }",
        "macro_rules! m { () => { use crate::{a, b::B}; }; }",
        "crate::b::m! {}",
    ] {
        assert_eq!(with_a(code), A_B_A, "{code}");
    }
}

#[test]
fn what_only_looks_like_an_import_is_no_arrow() {
    for code in [
        "/// See [`crate::b::B`].\nstruct A; // crate::b::B",
        "const TEXT: &str = \"crate::b::B\";",
        "use other_crate::b::B; use anyhow::anyhow; fn f() { anyhow!(); }",
        "mod b { pub struct B; } use self::b::B; mod inner { use super::b::B; }",
        "use crate::*; fn f(b: u8) { g(b); assert!(x.b() == b); }",
    ] {
        assert_eq!(with_a(code), NONE, "{code}");
    }
}

#[test]
fn a_circle_through_a_re_export_is_found() {
    for (export, code) in [
        ("pub use b::B;", "use crate::B;"),
        ("pub use self::b::B as Other;", "use super::Other;"),
        ("pub use b::*;", "use crate::B;"),
        ("pub use a::*; pub use b::*;", "fn f() { crate::B::new(); }"),
        ("pub use b::*;", "use crate::*; fn f() { make(); }"),
        ("use b as other;", "use crate::other::B;"),
    ] {
        let root = format!("mod a; mod b; {export}");
        let files = [("lib.rs", root.as_str()), ("a.rs", code), B_USES_A];
        assert_eq!(circles_in(&files), A_B_A, "{export} {code}");
    }
}

#[test]
fn a_glob_re_exports_what_a_macro_defines() {
    let root = ("lib.rs", "mod a; mod b; pub use b::*;");
    let b = ("b.rs", "use crate::a::A; id!(UserId);");
    assert_eq!(circles_in(&[root, ("a.rs", "use crate::UserId;"), b]), A_B_A);
}

#[test]
fn a_glob_does_not_re_export_what_is_private() {
    let root = ("lib.rs", "mod a; mod b; mod c; pub use b::*; pub use c::*;");
    let b = ("b.rs", "use crate::a::A; use crate::c::C; struct D;");
    let c = ("c.rs", "pub struct C; pub struct D;");
    assert_eq!(circles_in(&[root, ("a.rs", "use crate::{C, D};"), b, c]), NONE);
}

#[test]
fn a_function_is_told_from_the_module_of_the_same_name() {
    let root = ("lib.rs", "mod a; mod b; mod make {} pub use b::make;");
    assert_eq!(circles_in(&[root, ("a.rs", "fn f() { crate::make(); }"), B_USES_A]), A_B_A);
    assert_eq!(circles_in(&[root, ("a.rs", "use crate::make::X;"), B_USES_A]), NONE);
}

#[test]
fn further_down_folders_may_not_form_a_circle_but_files_may() {
    let with = |x_file, y_file| {
        circles_in(&[
            ("lib.rs", "mod a;"),
            ("a/mod.rs", "mod x; mod y; pub use x::X;"),
            (x_file, "use super::y::Y; pub struct X;"),
            (y_file, "use super::X; pub struct Y;"),
        ])
    };
    assert_eq!(with("a/x/mod.rs", "a/y/mod.rs"), ["a::x a::y"]);
    assert_eq!(with("a/x/mod.rs", "a/y.rs"), NONE);
    assert_eq!(with("a/x.rs", "a/y.rs"), NONE);
}

#[test]
fn released_names_are_exempt() {
    let files = [
        ("lib.rs", "mod a; mod b; mod released; pub use released::*;"),
        ("a.rs", "pub use crate::released::Old; use crate::Older; pub struct A;"),
        B_USES_A,
        ("released.rs", "use crate::a::A; pub use crate::b::{B as Old, B as Older};"),
    ];
    assert_eq!(circles_in(&files), NONE);
}

#[test]
fn separate_circles_are_all_shown() {
    let root = "mod a { use crate::b; } mod b { use crate::{a, c}; }
                mod c { use crate::d; } mod d { use crate::c; }";
    assert_eq!(circles_in(&[("lib.rs", root)]), ["a b", "c d"]);
}

#[test]
fn the_crates_come_from_the_manifests() {
    let manifest = "package.name = 'top'\nworkspace.members = ['member']\n\
                    lib.path = 'server/lib.rs'\nbin = [{ path = 'server/main.rs' }]";
    let folder =
        folder(&[("Cargo.toml", manifest), ("member/Cargo.toml", ""), ("member/src/lib.rs", "")]);
    let expected = ["member/src/lib.rs", "server/lib.rs", "server/main.rs"];
    assert_eq!(workspace::crate_roots(folder.path()), expected.map(|it| folder.path().join(it)));
}
