"""``qtrellis teleport``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from ..._errors import InputError
from ..loading import load_code
from ..noise_options import Eta, Noise, P, Weights, load_channel
from ..options import CODE_HELP, Json, Read, Seed, option
from ..output import print_fields, print_json

if TYPE_CHECKING:
    from ..._code import StabilizerCode
    from ..._state import State
    from ...noise import Channel

Report = dict[str, Any]


def _message(text: str | None, n: int, seed: int) -> State:
    from ..._state import State

    if text is None:
        return State.random(n, seed)
    if "," not in text:
        return State.from_ket(text)
    try:
        amplitudes = [complex(part.replace(" ", "").replace("i", "j")) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--state needs amplitudes such as 0.6,0.8i or a ket such as +, not {text!r}"
        ) from None
    return State(amplitudes, normalize=True)


def _digits(bits: Any) -> str:
    return "".join(map(str, bits))


def _bare(message: State, channel: Channel | None, seed: int) -> Report:
    from ... import protocols

    n, pair = message.n, protocols.bell_state()
    if channel is not None:
        noisy = pair.density_matrix().evolve(channel, 1)
        result = protocols.teleport(message, seed, pair=noisy)
        steps = [
            ("pair", f"{pair}, with {channel} on the receiver's half"),
            ("pair's CHSH", f"{protocols.chsh(noisy):.6f}"),
            ("sender's bits", "m0 = {}, m1 = {}".format(*result.bits)),
            ("received", f"a mixed state with entropy {result.state.entropy():.6f} bits"),
        ]
        return {"steps": steps, "bits": result.bits, "fidelity": result.fidelity}
    whole = message.tensor(pair)
    steps = [("with the pair", str(whole)), ("CNOT and H", str(whole.copy().apply("CX", 0, n).apply("H", 0)))]
    bits = protocols.send(whole.view(0, n), seed)
    steps += [("sender's bits", "m0 = {}, m1 = {}".format(*bits)), ("collapsed", str(whole))]
    protocols.receive(whole.view(n + 1), bits)
    gates = ", then ".join(gate for gate, bit in zip("XZ", bits[::-1], strict=True) if bit)
    steps += [("receiver applies", gates or "nothing"), ("corrected", str(whole))]
    return {"steps": steps, "bits": bits, "fidelity": whole.view(n + 1, *range(1, n)).fidelity(message)}


def _encoded(message: State, code: StabilizerCode, channel: Channel | None, method: str, seed: int) -> Report:
    from ... import noise, protocols
    from ..._decoder import Decoder

    decoder = Decoder(code, channel or noise.depolarizing(0), method)
    result = protocols.teleport_encoded(message, decoder, seed)
    found = {"error": result.error, "syndrome": _digits(result.syndrome), "correction": result.correction}
    steps = [
        ("encoded in", code.name),
        ("sender's bits", " ".join(map(_digits, result.bits))),
        *found.items(),
        ("decoded", str(result.state)),
    ]
    return {"steps": steps, "bits": result.bits, **found, "fidelity": result.fidelity}


def command(
    state: Annotated[
        str | None,
        option(
            "KET|AMPLITUDES",
            "The message: 0, 1, + or - for each qubit, or amplitudes such as 0.6,0.8i, which are "
            "normalised. Random by default.",
        ),
    ] = None,
    code: Annotated[str | None, option("CODE", f"Encode the message first. {CODE_HELP}", "--code")] = None,
    noise: Noise = "depolarizing",
    p: P = None,
    eta: Eta = None,
    weights: Weights = None,
    method: Annotated[str, option("NAME", "The decoding method for --code.")] = "ml",
    seed: Seed = None,
    read: Read = None,
    as_json: Json = False,
) -> None:
    """Teleport a qubit, and show the steps, the bits and the fidelity.

    With --p, noise strikes the receiver's half of each pair. With --code, every physical qubit is teleported,
    and the receiver decodes. The fidelity is sqrt(<psi|rho|psi>).

    Example: qtrellis teleport --state 0.6,0.8i --code five_qubit --p 0.1 --seed 1
    """
    from ..._state.arguments import draw_seed, generator

    if code is None and (method != "ml" or read):
        raise InputError("--method and --read belong to --code")
    noisy = (noise, p, eta, weights) != ("depolarizing", None, None, None)
    channel = load_channel(noise, p, eta, weights) if noisy else None
    loaded = None if code is None else load_code(code, read)
    seed = draw_seed(seed)
    random = generator(seed)
    message = _message(state, max(1, loaded.k if loaded else 1), draw_seed(random))
    if loaded is None:
        report = _bare(message, channel, draw_seed(random))
    else:
        report = _encoded(message, loaded, channel, method, draw_seed(random))
    steps = [("message", str(message)), *report["steps"]]
    if as_json:
        print_json({"seed": seed, **report, "steps": [{"step": name, "value": text} for name, text in steps]})
    else:
        print_fields([*steps, ("fidelity", f"{report['fidelity']:.6f}"), ("seed", seed)])
