//! Rewrites a module so that it can pause at every shared operation.
