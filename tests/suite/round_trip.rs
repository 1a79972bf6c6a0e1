//! Random traffic comes back as the same items and RAM, through any format and read size.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

#[derive(Clone, Debug)]
enum Operation {
    Commands(Vec<(u8, &'static str)>),
    Write(u8, Vec<u8>),
    Read(u8, usize),
    Modify(u8, Vec<u8>),
}

fn operation() -> impl Strategy<Value = Operation> {
    let known = vec![
        (SYS_EN, "SYS EN"),
        (LCD_ON, "LCD ON"),
        (LCD_OFF, "LCD OFF"),
        (0x1B, "RC 256K"),
        (0x4A, "TONE 4K"),
        (0xA3, "F8"),
    ];
    let values = || prop::collection::vec(0..16_u8, 1..8);
    prop_oneof![
        prop::collection::vec(prop::sample::select(known), 1..4).prop_map(Operation::Commands),
        (0..25_u8, values()).prop_map(|(address, values)| Operation::Write(address, values)),
        (0..25_u8, 1..8_usize).prop_map(|(address, count)| Operation::Read(address, count)),
        (0..25_u8, values()).prop_map(|(address, values)| Operation::Modify(address, values)),
    ]
}

/// Plays the operations on a wave and on a model of the RAM; gives the items and the final RAM.
fn play(operations: &[Operation], wave: &mut Wave) -> (Vec<String>, String) {
    let (mut items, mut cells) = (Vec::new(), [None; 32]);
    let mut access = |kind: char, address: u8, value: Option<u8>| {
        let cell = &mut cells[usize::from(address)];
        let value = value.or(*cell).unwrap_or(address % 16);
        *cell = Some(value);
        (format!("{kind}{address}={value:X}"), value)
    };
    for operation in operations {
        match operation {
            Operation::Commands(commands) => {
                wave.commands(&commands.iter().map(|(code, _)| *code).collect::<Vec<_>>());
                items.extend(commands.iter().map(|(_, name)| name.to_string()));
            }
            Operation::Write(first, values) => {
                wave.write(*first, values);
                items.extend(
                    (*first..).zip(values).map(|(address, value)| access('w', address, Some(*value)).0),
                );
            }
            Operation::Read(first, count) => {
                let (read, values): (Vec<_>, Vec<_>) =
                    (*first..).take(*count).map(|address| access('r', address, None)).unzip();
                wave.read(*first, &values);
                items.extend(read);
            }
            Operation::Modify(first, values) => {
                let both: Vec<_> = (*first..)
                    .zip(values)
                    .map(|(at, new)| [access('r', at, None), access('w', at, Some(*new))])
                    .collect();
                wave.modify(*first, &both.iter().map(|[old, new]| (old.1, new.1)).collect::<Vec<_>>());
                items.extend(both.into_iter().flatten().map(|(item, _)| item));
            }
        }
    }
    let ram: String =
        cells.iter().map(|cell| cell.map_or("?".to_owned(), |value| format!("{value:X}"))).collect();
    (items, ram.trim_end_matches('?').to_owned())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1621), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn through_every_format(operations in prop::collection::vec(operation(), 1..10), seed: u64, chunk in 1..300_usize) {
        let mut wave = Wave::default().jittered(US, seed);
        let (expected_items, expected_ram) = play(&operations, &mut wave);
        let rows = sampled(&wave.recording(), 12_000_000);
        let captures = [
            wave.vcd().into_bytes(),
            files::csv(&NAMES, &rows).into_bytes(),
            files::zip(&files::sr_members(&NAMES, &rows, 12_000_000, 1 + chunk % 5, Some(chunk * 37 + 1000))),
            files::zip(&files::sal_members(&NAMES, &rows, 12_000_000, 1 + chunk as u32 % 3, chunk)),
        ];
        for capture in captures {
            let trickled = |command| run_on(command, Trickle(Cursor::new(capture.clone()), chunk));
            prop_assert_eq!(&items_of(&trickled("decode - --format jsonl")), &expected_items);
            prop_assert_eq!(&ram(&trickled("state - --format json").json()), &expected_ram);
            let checked = trickled("check - --format json");
            prop_assert_eq!(checked.code, 0);
            prop_assert_eq!(checked, run("check - --format json", &capture));
        }
    }

    #[test]
    fn with_the_channels_shuffled_among_others(operations in prop::collection::vec(operation(), 6..12), seed: u64) {
        let mut wave = Wave::default().jittered(US, seed);
        let (expected_items, _) = play(&operations, &mut wave);
        let mut random = fastrand::Rng::with_seed(seed);
        let mut order: Vec<usize> = (0..random.usize(4..=32)).collect();
        random.shuffle(&mut order);
        // Of the others, a third are idle and the rest change at random, each at its own pace.
        let mut others: Vec<(u8, u32)> = order.iter().map(|_| (b'0' + random.u8(..2), [0, 3, 300][random.usize(..3)])).collect();
        let mut rows = wave.recording();
        for row in &mut rows {
            others.iter_mut().for_each(|(level, pace)| *level ^= u8::from(*pace > 0 && random.u32(..*pace) == 0));
            row.levels = order.iter().map(|&from| row.levels.get(from).copied().unwrap_or(others[from].0)).collect();
        }
        let names: Vec<String> = (0..order.len()).map(|number| format!("Channel {number}")).collect();
        let capture = files::csv(&names.iter().map(String::as_str).collect::<Vec<_>>(), &rows);
        prop_assert_eq!(items("", capture), expected_items);
    }
}
