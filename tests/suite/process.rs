//! What only a real process shows: live pipes, closed pipes and colour.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::support::*;

fn tool(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ht162x"));
    command.args(arguments.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
    command
}

/// Whether a line with `wanted` comes out while the input is still open. The wait only guards
/// against a hang.
fn says_before_input_ends(mut child: Child, input: impl AsRef<[u8]>, wanted: &'static str) -> bool {
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    stdin.write_all(input.as_ref()).unwrap();
    let (send, seen) = mpsc::channel();
    std::thread::spawn(move || {
        send.send(stdout.lines().map_while(Result::ok).any(|line| line.contains(wanted)))
    });
    let seen = seen.recv_timeout(Duration::from_secs(30));
    drop(stdin);
    child.wait().unwrap();
    seen == Ok(true)
}

#[test]
fn frames_and_readings_appear_while_the_pipe_is_open() {
    let mut wave = Wave::default();
    wave.show("42").commands(&[LCD_ON]);
    let (named, unnamed) =
        (files::vcd(&NAMES, &wave.rows), files::csv(&["D0", "D1", "D2", "D3"], &wave.rows));
    for input in [named, unnamed] {
        assert!(says_before_input_ends(tool("decode -").spawn().unwrap(), &input, "LCD ON"));
        assert!(says_before_input_ends(
            tool("display - --panel pdc-6x1").spawn().unwrap(),
            &input,
            "[    42]"
        ));
    }
}

#[test]
fn the_last_frame_waits_for_no_line_end_and_no_full_buffer() {
    let mut wave = Wave::default();
    wave.commands(&[SYS_EN]).commands(&[LCD_ON]);
    let vcd = format!("$version libsigrok 0.6.0 $end\n{}", files::vcd(&NAMES, &wave.rows).trim_end());
    assert!(says_before_input_ends(tool("decode -").spawn().unwrap(), vcd, "LCD ON"));
    let raw = files::raw_samples(&wave.recording(), 4_000_000, 1);
    assert!(says_before_input_ends(
        tool("decode - --raw 8 --sample-rate 4MHz").spawn().unwrap(),
        raw,
        "LCD ON"
    ));
}

#[test]
fn a_vcd_does_not_wait_for_a_live_capture_to_end() {
    let input = files::vcd(&NAMES, &Wave::default().start_up().rows);
    assert!(says_before_input_ends(tool("decode - --format vcd").spawn().unwrap(), input, "LCD_ON"));
}

#[test]
fn a_live_vcd_cannot_declare_a_chip_that_comes_late() {
    let mut bus = SharedBus::default();
    bus.to(0).start_up();
    let early = bus.vcd(&["CS", "D7"]);
    bus.to(1).wait(MS).start_up();
    let (all, cut) = (bus.vcd(&["CS", "D7"]), early.rfind("\n#").unwrap() + 1);

    let mut child = tool("decode - --format vcd").spawn().unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    stdin.write_all(&all.as_bytes()[..cut]).unwrap();
    stdout.read_line(&mut String::new()).unwrap();
    stdin.write_all(&all.as_bytes()[cut..]).unwrap();
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    let (code, err) = (output.status.code().unwrap() as u8, String::from_utf8(output.stderr).unwrap());
    Ran { code, out: String::new(), err }.refused(&["--cs CS --cs D7", "another chip"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = tool("decode -").spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(Wave::default().start_up().vcd().as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let coloured = |variables: &[(&str, &str)]| {
        tool("check captures/too-fast.csv")
            .envs(variables.iter().copied())
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    };
    assert!(!coloured(&[]));
    assert!(coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
