//! The program's types, and the way from an object to one of its parts.

use rustc_hash::FxHashMap;

use super::printable;

/// An entry's offset in `.debug_info`.
pub(crate) type EntryId = usize;

/// Types may refer to themselves, so every walk stops at this depth.
const DEEPEST: usize = 24;
/// The most parts that one walk looks at. Unions of unions would otherwise multiply.
const MOST_VISITS: usize = 512;

#[derive(Debug)]
pub(crate) struct Type {
    pub name: Option<String>,
    pub size: Option<u32>,
    pub shape: Shape,
}

#[derive(Debug)]
pub(crate) enum Shape {
    Signed,
    Unsigned,
    Float,
    Bool,
    /// Rust's, which is a struct round a `u8`.
    AtomicBool,
    Pointer(Option<EntryId>),
    /// A typedef, or a qualifier, which has no name.
    Alias(Option<EntryId>),
    Enum(Vec<(u64, String)>),
    /// A length of 0 is unknown.
    Array {
        element: Option<EntryId>,
        lengths: Vec<u32>,
    },
    /// `library` marks `std::atomic` and its like, whose insides are not the student's.
    Record {
        members: Vec<Member>,
        library: bool,
    },
}

#[derive(Debug)]
pub(crate) struct Member {
    /// Base classes and anonymous unions have none.
    pub name: Option<String>,
    pub offset: u32,
    pub ty: EntryId,
}

/// How far a walk into an object goes.
#[derive(Clone, Copy)]
pub(crate) enum Want {
    /// To the innermost part of this many bytes.
    Scalar(u32),
    /// To the outermost part that starts at the offset and, if one is given, has this size.
    Object(Option<u32>),
}

/// A part of an object.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Part {
    /// As in `.nodes[2].behind`.
    pub path: String,
    /// `None` if no part fits exactly.
    pub ty: Option<EntryId>,
    /// The bytes from the start of `path` to the place that was asked for.
    pub rest: u32,
}

#[derive(Default)]
pub(crate) struct Types(pub FxHashMap<EntryId, Type>);

impl Types {
    /// The type, then each type that it is an alias of.
    fn aliases(&self, id: EntryId) -> impl Iterator<Item = &Type> {
        let target = |ty: &&Type| match ty.shape {
            Shape::Alias(target) => self.0.get(&target?),
            _ => None,
        };
        std::iter::successors(self.0.get(&id), target).take(DEEPEST)
    }

    pub fn shape(&self, id: EntryId) -> Option<&Shape> {
        self.aliases(id).last().map(|ty| &ty.shape)
    }

    pub fn name(&self, id: EntryId) -> Option<String> {
        self.aliases(id).find_map(|ty| ty.name.as_deref()).map(printable)
    }

    pub fn pointee(&self, id: EntryId) -> Option<EntryId> {
        match self.shape(id)? {
            Shape::Pointer(target) => *target,
            _ => None,
        }
    }

    pub fn size(&self, mut id: EntryId) -> Option<u32> {
        let mut count: u32 = 1;
        for _ in 0..DEEPEST {
            let ty = self.aliases(id).last()?;
            match &ty.shape {
                Shape::Pointer(_) => return count.checked_mul(ty.size.unwrap_or(4)),
                Shape::Array { element, lengths } => {
                    count = lengths.iter().try_fold(count, |all, &n| all.checked_mul(n))?;
                    id = (*element)?;
                }
                _ => return count.checked_mul(ty.size?),
            }
        }
        None
    }

    /// Whether it is `long`, `usize` or their like, under any name.
    pub fn is_long(&self, id: EntryId) -> bool {
        let name = self.aliases(id).last().and_then(|ty| ty.name.as_deref());
        matches!(
            name,
            Some("long" | "unsigned long" | "long int" | "long unsigned int" | "usize" | "isize")
        )
    }

    /// Whether it is a struct or a class that the student wrote.
    pub fn is_own_record(&self, id: EntryId) -> bool {
        matches!(self.shape(id), Some(Shape::Record { library: false, .. }))
    }

    /// Whether it is a struct that ends in an array of no stated length.
    pub fn is_open_ended(&self, id: EntryId) -> bool {
        let Some(Shape::Record { members, .. }) = self.shape(id) else { return false };
        members.last().is_some_and(|last| self.is_unsized_array(last.ty))
    }

    fn is_unsized_array(&self, id: EntryId) -> bool {
        matches!(self.shape(id), Some(Shape::Array { lengths, .. }) if lengths.first() == Some(&0))
    }

    pub fn part(&self, id: EntryId, offset: u32, want: Want) -> Part {
        self.walk(id, offset, want, 0, &mut 0)
    }

    fn walk(&self, id: EntryId, offset: u32, want: Want, depth: usize, visits: &mut usize) -> Part {
        *visits += 1;
        let fits = offset == 0
            && match want {
                Want::Scalar(size) | Want::Object(Some(size)) => self.size(id) == Some(size),
                Want::Object(None) => true,
            };
        let whole = Part { path: String::new(), ty: fits.then_some(id), rest: offset };
        if fits && matches!(want, Want::Object(_)) || depth > DEEPEST || *visits > MOST_VISITS {
            return whole;
        }
        let mut nearest = None;
        for (step, inner, offset) in self.inner_parts(id, offset) {
            let mut part = self.walk(inner, offset, want, depth + 1, visits);
            part.path.insert_str(0, &step);
            if part.ty.is_some() {
                return part;
            }
            nearest.get_or_insert(part);
        }
        nearest.filter(|_| !fits).unwrap_or(whole)
    }

    /// The members or the element around `offset`: how each is written, its type, and the
    /// offset within it.
    fn inner_parts(&self, id: EntryId, offset: u32) -> Vec<(String, EntryId, u32)> {
        match self.shape(id) {
            Some(Shape::Record { members, library }) => {
                let around = members.iter().filter_map(|member| {
                    let within = offset.checked_sub(member.offset)?;
                    if self.size(member.ty)? <= within && !self.is_unsized_array(member.ty) {
                        return None;
                    }
                    let step = match member.name.as_deref() {
                        Some(name) if members.len() > 1 || !(*library || name.starts_with('_')) => {
                            format!(".{}", tuple_field(name).unwrap_or(name))
                        }
                        _ => String::new(),
                    };
                    Some((step, member.ty, within))
                });
                around.take(DEEPEST).collect()
            }
            Some(Shape::Array { element: Some(element), lengths }) => self
                .index(*element, lengths, offset)
                .map(|(step, within)| (step, *element, within))
                .into_iter()
                .collect(),
            _ => Vec::new(),
        }
    }

    fn index(&self, element: EntryId, lengths: &[u32], offset: u32) -> Option<(String, u32)> {
        let size = self.size(element)?;
        let mut flat = offset.checked_div(size)?;
        let mut step = String::new();
        for &length in lengths.iter().skip(1).rev() {
            step.insert_str(0, &format!("[{}]", flat.checked_rem(length)?));
            flat /= length;
        }
        Some((format!("[{flat}]{step}"), offset % size))
    }
}

/// Rust calls a tuple's fields `__0`, `__1` and so on.
fn tuple_field(name: &str) -> Option<&str> {
    name.strip_prefix("__").filter(|index| index.parse::<u32>().is_ok())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const INT: EntryId = 0;

    fn types(shapes: impl IntoIterator<Item = (u32, Shape)>) -> Types {
        let ty = |(size, shape)| Type { name: None, size: Some(size), shape };
        Types(shapes.into_iter().map(ty).enumerate().collect())
    }

    fn record(members: &[(&str, u32, EntryId)]) -> Shape {
        let member =
            |&(name, offset, ty): &(&str, _, _)| Member { name: Some(name.into()), offset, ty };
        Shape::Record { members: members.iter().map(member).collect(), library: false }
    }

    #[test]
    fn a_walk_stops_at_the_part_that_is_wanted() {
        let types = types([
            (4, Shape::Signed),
            (8, record(&[("a", 0, INT), ("b", 4, INT)])),
            (0, Shape::Array { element: Some(1), lengths: vec![2, 3] }),
            (52, record(&[("first", 0, INT), ("grid", 4, 2)])),
        ]);
        assert_eq!(types.part(3, 40, Want::Scalar(4)).path, ".grid[1][1].b");
        assert_eq!(types.part(3, 36, Want::Scalar(8)).path, ".grid[1][1]");
        assert_eq!(types.part(3, 4, Want::Object(Some(8))).path, ".grid[0][0]");
        assert_eq!(types.part(3, 4, Want::Object(None)).path, ".grid");
        assert_eq!(
            types.part(3, 1, Want::Scalar(1)),
            Part { path: ".first".into(), ty: None, rest: 1 }
        );
    }

    fn any_shape() -> impl Strategy<Value = (u32, Shape)> {
        (0..4, 0..6_usize, 0..6_usize, prop_oneof![0..9_u32, Just(u32::MAX)]).prop_map(
            |(kind, a, b, n)| {
                let shape = match kind {
                    0 => Shape::Alias(Some(a)),
                    1 => Shape::Array { element: Some(a), lengths: vec![n, n] },
                    2 => record(&[("a", 0, a), ("b", 0, b), ("c", n, b)]),
                    _ => Shape::Signed,
                };
                (n, shape)
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn circular_types_end_in_a_part_that_fits_or_in_none(
            shapes in prop::collection::vec(any_shape(), 6),
            offset in 0..16_u32,
        ) {
            let types = types(shapes);
            let part = types.part(0, offset, Want::Scalar(4));
            prop_assert!(part.rest <= offset);
            prop_assert!(part.ty.is_none_or(|ty| types.size(ty) == Some(4) && part.rest == 0));
        }
    }
}
