//! A made-up class.
