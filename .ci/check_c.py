"""Compiles the C example against an installed qtrellis, as C and as C++, and compares it with Python.

Usage: python .ci/check_c.py FOLDER, where FOLDER is empty. The programs run under AddressSanitizer.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import qtrellis as qt
import stim

ROOT = Path(__file__).resolve().parents[1]


def compiled(source, folder, compiler):
    copy = Path(shutil.copy(source, folder / f"{source.stem}.{'cpp' if compiler == 'c++' else 'c'}"))
    library, program = Path(qt.get_library()), folder / f"{source.stem}-{compiler}"
    flags = ["-Wall", "-Wextra", "-Werror", "-fsanitize=address", f"-I{qt.get_include()}"]
    subprocess.run(
        [compiler, *flags, copy, library, f"-Wl,-rpath,{library.parent}", "-o", program], check=True
    )
    return program


def streamed(stream, events):
    stream.reset()
    stream.push(events)
    return stream.finish()


def check(folder):
    noise = {"after_clifford_depolarization": 0.03, "before_measure_flip_probability": 0.03}
    circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=30, **noise)
    (folder / "model.dem").write_text(text := str(circuit.detector_error_model()))
    events = qt.Circuit(circuit).sample_detectors(40, seed=1)[0].astype(np.uint8)
    decoder, stream = qt.Decoder(qt.DetectorModel(text), beam="auto"), qt.StreamDecoder(text)
    soft = decoder.decode_soft(events)
    assert soft.prediction.any() and not soft.prediction.all()
    expected = [soft.prediction, [streamed(stream, shot) for shot in events], decoder.explain(events)]
    for compiler in ("cc", "c++"):
        program = compiled(ROOT / "rust" / "c" / "examples" / "decode.c", folder, compiler)
        lines = "".join("".join(map(str, shot)) + "\n" for shot in events)
        printed = subprocess.check_output([program, folder / "model.dem"], input=lines, text=True, env={})
        whole, windowed, confidences, faults = zip(*map(str.split, printed.splitlines()), strict=True)
        for column, bits in zip([whole, windowed, faults], expected, strict=True):
            assert list(column) == ["".join(map(str, row)) for row in bits]
        assert np.allclose(np.array(confidences, dtype=float), soft.confidence)
    subprocess.run([compiled(ROOT / "tests" / "c_misuse.c", folder, "cc")], check=True, env={})
    print(f"C and C++ agree with Python through {qt.get_library()}")


if __name__ == "__main__":
    check(Path(sys.argv[1]))
