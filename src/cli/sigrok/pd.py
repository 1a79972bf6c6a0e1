"""Passes sigrok's pin changes to the ht162x program, and its labels back to sigrok.

PulseView for Windows embeds Python 3.4, so there are no f-strings here and types are quoted.
"""

import json
import os
import subprocess
import sys

import sigrokdecode as srd

CS, WR, RD, DATA = range(4)
# For each of those lines, its place among the channels. sigrok lists the optional ones last.
CHANNEL = (0, 1, 3, 2)
# On Windows, the program would otherwise open a console window.
CREATE_NO_WINDOW = 0x08000000
# Bounds one request while only DATA changes.
MOST_CHANGES = 1000

TYPE_CHECKING = False
if TYPE_CHECKING:
    # The first and last sample, the class, and the text at several lengths.
    Label = tuple[int, int, str, list[str]]

with open(os.path.join(os.path.dirname(__file__), "installed.json"), encoding="utf-8") as stream:
    INSTALLED = json.load(stream)

ANNOTATIONS = (
    ("bit", "Bit"),
    ("mode", "Mode ID"),
    ("address", "Address"),
    ("code", "Command code"),
    ("data", "Data"),
    ("raw", "Bits that the chip ignores"),
    ("command", "Command"),
    ("write", "Nibble written"),
    ("read", "Nibble read"),
    ("tentative", "Guess, in a frame whose start was missed"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("note", "Note"),
    ("fail", "Limit not met"),
    ("inconclusive", "Too close to its limit to tell"),
)
CLASS = {name: number for number, (name, _) in enumerate(ANNOTATIONS)}


def classes(names: str) -> "tuple[int, ...]":
    return tuple(CLASS[name] for name in names.split())


class ProgramError(Exception):
    """The ht162x program is missing, or has refused to go on."""


class Program:
    """A running `ht162x plugin annotate`."""

    def __init__(self, arguments: "list[str]") -> None:
        # A desktop program often lacks the PATH of the user's shell, so that comes second.
        for command in (INSTALLED["command"], "ht162x"):
            try:
                self.process = subprocess.Popen(
                    [command, "plugin", "annotate"] + arguments,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    creationflags=CREATE_NO_WINDOW if os.name == "nt" else 0,
                )
            except OSError:
                continue
            assert self.process.stdin is not None and self.process.stdout is not None
            self.requests, self.replies = self.process.stdin, self.process.stdout
            return
        raise ProgramError(
            "cannot run the ht162x program: it is not at {} or on the PATH. "
            "Install it, then run `ht162x plugin sigrok` again".format(INSTALLED["command"])
        )

    def ask(self, changes: "list[str]") -> "list[Label]":
        """Sends some changes, and returns the labels that they complete."""
        # sigrok does not ignore SIGPIPE, so writing to a program that has stopped would end sigrok too.
        if self.process.poll() is None:
            self.requests.write((" ".join(changes) + "\n").encode("ascii"))
            self.requests.flush()
        return self.reply()

    def finish(self) -> "list[Label]":
        """Returns the labels that are about the capture as a whole."""
        self.requests.close()
        return self.reply()

    def reply(self) -> "list[Label]":
        line = self.replies.readline().decode("utf-8", "replace")
        if not line.startswith("["):
            raise ProgramError("ht162x stopped: " + (line.strip() or "it gave no reason"))
        labels = json.loads(line)  # type: list[Label]
        return labels

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


class Decoder(srd.Decoder):
    api_version = 3
    id = "ht162x"
    name = "HT162x"
    longname = "Holtek HT162x LCD controller"
    desc = "The three- or four-wire bus of the HT1621 and its family."
    license = "mit"
    inputs = ["logic"]
    outputs = []  # type: list[str]
    tags = ["Display", "IC"]
    channels = (
        {"id": "cs", "name": "CS", "desc": "Chip select, active low"},
        {"id": "wr", "name": "WR", "desc": "Write clock"},
        {"id": "data", "name": "DATA", "desc": "Data, in both directions"},
    )
    optional_channels = ({"id": "rd", "name": "RD", "desc": "Read clock"},)
    options = (
        {"id": "chip", "desc": "Chip", "default": "ht1621", "values": tuple(INSTALLED["chips"])},
        {"id": "vdd", "desc": "Supply voltage (V)", "default": 3.0},
    )
    annotations = ANNOTATIONS
    annotation_rows = (
        ("bits", "Bits", classes("bit")),
        ("fields", "Fields", classes("mode address code data raw")),
        ("commands", "Commands and nibbles", classes("command write read tentative")),
        ("findings", "Findings", classes("error warning note")),
        ("timing", "Timing", classes("fail inconclusive")),
    )

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.rate = 0
        self.program = None  # type: Program | None
        # Those that the program has not been told yet.
        self.changes = []  # type: list[str]

    def metadata(self, key: int, value: int) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.rate = value

    def start(self) -> None:
        self.output = self.register(srd.OUTPUT_ANN)

    def show(self, labels: "list[Label]") -> None:
        # DSView, known by its bit mask, takes a label that begins with @ for a number, and blanks it.
        guard = " " if isinstance(getattr(self, "matched", None), int) else ""
        for first, last, name, texts in labels:
            shown = [guard + text if text.startswith("@") else text for text in texts]
            if name in CLASS:
                self.put(first, last, self.output, [CLASS[name], shown])

    def end(self) -> None:
        """Shows the last labels. DSView calls this at the end of the capture."""
        program, self.program = self.program, None
        if program is not None:
            try:
                self.show(program.ask(self.changes) + program.finish())
            finally:
                program.stop()

    def decode(self) -> None:
        # DSView refills one tuple, and fails if that is still held.
        pins = list(self.wait())
        try:
            if not self.rate:
                raise ProgramError("the capture has no sample rate, which timing needs")
            # sigrok replaces the class's list of options with their values.
            options = vars(self)["options"]
            arguments = ["--{}={}".format(name, options[name]) for name in ("chip", "vdd")]
            has_rd = pins[CHANNEL[RD]] in (0, 1)
            arguments += ["--rate={}".format(self.rate)] + ([] if has_rd else ["--no-rd"])
            program = Program(arguments)
            try:
                program.reply()  # It says that it is ready, or what is wrong with the options.
                self.program = program
                self.relay(program, pins, CHANNEL if has_rd else CHANNEL[:RD] + CHANNEL[DATA:])
            finally:
                self.program = None
                program.stop()
        except ProgramError as error:
            # For an exception, PulseView would only say that there was one, and hide this label.
            self.put(0, max(self.samplenum, self.rate), self.output, [CLASS["error"], [str(error)]])
            print(error, file=sys.stderr, flush=True)
            while True:
                self.wait([{CHANNEL[CS]: "e"}])

    def relay(self, program: Program, pins: "list[int]", watched: "tuple[int, ...]") -> None:
        """Most versions of sigrok never say that the capture has ended.

        So the labels are fetched after every change that could complete one.
        """
        any_edge = [{channel: "e"} for channel in watched]
        before = pins
        while True:
            levels = "".join("0" if pins[channel] == 0 else "1" for channel in CHANNEL)
            self.changes.append("{}:{}".format(self.samplenum, levels))
            # Pin values are compared because `self.matched` has another type in DSView.
            clocked = any(pins[CHANNEL[line]] > before[CHANNEL[line]] for line in (WR, RD))
            if clocked or pins[CHANNEL[CS]] or len(self.changes) >= MOST_CHANGES:
                self.show(program.ask(self.changes))
                self.changes = []
            before = pins
            try:
                pins = list(self.wait(any_edge))
            except Exception:
                # The end of the capture, by whichever exception this version of sigrok has for it.
                self.end()
                raise
