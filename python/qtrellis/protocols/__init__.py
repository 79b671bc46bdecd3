"""Protocols on state vectors: Bell pairs, teleportation, Deutsch-Jozsa, and error correction."""

from ._bell import bell_state, chsh
from ._codes import codewords, decode, encode, measure_syndrome, recover
from ._deutsch import deutsch, deutsch_jozsa
from ._encoded import EncodedTeleportation, teleport_encoded
from ._knill_laflamme import KnillLaflamme, knill_laflamme
from ._teleport import Teleportation, receive, send, teleport

__all__ = [
    "EncodedTeleportation",
    "KnillLaflamme",
    "Teleportation",
    "bell_state",
    "chsh",
    "codewords",
    "decode",
    "deutsch",
    "deutsch_jozsa",
    "encode",
    "knill_laflamme",
    "measure_syndrome",
    "receive",
    "recover",
    "send",
    "teleport",
    "teleport_encoded",
]
