//! What the outline makes of awkward text.

use super::{ItemKind, Lexed, Outline};

/// The names declared at the top level, with `()` after those of defined functions.
fn declared(text: &str) -> String {
    let lexed = Lexed::new(text);
    let outline = Outline::new(&lexed, &vec![true; lexed.tokens.len()]);
    let names = outline.items.iter().filter(|item| item.class.is_none()).flat_map(|item| {
        let suffix = if item.kind == ItemKind::Function { "()" } else { "" };
        item.declares.iter().map(move |name| format!("{name}{suffix}"))
    });
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn finds_what_c_declares() {
    assert_eq!(declared("int a[2] = {x, y}, *b = f(z, w); size_t (*hook)(int);"), "a b hook");
    assert_eq!(
        declared("typedef enum { no, yes = other } flag; struct timespec now;"),
        "flag no yes now"
    );
    assert_eq!(
        declared("struct ALIGN(64) n { int x; } one; struct n *make(void) { }"),
        "n one make()"
    );
    assert_eq!(declared("HOT(1) static __attribute__((cold)) int f(int x) HOLDS(x) { }"), "f()");
}

#[test]
fn finds_what_cpp_declares() {
    assert_eq!(
        declared("namespace a { using std::size_t; using id = int; std::pair<b, c> d; }"),
        "id d"
    );
    assert_eq!(
        declared("template <class T = int> struct S : B<T> { S() : x{1}, y(2) {} }; int z;"),
        "S z"
    );
    assert_eq!(
        declared("S::S() : x{1} {} bool operator==(S a, S b) {} extern \"C\" { void f() {} }"),
        "f()"
    );
}

#[test]
fn ignores_comments_and_literals() {
    assert_eq!(declared("/* { */ char a = '{', *b = \"\\\"{\"; // \\\n int c;\nint d;"), "a b d");
}
