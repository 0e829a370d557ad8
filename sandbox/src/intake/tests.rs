//! Unpacking, as users meet it.
