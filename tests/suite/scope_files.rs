//! Every scope's and simulator's way of writing the same traffic.

use serde_json::json;

use crate::support::scope::{Bench, Point, floats, lines, rigol, saleae_analog};
use crate::support::*;

const ITEMS: [&str; 3] = ["SYS EN", "w5=A", "w6=3"];
/// /CS, /WR and DATA.
const PINS: [usize; 3] = [0, 1, 3];

fn traffic() -> Wave {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).write(5, &[0xA, 3]);
    wave
}

fn points() -> Vec<Point> {
    Bench { period: 40 * NS, ..Bench::default() }.probe(&traffic().recording(), &PINS)
}

fn dialects() -> Vec<(&'static str, String)> {
    let points = points();
    let plain = |time: fn(f64) -> String| {
        lines(&points, |_, seconds| time(seconds), |volts| format!(",{volts:.3}"), "")
    };
    let (exact, five_digits) = (plain(|time| format!("{time:.9}")), plain(|time| format!("{time:.3e}")));
    let spaced = |twice: bool| {
        let cell = |time: f64, volts: f64| {
            if twice { format!(" {time:.8e}  {volts:.8e} ") } else { format!(" {volts:.8e} ") }
        };
        let line = |(time, volts): &Point| {
            let time = scope::seconds_of(*time);
            format!(
                "{}{}\n",
                if twice { String::new() } else { format!(" {time:.8e} ") },
                volts.iter().map(|volts| cell(time, *volts)).collect::<String>()
            )
        };
        points.iter().map(line).collect::<String>()
    };
    let pico =
        lines(&points, |_, time| format!("{:.4}", time * 1e6), |volts| format!(";{:.4}", volts * 1e3), "")
            .replace('.', ",");
    let variables = "\t0\ttime\ttime\n\t1\tv(cs)\tvoltage\n\t2\tv(wr)\tvoltage\n\t3\tv(data)\tvoltage";
    vec![
        ("Rigol DS1000Z", rigol(&points)),
        (
            "Rigol DS1000E",
            format!("X,CH1,CH2,CH3,\r\nSecond,Volt,Volt,Volt,\r\n{}", exact.replace('\n', ",\r\n")),
        ),
        ("Rigol DS1000D", format!("X,CH 1 (V),CH 2 (V),CH 3 (V)\n{exact}")),
        ("Rigol with repeated times", format!("Time(s),CH1V,CH2V,CH3V\n{five_digits}")),
        (
            "Rigol DHO",
            format!(
                "CH1V,CH2V,CH4V,t0 =7.000000e-09, tInc = 4.000000e-08,\n{}",
                lines(&points, |_, _| String::new(), |volts| format!("{volts:.3e},"), ",")
            ),
        ),
        (
            "Siglent",
            format!(
                "Record Length,Analog:9\nSample Interval,CH1:0.00000004\nHorizontal Units,us,,,\nSource,CH1,CH2,CH3\nSecond,Volt,Volt,Volt\n{exact}"
            ),
        ),
        ("Siglent without names", format!("Sample Rate,25000000.0\nSecond,Volt,Volt,Volt\n{exact}")),
        (
            "Tektronix",
            format!(
                "Model,MDO34\n\nSample Interval,4e-08,,\nVertical Units,V,V,V\n,,\nLabel,CS,,\nTIME,CH1,CH2,CH3\n{five_digits}\n"
            ),
        ),
        ("Keysight", format!("x-axis,1,2,3\nsecond,Volt,Volt,Volt\n+0.0E-06,,,\n{exact}+998.000E-06,,,\n")),
        ("PicoScope in German", format!("Zeit;Kanal A;Kanal B;Kanal C\n(µs);(mV);(mV);(mV)\n\n{pico}")),
        (
            "OWON",
            format!(
                "Channel\t  :,CH1\nTime interval\t  :,0.04uS\n\nindex,CH1_Voltage(mV),CH2_coltage(mV),CH3_Voltage(mV)\n{}",
                lines(&points, |index, _| index.to_string(), |volts| format!(",{:.2}", volts * 1e3), "")
            ),
        ),
        (
            "WaveForms",
            format!(
                "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 2.5e+07Hz\n\nTime (s),Channel 1 (V),Channel 2 (V),Channel 3 (V)\n{exact}"
            ),
        ),
        (
            "Scopy",
            format!(
                ";Sample rate,2.5e+07\n;Additional Information,\nSample,Time(S),CH1(V),CH2(V),CH3(V)\n{}",
                lines(
                    &points,
                    |index, time| format!("{index},{time:.9}"),
                    |volts| format!(",{volts:.3}"),
                    ""
                )
            ),
        ),
        (
            "Rigol without an index",
            format!(
                "CH1,CH2,CH3,Start,Increment,\nVolt,Volt,Volt,7e-09,4e-08\n{}",
                lines(&points, |_, _| String::new(), |volts| format!("{volts:.3e},"), "")
            ),
        ),
        ("Rohde & Schwarz", format!("in s,C1 in V,C2 in V,C3 in V\n{exact}")),
        (
            "GW Instek",
            format!(
                "Format,1.0B,\nSampling Period,4.000E-08,\nWaveform Data,\n{}",
                exact.replace('\n', ",\n")
            ),
        ),
        (
            "Hantek",
            format!(
                "#timebase=40000000(ps),#voltbase=1000000(uV)\n\n{}",
                lines(&points, |_, time| format!("{time:.9}"), |volts| format!(",{:.3}", volts * 1e3), "")
            ),
        ),
        ("LeCroy", format!("LECROYWR104,1,Waveform\nSegments,1,SegmentSize,9\nTime,Ampl,Ampl,Ampl\n{exact}")),
        ("OpenHantek", format!("\"t / s\",\"CH1 / V\",\"CH2 / V\",\"CH3 / V\"\n{exact}")),
        ("with remarks", format!("Time [s],A,B,C,remark\n{}", exact.replace('\n', ",none\n"))),
        ("Logic 2", format!("Time [s],Channel 0,Channel 1,Channel 2\n{exact}")),
        (
            "sigrok",
            format!(
                "; CSV generated by libsigrok 0.5.2\n; Channels (3/3): a, b, c\n; Samplerate: 25 MHz\n{}V DC,V DC,V DC\n{}",
                "a: 3.30 V DC\n".repeat(300),
                lines(&points, |_, _| String::new(), |volts| format!("{volts},"), "")
            ),
        ),
        (
            "LTspice",
            format!(
                "time\tV(n001)\tV(n002)\tV(n003)\tI(R1)\r\n{}",
                exact.replace(',', "\t").replace('\n', "\t1e-3\r\n")
            ),
        ),
        ("ngspice", spaced(true)),
        ("ngspice with names", format!(" time  v(cs)  v(wr)  v(data) \n{}", spaced(false))),
        (
            "ngspice raw",
            format!(
                "Title: t\nPlotname: Transient Analysis\nVariables:\n{variables}\nValues:\n{}",
                lines(
                    &points,
                    |index, time| format!(" {index}\t{time:e}"),
                    |volts| format!("\n\t{volts:e}"),
                    "\n"
                )
            ),
        ),
    ]
}

#[test]
fn every_dialect_gives_the_traffic_its_times_and_its_volts() {
    for (writer, capture) in dialects() {
        assert_eq!(items("", &capture), ITEMS, "{writer}");
        let checked = check("--vdd 3.3", &capture);
        let near = |value: &serde_json::Value, wanted: f64, within: f64| {
            (value.as_f64().unwrap() - wanted).abs() <= within
        };
        assert!(
            checked.code == 0
                && near(&checked.timing("tclk-wr")["worst_ns"], 5000.0, 40.0)
                && near(&checked.timing("vih")["worst_v"], 3.3, 0.11),
            "{writer}: {checked:?}"
        );
        let period = if writer.contains("spice") { 0.0 } else { 40.0 };
        assert_eq!(checked.json["sampling"]["period_ns"], period, "{writer}");
    }
}

#[test]
fn a_channel_is_named_with_or_without_its_unit() {
    let capture = |writer| dialects().into_iter().find(|(name, _)| *name == writer).unwrap().1;
    assert_eq!(items("--cs CH1 --wr CH2_coltage(mV) --data 3", capture("OWON")), ITEMS);
    assert_eq!(items("--cs cs --wr v(wr)", capture("ngspice with names")), ITEMS);
    assert_eq!(
        check("", capture("Tektronix")).json["channels"],
        json!({ "cs": "CS", "wr": "CH2", "data": "CH3" })
    );
}

#[test]
fn a_folder_may_have_a_file_for_each_channel() {
    let points = points();
    for channel in 0..3 {
        let own: Vec<Point> = points.iter().map(|(time, volts)| (*time, vec![volts[channel]])).collect();
        let settings = [
            "Record Length,2.5e+03".to_owned(),
            "Sample Interval,4e-08".to_owned(),
            format!("Source,CH{}", channel + 1),
        ];
        let first = |index: usize, time: f64| {
            format!("{},,{time:16.12}", settings.get(index).map_or(",", |setting| setting))
        };
        Scratch::write(
            &format!("tds/F0000CH{}.CSV", channel + 1),
            lines(&own, first, |volts| format!(",{volts:10.5}"), ","),
        );
        Scratch::write(
            &format!("saleae/analog_{}.bin", channel + 9),
            saleae_analog(&points, channel, channel as u32 % 2),
        );
    }
    Scratch::write("tds/F0000TEK.BMP", b"BM\0\0");
    assert_eq!(items_of(&run("decode @tds --format jsonl", "")), ITEMS);
    let ran = run("decode @saleae --format jsonl", "");
    assert!(items_of(&ran) == ITEMS && ran.err.contains("--cs 9 --wr 10 --data 11"), "{}", ran.err);

    Scratch::write("saleae/analog_9.bin", saleae_analog(&points[..points.len() - 100], 0, 0));
    assert!(run("check @saleae", "").out.contains("analog_9.bin ends before"));
    Scratch::write("saleae/analog_9.bin", saleae_analog(&points[100..], 0, 0));
    run("decode @saleae", "").refused(&["saleae/analog_10.bin: ", "not from one acquisition"]);
    Scratch::write(
        "tds/F0000CH2.CSV",
        Scratch::read("tds/F0000CH2.CSV").replacen("\n,,,  0.000000167000,", "\n,,,oops,", 1),
    );
    run("decode @tds", "").refused(&["tds/F0000CH2.CSV:5: `oops`"]);
    run("decode captures", "").refused(&["is a folder", "name the capture in it"]);
}

/// With the traffic on its digital channels, on its analog ones, or on both.
fn session(digital: Option<&Wave>, analog: &[Point]) -> Vec<u8> {
    let mut members = match digital {
        Some(wave) => {
            files::sr_members(&["D0", "D1", "D2", "D3"], &wave.recording(), 25_000_000, 1, Some(999))
        }
        None => vec![
            ("version".to_owned(), b"2".to_vec()),
            ("metadata".to_owned(), b"[device 1]\nsamplerate=25 MHz\n".to_vec()),
        ],
    };
    for channel in 0..3 {
        members[1].1.extend(format!("analog{}=A{channel}\n", channel + 5).bytes());
        let samples = floats(analog, channel);
        members.extend(
            samples
                .chunks(4002)
                .zip(1..)
                .map(|(chunk, number)| (format!("analog-1-{}-{number}", channel + 5), chunk.to_vec())),
        );
    }
    files::zip(&members)
}

#[test]
fn a_sigrok_session_may_be_analog_or_mixed() {
    let mut idle = Wave::default();
    idle.wait(traffic().now);
    for (digital, analog_rules) in [(None, true), (Some(&idle), true), (Some(&traffic()), false)] {
        let capture = session(digital, &points());
        let checked = check("", &capture);
        assert_eq!((items("", &capture), checked.code), (ITEMS.map(String::from).to_vec(), 0), "{checked:?}");
        assert_eq!(checked.json["timing"].to_string().contains("\"vih\""), analog_rules);
    }
    let listing = run("channels - --format json", session(Some(&traffic()), &points())).json();
    assert_eq!((&listing["channels"][0]["edges"], &listing["channels"][4]["edges"]), (&json!(4), &json!(4)));
}

#[test]
fn lines_that_idle_long_or_are_only_noise_make_no_edges() {
    let mut wave = Wave::default();
    wave.wait(8 * MS).commands(&[SYS_EN]).wait(8 * MS).write(5, &[0xA, 3]).wait(8 * MS).read(5, &[0xA]);
    let mut points =
        Bench { period: 50 * NS, noise: 0.06, ..Bench::default() }.probe(&wave.recording(), &[0, 1, 2, 3, 1]);
    // The last probe is connected to nothing, and picks up the edges of /WR and some hum.
    let mut before = points[0].1[4];
    for (time, volts) in &mut points {
        volts[4] =
            (volts[4] - std::mem::replace(&mut before, volts[4])) / 8.0 + 0.05 * (*time as f64 / 1e9).sin();
    }
    let capture = rigol(&points);
    assert_eq!(items("", &capture), ["SYS EN", "w5=A", "w6=3", "r5=A"]);
    let listing = run("channels - --format json", &capture).json();
    let of = |channel: usize, key: &str| listing["channels"][channel][key].as_f64().unwrap();
    assert_eq!([0, 2, 4].map(|channel| of(channel, "edges")), [6.0, 8.0, 0.0]);
    assert!(of(0, "low_v").abs() < 0.06 && (of(0, "high_v") - 3.3).abs() < 0.06);
}

#[test]
fn a_threshold_overrides_the_middle_of_the_swing() {
    let capture = rigol(&Bench { rise: 900 * NS, ..Bench::default() }.probe(&traffic().recording(), &PINS));
    let shortest_phase = |options| check(options, &capture).timing("tclk-wr")["worst_ns"].as_f64().unwrap();
    // With a time constant of 410 ns, the rise passes 50 % after 284 ns and 85 % after 777 ns.
    assert!(
        (shortest_phase("") - 4730.0).abs() < 40.0
            && (shortest_phase("--threshold 2.8V") - 4230.0).abs() < 80.0
    );
}

#[test]
fn segments_are_not_joined_into_one_frame() {
    let mut points = points();
    let middle = points.len() * 3 / 4;
    points[middle..].iter_mut().for_each(|(time, _)| *time += 50 * MS);
    let capture = format!(
        "x-axis,1,2,3\nsecond,Volt,Volt,Volt\n{}",
        lines(&points, |_, time| format!("{time:.9}"), |volts| format!(",{volts}"), "")
    );
    let checked = check("--cs 1 --wr 2 --data 3", &capture);
    assert!(
        checked.has("capture-gap") && checked.json["sampling"]["period_ns"] == 40.0 && checked.code == 0,
        "{checked:?}"
    );
}

#[test]
fn a_fault_gives_its_line_and_loses_nothing_before_it() {
    let capture = rigol(&points());
    for (bad, cause) in [
        ("6000,3.3,volts,0,", "`volts` in column 3"),
        ("6000,3.3,0", "3 cells but the heading has 4"),
        ("5,3.3,0,0,", "backwards"),
        ("1e99,0,0,0", "46 days"),
    ] {
        let ran = run("decode -", capture.replacen("\n6000,", &format!("\n{bad}\n6000,"), 1));
        ran.refused(&["stdin:6003: ", cause]);
        assert!(ran.out.contains("SYS EN"));
    }
    assert!(check("", &capture[..capture.len() - 14]).has("truncated-capture"));
    run("decode -", "v2\tIx(M1:D)\nStep Information: V1=0  (Step: 1/11)\n0\t0\n").refused(&["no time axis"]);
    run("decode -", "Title: t\nPlotname: Transient Analysis\nBinary:\n").refused(&["wrdata"]);
}

#[test]
fn a_table_of_no_known_make_is_read_right_or_asks_for_what_it_lacks() {
    let (mut random, points) = (fastrand::Rng::with_seed(21), points());
    for case in 0..60 {
        let (unit, per_second) = [("s", 1.0), ("ms", 1e3), ("us", 1e6), ("ns", 1e9)][random.usize(..4)];
        let (has_headings, has_units, states_interval) = (case % 4 > 0, case % 4 > 1, random.bool());
        let (volt, per_volt) = if has_units && random.bool() { ("mV", 1e3) } else { ("V", 1.0) };
        let spelling = ["{} [@]", "{}(@)", "{} in @", "{} / @", "{}_@"][random.usize(..5)];
        let label = |name: &str, unit| {
            if has_units { spelling.replace("{}", name).replace('@', unit) } else { name.to_owned() }
        };
        let (place, separator, has_index) =
            (random.usize(..4), [",", ";", "\t"][random.usize(..3)], random.bool());
        let row = |index: String, time: String, mut cells: Vec<String>| {
            cells.insert(place, time);
            cells.splice(..0, has_index.then_some(index));
            cells.join(separator) + "\n"
        };
        let mut table = format!("Model{separator}XY 200\n");
        table.extend(states_interval.then(|| format!("Sample Period{separator}4e-8\n")));
        table.extend(has_headings.then(|| {
            row("n".into(), label("Elapsed", unit), ["A", "B", "C"].map(|name| label(name, volt)).into())
        }));
        table.extend(points.iter().enumerate().map(|(index, (time, volts))| {
            let cells = volts.iter().map(|volts| format!("{:.3}", volts * per_volt)).collect();
            row(index.to_string(), format!("{:.9}", scope::seconds_of(*time) * per_second), cells)
        }));
        let mut options = "--vdd 3.3".to_owned();
        if !has_units && !states_interval {
            run("check -", &table)
                .refused(&[&format!("stdin:{}: column ", 2 + usize::from(has_headings)), "--time-unit"]);
            options += &format!(" --time-unit {unit}");
        }
        let checked = check(&options, &table);
        let phase = checked.timing("tclk-wr")["worst_ns"].as_f64().unwrap();
        assert!(checked.code == 0 && (phase - 5000.0).abs() <= 40.0, "case {case}: {checked:?}");
        assert_eq!(
            checked.err.contains("it is assumed that column"),
            !has_units,
            "case {case}: {}",
            checked.err
        );
    }
}

#[test]
fn an_empty_cell_is_a_gap_in_its_own_channel_only() {
    let points = Bench { period: 40 * NS, ..Bench::default() }.probe(&traffic().recording(), &[0, 1, 3, 2]);
    let without = |channel: usize, rows: std::ops::Range<usize>| {
        let mut points = points.clone();
        points[rows].iter_mut().for_each(|(_, volts)| volts[channel] = f64::NAN);
        let table = lines(&points, |_, time| format!("{time:.9}"), |volts| format!(",{volts:.3}"), "");
        format!("Time [s],CS,WR,DATA,Ch3\n{}", table.replace("NaN", ""))
    };
    for rows in [0..100, 3000..points.len(), 5000..5001] {
        let capture = without(3, rows);
        assert_eq!(
            (items("", &capture), check("--vdd 3.3", &capture).code),
            (ITEMS.map(String::from).to_vec(), 0)
        );
    }
    // The second frame lasts from 139 µs to 308 µs.
    let cut = check("--vdd 3.3", without(1, 5000..5600));
    assert!(cut.has("capture-gap") && cut.has("cut-frame") && cut.json["failed"] == json!([]), "{cut:?}");
}

#[test]
fn the_pairs_of_peak_detection_are_not_taken_for_samples() {
    let pair = |(time, volts): &Point| {
        [-0.2, 0.2].map(|spread| (*time, volts.iter().map(|volts| volts + spread).collect()))
    };
    let pairs: Vec<Point> = points().iter().flat_map(pair).collect();
    let table = lines(&pairs, |_, time| format!("{time:.9}"), |volts| format!(",{volts:.3}"), "");
    run("check -", format!("in s,C1 in V,C2 in V,C3 in V\n{table}"))
        .refused(&["stdin:2: ", "peak detection"]);
}

#[test]
fn files_without_channel_names_are_called_after_their_settings_or_themselves() {
    let points = points();
    for channel in 0..3 {
        let own: Vec<Point> = points.iter().map(|(time, volts)| (*time, vec![volts[channel]])).collect();
        let table = lines(&own, |_, time| format!("{time:.9}"), |volts| format!(",{volts:.3}"), "");
        let settings = format!("Vertical Scale,CH{}: 1.00\nHorizontal Scale, 0.000010000\n", channel + 2);
        Scratch::write(&format!("siglent/SDS{channel}.csv"), format!("{settings}Second,Volt\n{table}"));
        Scratch::write(
            &format!("lecroy/C{channel}.csv"),
            format!("LECROYWR104,1,Waveform\nTime,Ampl\n{table}"),
        );
    }
    let lines = |folder| run(&format!("check @{folder} --format json"), "").json()["channels"].clone();
    assert_eq!(lines("siglent"), json!({ "cs": "CH2", "wr": "CH3", "data": "CH4" }));
    assert_eq!(lines("lecroy"), json!({ "cs": "C0", "wr": "C1", "data": "C2" }));
}

#[test]
fn a_setting_keeps_its_unit_wherever_that_stands() {
    let table = lines(&points(), |index, _| index.to_string(), |volts| format!(",{volts:.3}"), "");
    let period = |setting: &str| run("check - --format json", format!("{setting}\nIndex,S,T,N\n{table}"));
    for setting in [
        "Sample Rate,25,MS/s",
        "Sampling rate (MHz),25",
        "Sample Interval,40,ns",
        "Sample Interval [us]: 0.04",
    ] {
        let json = period(setting).json();
        assert_eq!((&json["sampling"]["period_ns"], &json["frames"]), (&json!(40.0), &json!(2)), "{setting}");
    }
    for ambiguous in ["Sample Rate: 25,000 kHz", "Sample Interval,0.04\nHorizontal Units,us"] {
        assert!(period(ambiguous).err.contains("--sample-rate"), "{ambiguous}");
    }
}

#[test]
fn a_table_that_could_be_misread_is_refused_at_its_first_row() {
    let table = |row: fn(f64, f64) -> String| {
        (0..40).map(|n| row(f64::from(n), f64::from(n % 5)) + "\n").collect::<String>()
    };
    let cases = [
        (
            "Time (us),A (V),Time (us),B (V)",
            table(|time, volts| format!("{time:.1},{volts:.1},{:.1},3.3", time + 2.0)),
            "different times",
        ),
        ("Time (us),A (mV)", table(|time, volts| format!("{time:.1},\"{volts},300\"")), "thousands"),
        (
            "Time (us),A,B",
            table(|time, volts| format!("{time:.1},{},{volts:.1}", if time == 0.0 { "N/A" } else { "3.3" })),
            "`N/A` in column 2",
        ),
        ("Time (us),A Min,A Max", table(|time, volts| format!("{time:.1},{volts:.1},4.5")), "peak detection"),
        (
            "Horizontal Units,ms\nVertical Units,V\nTime,A",
            table(|time, volts| format!("{time:.1},{volts:.1}")),
            "--time-unit",
        ),
    ];
    for (heading, rows, cause) in cases {
        run("check -", format!("{heading}\n{rows}"))
            .refused(&[&format!("stdin:{}: ", heading.lines().count() + 1), cause]);
    }
}
