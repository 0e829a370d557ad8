//! The macros that `std` would bring. A panic's message is shown as it was written, since the code
//! that formats is larger than any lock.

macro_rules! panic {
    () => { crate::lockgrade::std::process::fail("panicked\0") };
    ($($message:tt)+) => { crate::lockgrade::std::process::fail(concat!("panicked: ", stringify!($($message)+), "\0")) };
}

macro_rules! assert {
    ($condition:expr $(, $($message:tt)*)?) => {
        if !$condition {
            crate::lockgrade::std::process::fail(concat!(
                "assertion failed: ",
                stringify!($condition),
                "\0"
            ))
        }
    };
}

macro_rules! assert_eq {
    ($left:expr, $right:expr $(, $($message:tt)*)?) => {
        assert!($left == $right)
    };
}

macro_rules! assert_ne {
    ($left:expr, $right:expr $(, $($message:tt)*)?) => {
        assert!($left != $right)
    };
}

macro_rules! println {
    () => { println!("") };
    ($($text:tt)+) => { crate::lockgrade::calls::print(format_args!($($text)+)) };
}

macro_rules! print {
    ($($text:tt)*) => { println!($($text)*) };
}

macro_rules! eprintln {
    ($($text:tt)*) => { println!($($text)*) };
}

macro_rules! thread_local {
    () => {};
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty = const $value:block $(; $($rest:tt)*)?) => {
        thread_local!($visibility static $name: $ty = $value $(; $($rest)*)?);
    };
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty = $value:expr $(; $($rest:tt)*)?) => {
        $visibility const $name: crate::lockgrade::std::thread::LocalKey<$ty> = {
            #[thread_local]
            static mut $name: Option<$ty> = None;
            fn get() -> *const $ty {
                // SAFETY: no other thread has this variable, and it is written only once.
                unsafe { $name.get_or_insert_with(|| $value) }
            }
            crate::lockgrade::std::thread::LocalKey(get)
        };
        thread_local!($($($rest)*)?);
    };
}
