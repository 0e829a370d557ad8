//! The atomics of `core`, made to tell the grader their orders, which wasm does not keep.

pub use ::core::hint::spin_loop as spin_loop_hint;
use ::core::ops::Deref;
use ::core::sync::atomic as real;
pub use ::core::sync::atomic::{compiler_fence, Ordering};

use crate::lockgrade::runtime;

/// In an announcement: the compare-exchange is weak; its order on failure may be the stronger.
const WEAK: u32 = 1 << 8;
const ANY_FAILURE: u32 = 1 << 9;

#[inline(always)]
fn number(order: Ordering) -> u32 {
    match order {
        Ordering::Relaxed => 0,
        Ordering::Acquire => 2,
        Ordering::Release => 3,
        Ordering::AcqRel => 4,
        _ => 5,
    }
}

/// An optimised build announces nothing, which leaves the optimiser as free as on a real machine.
#[inline(always)]
fn announce(orders: u32) {
    if !cfg!(lockgrade_optimized) {
        // SAFETY: the host only notes the number.
        unsafe { runtime::order(orders) }
    }
}

#[inline(always)]
fn announced(order: Ordering) -> Ordering {
    announce(number(order) * 17);
    order
}

pub fn fence(order: Ordering) {
    real::fence(announced(order))
}

macro_rules! updates {
    ($value:ty: $($name:ident)*) => {$(
        pub fn $name(&self, value: $value, order: Ordering) -> $value {
            self.0.$name(value, announced(order))
        }
    )*};
}

macro_rules! atomic {
    ($name:ident $(<$pointee:ident>)?, $value:ty, $($more:tt)*) => {
        #[repr(transparent)]
        pub struct $name$(<$pointee>)?(real::$name$(<$pointee>)?);

        impl$(<$pointee>)? $name$(<$pointee>)? {
            pub const fn new(value: $value) -> Self {
                Self(real::$name::new(value))
            }

            pub fn get_mut(&mut self) -> &mut $value {
                self.0.get_mut()
            }

            pub fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            pub fn as_ptr(&self) -> *mut $value {
                self as *const Self as *mut $value
            }

            pub fn load(&self, order: Ordering) -> $value {
                self.0.load(announced(order))
            }

            pub fn store(&self, value: $value, order: Ordering) {
                self.0.store(value, announced(order))
            }

            pub fn compare_exchange(&self, old: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
                announce(number(success) | number(failure) << 4 | ANY_FAILURE);
                self.0.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst)
            }

            pub fn compare_exchange_weak(&self, old: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
                announce(number(success) | number(failure) << 4 | ANY_FAILURE | WEAK);
                match self.0.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst) {
                    // SAFETY: the host only reads a flag of its own.
                    Ok(seen) if unsafe { runtime::spurious() } != 0 => Err(seen),
                    outcome => outcome,
                }
            }

            pub fn compare_and_swap(&self, old: $value, new: $value, order: Ordering) -> $value {
                let failure = match order {
                    Ordering::Release => Ordering::Relaxed,
                    Ordering::AcqRel => Ordering::Acquire,
                    other => other,
                };
                match self.compare_exchange(old, new, order, failure) {
                    Ok(seen) | Err(seen) => seen,
                }
            }

            pub fn fetch_update(
                &self,
                success: Ordering,
                failure: Ordering,
                mut update: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut seen = self.load(failure);
                while let Some(new) = update(seen) {
                    match self.compare_exchange_weak(seen, new, success, failure) {
                        Err(now) => seen = now,
                        done => return done,
                    }
                }
                Err(seen)
            }

            updates!($value: swap);
            $($more)*
        }

        impl$(<$pointee>)? Default for $name$(<$pointee>)? {
            fn default() -> Self {
                Self(Default::default())
            }
        }

        impl$(<$pointee>)? From<$value> for $name$(<$pointee>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl$(<$pointee>)? ::core::fmt::Debug for $name$(<$pointee>)? {
            fn fmt(&self, formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                self.0.fmt(formatter)
            }
        }

        /// For the machine's calls, which take those of `core`.
        impl$(<$pointee>)? Deref for $name$(<$pointee>)? {
            type Target = real::$name$(<$pointee>)?;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }
    };
}

macro_rules! integers {
    ($($name:ident $value:ty,)*) => {$(
        atomic!($name, $value,
            updates!($value: fetch_add fetch_sub fetch_and fetch_or fetch_xor);

            pub fn fetch_max(&self, value: $value, order: Ordering) -> $value {
                self.fetch_update(order, Ordering::Relaxed, |old| Some(old.max(value))).unwrap_or(value)
            }

            pub fn fetch_min(&self, value: $value, order: Ordering) -> $value {
                self.fetch_update(order, Ordering::Relaxed, |old| Some(old.min(value))).unwrap_or(value)
            }
        );
    )*};
}

atomic!(AtomicBool, bool, updates!(bool: fetch_and fetch_or fetch_xor fetch_nand););
atomic!(AtomicPtr<T>, *mut T,);
integers!(
    AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize,
    AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize,
);
