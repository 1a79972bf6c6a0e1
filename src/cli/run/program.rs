//! Runs a program under test: serves its requests, passes its output on, and stops it.

use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::host::{Host, Reply};
use super::request::{MARKER, Request};
use crate::cli::console::Messages;
use crate::text::excerpt;
use crate::units::Time;

/// A program is stuck if it takes this much real time over less than `LEAST_PROGRESS` of simulated time.
const PATIENCE: Duration = Duration::from_secs(5);
const LEAST_PROGRESS: Time = Time::from_us(1000);
const CHECK_INTERVAL: Duration = Duration::from_millis(20);
/// A longer line of output is split. A request is far shorter than the part that is kept back.
const LONGEST_LINE: usize = 4096;
const KEPT_BACK: usize = 256;
const MOST_LINES_SHOWN: usize = 200;

/// Why a run ended.
pub(super) enum Ending {
    /// It reached its length.
    Stopped,
    Exited,
    Failed(String),
}

enum News {
    Printed(Vec<u8>),
    Ended(Ending),
}

/// The host is taken out when the run ends, since the thread that serves it may never return.
type SharedHost = Mutex<Option<Host>>;

fn lock(host: &SharedHost) -> MutexGuard<'_, Option<Host>> {
    host.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn run(mut command: Command, host: Host, messages: &Messages<'_>) -> Result<(Host, Ending)> {
    let (output, writer) = io::pipe()?;
    let spawned = command.stdin(Stdio::piped()).stderr(writer.try_clone()?).stdout(writer).spawn();
    let mut child = spawned.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    // It holds the pipe open.
    drop(command);
    let answers = child.stdin.take().context("the program has no standard input")?;
    let (host, (send, news)) = (Arc::new(Mutex::new(Some(host))), mpsc::sync_channel(64));
    let served = host.clone();
    std::thread::Builder::new().spawn(move || {
        let mut printed = Vec::new();
        let ending = serve(output, answers, &served, &mut printed, &send);
        if !printed.is_empty() {
            send.send(News::Printed(printed)).ok();
        }
        send.send(News::Ended(
            ending.unwrap_or_else(|error| Ending::Failed(format!("could not be served: {error}"))),
        ))
    })?;

    let (mut lines, mut progress, mut has_closed) = (0, (Time::ZERO, Instant::now()), false);
    let ending = loop {
        match news.recv_timeout(CHECK_INTERVAL) {
            Ok(News::Printed(line)) => {
                lines += 1;
                if lines <= MOST_LINES_SHOWN {
                    messages.plain(&String::from_utf8_lossy(&line).replace('\t', "    "));
                } else if lines == MOST_LINES_SHOWN + 1 {
                    messages.say("note", "the rest of the program's output is not shown");
                }
            }
            Ok(News::Ended(Ending::Exited)) => has_closed = true,
            Ok(News::Ended(ending)) => break ending,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => std::thread::sleep(CHECK_INTERVAL),
        }
        if has_closed && let Some(ending) = exit_of(&mut child)? {
            break ending;
        }
        let now = lock(&host).as_ref().map_or(Time::ZERO, Host::progress);
        if now - progress.0 >= LEAST_PROGRESS {
            progress = (now, Instant::now());
        } else if progress.1.elapsed() > PATIENCE {
            break exit_of(&mut child)?.unwrap_or_else(stuck);
        }
    };
    child.kill().ok();
    child.wait()?;
    let host = lock(&host).take().context("the run was lost")?;
    Ok((host, ending))
}

fn stuck() -> Ending {
    Ending::Failed(format!(
        "then spent {} s in a loop in which no time passes. Only delays, asking for the time, and pin calls with a \
         --pin-cost above 0 make it pass, and no interrupt ever comes. To halt, put a delay in the loop",
        PATIENCE.as_secs()
    ))
}

fn exit_of(child: &mut Child) -> io::Result<Option<Ending>> {
    Ok(child.try_wait()?.map(|status| match status.code() {
        Some(0) => Ending::Exited,
        Some(_) => Ending::Failed(format!("failed with {status}")),
        None if status.to_string().contains("SIGFPE") => {
            Ending::Failed("crashed on a division by zero".to_owned())
        }
        None => Ending::Failed(format!("crashed with {status}")),
    }))
}

/// `printed` holds the program's own output until its line is whole, since requests may come in between.
fn serve(
    output: PipeReader,
    mut answers: ChildStdin,
    host: &SharedHost,
    printed: &mut Vec<u8>,
    send: &SyncSender<News>,
) -> io::Result<Ending> {
    let mut output = BufReader::with_capacity(64 << 10, output);
    while output.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', printed)? > 0 {
        let is_whole = printed.ends_with(b"\n");
        let Some(start) = memchr::memmem::rfind(printed, MARKER).filter(|_| is_whole) else {
            let shown = if is_whole { printed.len() } else { printed.len().saturating_sub(KEPT_BACK) };
            if send.send(News::Printed(printed.drain(..shown).collect())).is_err() {
                break;
            }
            continue;
        };
        let line = printed[start + MARKER.len()..].trim_ascii();
        let request = Request::parse(&String::from_utf8_lossy(line))
            .map_err(|cause| format!("asked for `{}`, but {cause}", excerpt(line)));
        printed.truncate(start);
        if printed.len() > LONGEST_LINE {
            send.send(News::Printed(std::mem::take(printed))).ok();
        }
        let reply = match request {
            Ok(request) => lock(host).as_mut().map_or(Ok(Reply::End), |host| host.serve(request))?,
            Err(fault) => return Ok(Ending::Failed(fault)),
        };
        match reply {
            Reply::Nothing => {}
            // A program that has gone is noticed by the end of its output.
            Reply::Answer(answer) => _ = answers.write_all(format!("{answer}\n").as_bytes()),
            Reply::End => return Ok(Ending::Stopped),
        }
    }
    Ok(Ending::Exited)
}
