"""Feeds damaged text to our own parsers, and reports crashes, slow cases and runaway memory.

Run ``make fuzz``, or ``python tests/fuzz.py [PARSER ...] [--seconds S] [--seed N]``, on Linux or macOS.
A parser may accept an input, or raise InputError or LimitError. Inputs that do anything else are saved.
"""

import argparse
import functools
import hashlib
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import qtrellis as qt
from qtrellis._files.weights import read_weights
from test_circuit_text import EVERYTHING
from test_exclusive_distance import random_flips
from test_files import MTX, TYPED

SLOW_SECONDS = 3
MAX_BYTES = 2 << 30
PIECES = [
    *"01.,;:=|#%-+*^/_!\"'()[]{}<> \t\n\r\0XZIxyie\u0130\u0131\u017f\u0663\u00b2\u2028\ufeff",
    *("-1", "1e999", "nan", "16777215", "4294967296", "9" * 19, "9" * 5000, "null", "[]", "{}", "true"),
    *("Hx\n", "# Z\n", "logicals:", "```", "f(", "REPEAT 999999999999 {\n", "repeat 0 {\n", "\n}\n"),
]


def read_code(path):
    qt.read_code(path)


def spell(path):
    text = path.read_bytes().decode()
    qt.StabilizerCode(text.split("\n") if len(text) % 2 else text)


def expand(path):
    qt.codes.bivariate_bicycle(6, 5, path.read_bytes().decode(), "1+x")


def parse_circuit(path):
    circuit = qt.Circuit.from_file(path)
    assert qt.Circuit(str(circuit)) == circuit


CERTIFIED = {
    "a": (qt.codes.toric(4), None),
    "b": (qt.codes.colour(5), None),
    "c": (qt.codes.five_qubit(), None),
    "d": (qt.codes.five_qubit(), "XZ"),
    "e": (qt.DetectorModel(random_flips(5)[0]), None),
}


@functools.cache
def certificate(name):
    """The bounds, the start of the header, and the body."""
    with tempfile.TemporaryDirectory() as folder:
        problem, paulis = CERTIFIED[name]
        bounds = qt.certify(problem, path := Path(folder) / "proof", paulis)
        return bounds, path.read_bytes()[:39], path.read_bytes()[71:]


def check_certificate(path):
    """Reads a name and then a character for each byte of a body. A true checksum lets it reach the parser."""
    text = path.read_bytes().decode()
    if text[:1] in CERTIFIED:
        (true, header, _), body = certificate(text[0]), bytes(ord(each) % 256 for each in text[1:])
        (sealed := path.with_name("sealed")).write_bytes(header + hashlib.sha256(body).digest() + body)
        found = qt.check_certificate(sealed, *CERTIFIED[text[0]])
        assert found.lower <= true.lower <= found.upper


PARSERS = {
    "certificate": (check_certificate, [name + certificate(name)[2].decode("latin-1") for name in CERTIFIED]),
    "code": (
        read_code,
        [
            *TYPED.values(),
            MTX + "% Field: GF(2)\n2 4 2\n1 1 1\n2 4 1\n",
            "4 2\n2 3\n1 2 0 1\n1 3\n2\n1 2\n\n2\n2\n1 2 4\n",
            "Title\n# X checks\n1 1 1 1\nHz = {{1,1,.,.},{.,.,1,1}}\n\nn = 4\n",
            '{"n": 4, "name": "a", "checks": {"X": [[0,1,2,3]], "Z": [[0,1]]}}',
            '{"generators": ["Z0 Z1"], "signs": [-1], "logicals": ["XX", "ZI"]}',
            '{"hx": [[1,1]], "hz": [], "lx": [[1,0]], "lz": [[1,1]]}',
            (Path(__file__).parent / "data" / "code-v1.json").read_text(),
        ],
    ),
    "strings": (spell, [TYPED[form].strip() for form in ("strings", "from 0", "bar", "labels")]),
    "polynomial": (expand, ["1+x+x^-1*y^3", "(1+x)^3(1+y^{5})/y - 2xy2", r"\left(x⁻¹+y\right)\cdot y**(-2)"]),
    "weights": (read_weights, ["qubit,px,py,pz\n0,.1,0,0\n", "```\n| 1 | 0 | 3 |\n```", "0,1;0;0 # a\n"]),
    "circuit": (parse_circuit, [EVERYTHING, "HERALDED_ERASE(0.1) !0\nE(0.5) X1 Y2\nSPP X0*Z1\nMXX 0 1\n"]),
    "model": (
        qt.DetectorModel.from_file,
        [
            "error(0.1) D0 L0 ^ D1\nrepeat 3 {\nerror[a](0.2) D0 D1\ndetector(1, 2) D0\n"
            "shift_detectors(0, 1) 1\n}\nlogical_observable L1\n"
        ],
    ),
    "sweep": (
        qt.read_sweep,
        [path.read_text() for path in sorted(Path(__file__).parent.glob("data/sweep-v*.csv"))],
    ),
}


def damaged(seeds, rng):
    text = rng.choice(seeds)
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(text))
        end = start + rng.choice([0, 0, 1, 1, 2, 5, 20])
        other = rng.choice(seeds)
        patch = rng.choice(
            [rng.choice(PIECES), rng.choice(PIECES), "", other[rng.randrange(len(other)) :][:20]]
        )
        # A long repeat shows any step whose time grows faster than the text.
        if rng.random() < 0.01 and (unit := (patch or text[start:end])[:20]):
            patch = unit * (60_000 // len(unit))
        text = text[:start] + patch + text[end:]
    return text


def time_out(*_):
    raise TimeoutError(f"more than {SLOW_SECONDS} s of CPU time")


def fault_of(parse, path):
    """What went wrong and where, or None."""
    signal.setitimer(signal.ITIMER_PROF, SLOW_SECONDS)
    try:
        parse(path)
    except (qt.InputError, qt.LimitError):
        pass
    except KeyboardInterrupt:
        raise
    # A panic in Rust is no Exception.
    except BaseException as error:
        frames = [each for each in traceback.extract_tb(error.__traceback__) if "qtrellis" in each.filename]
        return f"{type(error).__name__} at " + " ".join(
            f"{each.filename}:{each.lineno}" for each in frames[-1:]
        )
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def fuzz(name, seconds, seed, folder):
    """The number of different faults of one parser. If the process dies, ``folder/current`` is why."""
    parse, seeds = PARSERS[name]
    rng, end, faults, cases = random.Random(seed), time.process_time() + seconds, set(), 0
    while time.process_time() < end:
        (path := folder / "current").write_bytes(damaged(seeds, rng).encode())
        cases += 1
        if (fault := fault_of(parse, path)) and fault not in faults:
            faults.add(fault)
            print(f"{path.rename(folder / f'{name}-{cases}')}: {fault}", flush=True)
    print(f"{name}: {cases} cases, {len(faults)} faults", flush=True)
    return len(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parsers", nargs="*", metavar="PARSER", help=", ".join(PARSERS))
    parser.add_argument("--seconds", type=float, default=20, help="CPU time for each parser")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.parsers) - PARSERS.keys():
        parser.error(f"no parser is named {unknown.pop()}")
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_BYTES, MAX_BYTES))
    signal.signal(signal.SIGPROF, time_out)
    warnings.simplefilter("ignore", UserWarning)
    folder = Path(tempfile.mkdtemp(prefix="qtrellis-fuzz-"))
    print(f"Inputs are in {folder}", flush=True)
    sys.exit(
        sum(fuzz(name, options.seconds, options.seed, folder) for name in options.parsers or PARSERS) > 0
    )


if __name__ == "__main__":
    main()
