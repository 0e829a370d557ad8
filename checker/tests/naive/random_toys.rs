//! Random programs almost never exclude, so most cases are a working lock with a few lines changed.

use proptest::prelude::*;

use crate::toy::{Line, Toy, Word};

fn line() -> impl Strategy<Value = Line> {
    let word = prop_oneof![3 => Just(Word::Common(0)), 1 => Just(Word::Common(1)), 1 => Just(Word::Mine), 1 => Just(Word::Next)];
    (0..9, word, 0..2u8, 0..2u8, 0..6usize).prop_map(|(kind, word, value, wanted, jump)| match kind
    {
        0 | 1 => Line::Store(word, value),
        2 | 3 => Line::Test { word, wanted, jump },
        4 | 5 => Line::Swap { word, value, wanted, jump },
        6 => Line::Retry { word, wanted, jump },
        7 => Line::Wait(word, value),
        _ => Line::Wake(word),
    })
}

/// Each is an acquire and a release.
fn working_mutexes() -> Vec<(Vec<Line>, Vec<Line>)> {
    use Line::*;
    let (flag, turn) = (Word::Common(0), Word::Common(1));
    let grab = |jump| Swap { word: flag, value: 1, wanted: 0, jump };
    let again = |jump| [Test { word: turn, wanted: 0, jump }, Test { word: turn, wanted: 1, jump }];
    vec![
        (vec![], vec![]),
        (vec![Swap { word: flag, value: 1, wanted: 1, jump: 0 }], vec![Store(flag, 0)]),
        ([&[grab(9), Wait(flag, 1)][..], &again(0)].concat(), vec![Store(flag, 0), Wake(flag)]),
        (
            vec![
                Retry { word: flag, wanted: 0, jump: 1 },
                Swap { word: flag, value: 1, wanted: 1, jump: 0 },
            ],
            vec![Store(flag, 0)],
        ),
        (
            vec![
                Store(Word::Mine, 1),
                grab(4),
                Test { word: Word::Mine, wanted: 1, jump: 1 },
                Store(turn, 0),
                Store(Word::Mine, 0),
            ],
            vec![
                Test { word: Word::Next, wanted: 1, jump: 3 },
                Store(flag, 0),
                Test { word: turn, wanted: 0, jump: 9 },
                Store(Word::Next, 0),
            ],
        ),
    ]
}

/// Each reader announces itself in its own word, which a writer looks at.
fn working_rwlocks() -> Vec<Toy> {
    use Line::*;
    use Word::{Mine, Next, Previous};
    let (writer, gate) = (Word::Common(0), Word::Common(1));
    let when = |word, wanted, jump| Test { word, wanted, jump };
    let take = |word, jump| Swap { word, value: 1, wanted: 1, jump };
    let stands_back = vec![
        Store(Mine, 1),
        when(writer, 0, 9),
        Store(Mine, 0),
        when(writer, 1, 3),
        when(Mine, 0, 0),
    ];
    let sleeps_back =
        vec![Store(Mine, 1), when(writer, 0, 9), Store(Mine, 0), Wait(writer, 1), when(Mine, 0, 0)];
    let waits_for_readers = vec![take(writer, 0), when(Next, 1, 1), when(Previous, 1, 2)];
    let toy = |acquire: &[Line], release: &[Line], read: &[Line]| Toy {
        acquire: acquire.to_vec(),
        release: release.to_vec(),
        reader: Some([read.to_vec(), vec![Store(Mine, 0)]]),
    };
    vec![
        toy(&waits_for_readers, &[Store(writer, 0)], &stands_back),
        toy(&waits_for_readers, &[Store(writer, 0), Wake(writer), Wake(writer)], &sleeps_back),
        // The writer gives way.
        toy(
            &[
                take(writer, 0),
                when(Next, 1, 3),
                when(Previous, 0, 9),
                Store(writer, 0),
                when(Mine, 0, 0),
            ],
            &[Store(writer, 0)],
            &[Store(Mine, 1), when(writer, 1, 1)],
        ),
        // Everybody passes one gate, which a writer keeps shut.
        toy(
            &[take(gate, 0), when(Next, 1, 1), when(Previous, 1, 2)],
            &[Store(gate, 0)],
            &[take(gate, 0), Store(Mine, 1), Store(gate, 0)],
        ),
        // The writer says that it is there under a guard, and polls under it.
        toy(
            &[
                take(gate, 0),
                Swap { word: writer, value: 1, wanted: 0, jump: 4 },
                Store(gate, 0),
                when(Mine, 0, 0),
                Store(gate, 0),
                when(Next, 1, 5),
                when(Previous, 1, 6),
            ],
            &[Store(writer, 0)],
            &[
                take(gate, 0),
                when(writer, 0, 4),
                Store(gate, 0),
                when(Mine, 0, 0),
                Store(Mine, 1),
                Store(gate, 0),
            ],
        ),
    ]
}

fn edit(lines: &mut Vec<Line>, position: usize, replaces: bool, line: Line) {
    match lines.get_mut(position) {
        Some(old) if replaces => *old = line,
        _ => lines.insert(position.min(lines.len()), line),
    }
}

pub fn mutexes() -> impl Strategy<Value = Toy> {
    let edits = prop::collection::vec((any::<bool>(), 0..6usize, any::<bool>(), line()), 0..3);
    (prop::sample::select(working_mutexes()), edits).prop_map(
        |((mut acquire, mut release), edits)| {
            for (in_release, position, replaces, line) in edits {
                edit(
                    if in_release { &mut release } else { &mut acquire },
                    position,
                    replaces,
                    line,
                );
            }
            Toy { acquire, release, reader: None }
        },
    )
}

pub fn rwlocks() -> impl Strategy<Value = Toy> {
    let unshared = working_mutexes().into_iter().skip(1).map(|(acquire, release)| Toy {
        reader: Some([acquire.clone(), release.clone()]),
        acquire,
        release,
    });
    let working: Vec<Toy> = working_rwlocks().into_iter().chain(unshared).collect();
    let edits = prop::collection::vec((0..4usize, 0..6usize, any::<bool>(), line()), 0..3);
    (prop::sample::select(working), edits).prop_map(|(mut toy, edits)| {
        let [read_acquire, read_release] = toy.reader.as_mut().unwrap();
        let functions = [&mut toy.acquire, &mut toy.release, read_acquire, read_release];
        for (function, position, replaces, line) in edits {
            edit(functions[function], position, replaces, line);
        }
        toy
    })
}
