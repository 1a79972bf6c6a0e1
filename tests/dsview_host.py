"""Runs the plugin as DSView's decoder host does, and prints its labels.

Usage: dsview_host.py DECODERS CAPTURE. The capture has a byte for each sample at 1 MHz, with /CS,
/WR, /RD and DATA from bit 0 up. The host differs from sigrok's in four ways:

- `wait()` refills one tuple, and raises SystemError if the decoder still holds it.
- `matched` is a bit mask.
- A label that begins with `@` is blanked.
- At the end of the capture, `wait()` just blocks, and the decoder's `end()` is called.
"""

import importlib
import os
import sys
import threading
import types
from pathlib import Path

RATE_KEY = 1
# The bit of each of the decoder's channels: cs, wr, data, rd.
BITS = (0, 1, 3, 2)
SAMPLES = Path(sys.argv[2]).read_bytes()
has_ended = threading.Event()
failures: list[BaseException | None] = []


class Decoder:
    annotations: tuple[tuple[str, str], ...]
    samplenum = 0
    matched = 0
    pins: tuple[int, ...] | None = None

    def register(self, output_type: int) -> int:
        return output_type

    def put(self, first: int, last: int, output: int, annotation: tuple[int, list[str]]) -> None:
        kind, texts = annotation
        print(self.annotations[kind][0] + ":", "" if texts[0].startswith("@") else texts[0].strip())

    def wait(self, conditions: list[dict[int, str]] | None = None) -> tuple[int, ...]:
        # One reference is the attribute, and one the argument.
        if self.pins is not None and sys.getrefcount(self.pins) > 2:
            raise SystemError("bad argument to internal function")
        watched = sum(1 << BITS[channel] for condition in conditions or [] for channel in condition)
        while watched:
            self.samplenum += 1
            if self.samplenum == len(SAMPLES):
                has_ended.set()
                threading.Event().wait()
            if (SAMPLES[self.samplenum - 1] ^ SAMPLES[self.samplenum]) & watched:
                break
        self.pins = tuple(SAMPLES[self.samplenum] >> bit & 1 for bit in BITS)
        return self.pins


def note_failure(arguments: threading.ExceptHookArgs) -> None:
    failures.append(arguments.exc_value)
    has_ended.set()


def main() -> None:
    host = types.ModuleType("sigrokdecode")
    vars(host).update(Decoder=Decoder, OUTPUT_ANN=0, SRD_CONF_SAMPLERATE=RATE_KEY)
    sys.modules[host.__name__] = host
    sys.path.insert(0, sys.argv[1])
    decoder = importlib.import_module("ht162x").Decoder()
    decoder.options = {option["id"]: option["default"] for option in decoder.options}
    decoder.metadata(RATE_KEY, 1_000_000)
    decoder.start()
    threading.excepthook = note_failure
    threading.Thread(target=decoder.decode, daemon=True).start()
    has_ended.wait()
    if failures:
        sys.exit(repr(failures[0]))
    getattr(decoder, "end", lambda: None)()
    sys.stdout.flush()
    # The decoder's thread is still waiting.
    os._exit(0)


if __name__ == "__main__":
    main()
