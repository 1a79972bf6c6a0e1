"""The LCD bus of the Holtek HT1621 and its family: /CS, /WR, DATA and, if it is wired, /RD.

Shows the bits, commands and nibbles of each frame, what is wrong with it, and where it misses
the datasheet's timing. The decoding is done by the ht162x program, which must be installed.
"""

from .pd import Decoder

__all__ = ["Decoder"]
