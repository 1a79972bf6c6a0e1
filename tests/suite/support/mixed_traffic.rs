use fastrand::Rng;

use super::wave::{NS, Pace, Wave};

/// Sound and faulty frames for any of the address widths, at paces on either side of many chips' limits.
pub fn mixed_traffic(random: &mut Rng, frames: usize) -> Wave {
    let mut wave = Wave::default().jittered(400 * NS, random.u64(..));
    wave.start_up().address_bits = random.usize(6..=8);
    for _ in 0..frames {
        if random.u8(..16) == 0 {
            let phase = random.choice([900, 1_500, 3_150, 5_000]).unwrap() * NS;
            let mut wait = || random.choice([20, 300, 2_000, 5_000]).unwrap() * NS;
            let (cs_setup, cs_hold, cs_high, setup) = (wait(), wait(), wait(), wait().min(phase));
            wave.pace = Pace { cs_setup, cs_hold, cs_high, setup, low: phase, high: phase, ..wave.pace };
        }
        let (address, values) = (random.u8(..64), [(); 40].map(|()| random.u8(..16)));
        let values = &values[..random.usize(1..40)];
        match random.u8(..12) {
            0 => wave.commands(&[random.u8(..), random.u8(..8)]),
            1 => wave.read(address, values),
            2 => wave.modify(address, &[(values[0], 5), (0, 7)]),
            3 => {
                wave.frame(&(0..values.len()).map(|_| random.choice(['0', '1']).unwrap()).collect::<String>())
            }
            4 if random.u8(..4) == 0 => wave.frame("101 00x001 0110 1x01"),
            _ => wave.write(address, values),
        };
    }
    wave
}
