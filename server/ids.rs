//! A type for each kind of row's id, so that a user's id cannot be passed as a course's.
//!
//! In SQL, JSON, forms and addresses an id is its bare number.
//!
//! Release 0.1.0 had `i64` ids, and programs written against it must keep working. So its functions
//! take `impl Into<UserId>`, and its structs keep their `i64` fields, each beside a typed method of
//! the same name. Neither is open to this crate: the conversion from `i64` is left out when the
//! unit tests are built, and `clippy.toml` forbids reading the fields. New functions and structs
//! simply use the types.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// An id, or an optional one, that a released struct holds as a bare number.
pub(crate) trait FromRaw {
    type Raw;

    fn from_raw(raw: Self::Raw) -> Self;
}

impl<Id: FromRaw> FromRaw for Option<Id> {
    type Raw = Option<Id::Raw>;

    fn from_raw(raw: Self::Raw) -> Self {
        raw.map(Id::from_raw)
    }
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, sqlx::Type)]
        #[serde(transparent)]
        #[sqlx(transparent)]
        pub struct $name(i64);

        impl $name {
            /// The id with this number. No row need have it.
            pub const fn new(number: i64) -> Self {
                Self(number)
            }

            /// The bare number.
            pub const fn get(self) -> i64 {
                self.0
            }
        }

        impl FromRaw for $name {
            type Raw = i64;

            fn from_raw(raw: i64) -> Self {
                Self(raw)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = ParseIntError;

            fn from_str(text: &str) -> Result<Self, ParseIntError> {
                text.parse().map(Self)
            }
        }
    )+};
}

ids! {
    /// An assignment as one course has published it.
    AssignmentId,
    /// A course.
    CourseId,
    /// A job in the queue.
    JobId,
    /// A regrade.
    RegradeId,
    /// One of the results that a submission has had.
    ResultId,
    /// One stored version of an assignment's folder.
    RubricId,
    /// A section of a course.
    SectionId,
    /// A submission.
    SubmissionId,
    /// A token for the JSON API.
    TokenId,
    /// An account.
    UserId,
}

/// Gives a released struct a typed method for each of its `i64` ids. List them in `clippy.toml` too.
macro_rules! id_accessors {
    ($record:ty { $($field:ident: $id:ty),+ $(,)? }) => {
        #[allow(clippy::disallowed_fields)]
        impl $record {$(
            /// The field of the same name, as a typed id.
            pub fn $field(&self) -> $id {
                $crate::ids::FromRaw::from_raw(self.$field)
            }
        )+}
    };
}

pub(crate) use id_accessors;
