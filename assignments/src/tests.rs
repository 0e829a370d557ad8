use crate::built_in::NAMES;
use crate::*;

#[test]
fn every_built_in_loads_and_is_worth_100() {
    for name in NAMES {
        let assignment = Assignment::built_in(name).unwrap();
        assert_eq!((assignment.name(), assignment.max_score()), (name, 100.0));
    }
}
