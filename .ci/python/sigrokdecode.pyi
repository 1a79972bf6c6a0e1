"""The part of libsigrokdecode's interface that the plugin uses, for mypy."""

OUTPUT_ANN: int
SRD_CONF_SAMPLERATE: int

class Decoder:
    samplenum: int
    def register(self, output_type: int) -> int: ...
    def wait(self, conditions: list[dict[int, str]] = ...) -> tuple[int, ...]: ...
    def put(self, first: int, last: int, output: int, annotation: list[int | list[str]]) -> None: ...
