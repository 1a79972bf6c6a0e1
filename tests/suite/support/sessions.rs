//! Writes rows as the files of Logic 1.x, Logic 2's binary export, DSView and KingstVIS.

use super::files::raw_samples;
use super::wave::{Row, sample_number};

/// One channel: whether it starts high, the samples at which it toggles, and how many samples there are.
fn toggles(rows: &[Row], channel: usize, hz: u64) -> (bool, Vec<u64>, u64) {
    let changes = rows.windows(2).filter(|pair| pair[0].levels[channel] != pair[1].levels[channel]);
    let edges = changes.map(|pair| sample_number(pair[1].time, hz)).collect();
    (rows[0].levels[channel] == b'1', edges, sample_number(rows[rows.len() - 1].time, hz))
}

/// The members of a DSView session. The channels have the even numbers, and blocks of `block` bytes.
pub fn dsl_members(
    names: &[&str],
    rows: &[Row],
    hz: u64,
    trigger: u64,
    block: usize,
) -> Vec<(String, Vec<u8>)> {
    let samples = raw_samples(rows, hz, 1);
    let probes: String =
        names.iter().enumerate().map(|(n, name)| format!("probe{} = {name}\n", 2 * n)).collect();
    let header = format!(
        "[version]\nversion = 3\n[header]\ndevice mode = 0\ntotal samples = {}\nsamplerate = {}.{} MHz\ntrigger pos = {trigger}\n{probes}",
        samples.len(),
        hz / 1_000_000,
        hz % 1_000_000
    );
    let mut members = vec![("header".to_owned(), header.into_bytes())];
    for channel in 0..names.len() {
        let pack =
            |eight: &[u8]| eight.iter().rev().fold(0, |byte, sample| byte << 1 | sample >> channel & 1);
        let bits: Vec<u8> = samples.chunks(8).map(pack).collect();
        members.extend(
            bits.chunks(block).enumerate().map(|(n, bytes)| (format!("L-{}/{n}", 2 * channel), bytes.into())),
        );
    }
    members
}

pub fn kvdat(names: &[&str], rows: &[Row], hz: u64, trigger: u64) -> Vec<u8> {
    let names: Vec<String> = names
        .iter()
        .enumerate()
        .map(|(n, name)| format!("<chnShowName{n}>{name}</chnShowName{n}>"))
        .collect();
    let xml =
        format!("<?xml version=\"1.0\"?>\r\n<settings><global>{}</global></settings>\r\n", names.concat());
    let mut file = (xml + "kvdat\0\0\0").into_bytes();
    file.extend([toggles(rows, 0, hz).2, hz, trigger, 16].map(u64::to_le_bytes).concat());
    for channel in 0..names.len() {
        let (high, edges, end) = toggles(rows, channel, hz);
        file.extend([b'#', b'#', b'D', 0, channel as u8, high.into(), 0, 0]);
        file.extend((edges.len() as u64 + 1).to_le_bytes());
        edges.iter().chain([&end]).for_each(|sample| file.extend(&sample.to_le_bytes()[..5]));
    }
    file
}

/// Version 0 takes one stretch of recording, and version 1 any number.
pub fn saleae_digital(stretches: &[&[Row]], channel: usize, hz: u64, version: u32) -> Vec<u8> {
    let mut file = [&b"<SALEAE>"[..], &version.to_le_bytes(), &[0; 4]].concat();
    file.extend((stretches.len() as u64).to_le_bytes().iter().filter(|_| version == 1));
    let seconds = |sample: u64| (sample as f64 / hz as f64).to_le_bytes();
    for rows in stretches {
        let (high, edges, end) = toggles(rows, channel, hz);
        file.extend(u32::from(high).to_le_bytes());
        file.extend((hz as f64).to_le_bytes().iter().filter(|_| version == 1));
        file.extend(
            [seconds(sample_number(rows[0].time, hz)), seconds(end), (edges.len() as u64).to_le_bytes()]
                .concat(),
        );
        file.extend(edges.into_iter().flat_map(seconds));
    }
    file
}

/// As a `.logicdata` file spells them.
pub fn numbers(values: &[u64]) -> Vec<u8> {
    let spell = |value: &u64| {
        let length = 8 - value.leading_zeros() as usize / 8;
        [&[length as u8], &value.to_le_bytes()[..length]].concat()
    };
    values.iter().flat_map(spell).collect()
}

pub struct Logicdata {
    pub version: u64,
    pub first_kept: u64,
    pub trigger: u64,
}

impl Logicdata {
    pub fn write(&self, names: &[&str], rows: &[Row], hz: u64) -> Vec<u8> {
        let Logicdata { version, first_kept, trigger } = *self;
        let string = |text: &str| [numbers(&[text.len() as u64]), text.into()].concat();
        let (count, end) = (names.len() as u64, toggles(rows, 0, hz).2);
        let mut file = match version {
            8 => [vec![0x7F, 1, 5], string("Data save"), numbers(&[hz, end, trigger, count])],
            _ => [
                vec![0x7F, 1, 10],
                string("Data save2"),
                numbers(&[version, 84, hz, 0, end, trigger, 0, 0, count]),
            ],
        }
        .concat();
        for (channel, name) in (0..).zip(names) {
            file.extend(numbers(&[0xFEED_FACE_CAFE_F00D, channel]));
            file.extend(numbers(if version == 8 { &[] } else { &[1] }));
            file.extend(numbers(&[0, version]).iter().filter(|_| channel == 0));
            // The rows on the screen are in the opposite order.
            file.extend(
                [numbers(&[139, 69, 19, 255, count - 1 - channel]), string(name), numbers(&[84, 0])].concat(),
            );
        }
        file.extend(numbers(&[0, version, 0, version, first_kept, trigger, end, 0, 84, count, 1, 0, 1]));
        (0..names.len()).for_each(|channel| file.extend(self.channel(channel, toggles(rows, channel, hz))));
        file.extend([0; 200]);
        file
    }

    fn channel(&self, channel: usize, (mut high, edges, end): (bool, Vec<u64>, u64)) -> Vec<u8> {
        let mut arrays = [1, 1, 2, 4, 8, 32].map(|entry_bytes| (entry_bytes, Vec::<u8>::new()));
        let count = |(entry_bytes, bytes): &(usize, Vec<u8>)| (bytes.len() / entry_bytes) as u64;
        let (mut start, mut last_array, mut last_position) = (0, 5, -1_i64);
        for edge in edges {
            let array = (1..=4).find(|array| edge - start < 1 << (8 * arrays[*array].0 - 1)).unwrap();
            let (entry_bytes, position) = (arrays[array].0, count(&arrays[array]));
            if std::mem::replace(&mut last_array, array) != array {
                let garbage_padding = 0xAB00 | array as u64;
                arrays[5].1.extend(
                    [start, position, last_position as u64, garbage_padding].map(u64::to_le_bytes).concat(),
                );
            }
            let run = (edge - start) | u64::from(high) << (8 * entry_bytes - 1);
            arrays[array].1.extend(&run.to_le_bytes()[..entry_bytes]);
            (start, high, last_position) = (edge, !high, position as i64);
        }
        let only_first = |values: &[u64]| numbers(if channel == 0 { values } else { &[] });
        let mut bytes = [numbers(&[22]), only_first(&[84, self.version])].concat();
        bytes.extend(numbers(&[
            channel as u64 + 1,
            self.first_kept,
            end,
            1,
            start,
            end - start,
            high.into(),
            last_array as u64,
        ]));
        for (place, array) in arrays.iter().enumerate() {
            let n = count(array);
            bytes.extend(only_first(&[0, self.version]).iter().filter(|_| place != 1));
            bytes.extend([numbers(&[n, 0, n, n / 32768, n % 32768]), array.1.clone()].concat());
        }
        bytes
    }
}
