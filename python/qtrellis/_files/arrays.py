"""NumPy's npy and npz, and SciPy's sparse npz. Nothing is ever unpickled."""

import io
import math
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from .._code import StabilizerCode
from .._disk.text import MAX_FILE_BYTES
from .._errors import InputError, LimitError
from .._helpers.checks import Bits
from .._pauli.spelling import Numbering, check_shape
from .content import Content
from .named import from_array, from_named

# What zipfile, NumPy and SciPy raise for a damaged file.
_DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def _array(file: IO[bytes], size: int) -> Any:
    """The array in an npy stream of ``size`` bytes, once its header is seen to be honest."""
    first = np.lib.format.read_magic(file) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which are never loaded; save arrays of numbers or strings"
        )
    if len(shape) == 2:
        check_shape(*shape)
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise InputError(f"the header claims shape {shape}, but there are only {size} bytes")
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _sparse(data: bytes, arrays: dict[str, Any]) -> Any:
    from scipy.sparse import load_npz

    check_shape(*arrays["shape"].tolist())
    matrix = load_npz(io.BytesIO(data))
    # SciPy trusts the indices otherwise, and would write outside the dense array.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _archive(data: bytes, numbering: Numbering) -> Content:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError("this zip file holds no NumPy arrays; save a spreadsheet as CSV")
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise LimitError("the unpacked arrays are past the limit of 1 GiB")
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _array(file, member.file_size)
    if {"format", "shape", "data"} <= arrays.keys():
        return from_array(_sparse(data, arrays), "the matrix")
    return from_named(arrays, numbering)


def read(data: bytes, numbering: Numbering) -> Content:
    """The content of an npy or npz file."""
    try:
        if data.startswith(b"PK"):
            return _archive(data, numbering)
        return from_array(_array(io.BytesIO(data), len(data)), "the matrix")
    except (InputError, LimitError):
        raise
    except _DAMAGE as error:
        raise InputError(f"this is not a sound NumPy file ({error})") from None


def write_npy(matrix: Bits) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, matrix)
    return buffer.getvalue()


def write_npz(code: StabilizerCode) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        generators=code.generators,
        signs=code.signs,
        logicals=code.logicals,
        logical_signs=code.logical_signs,
    )
    return buffer.getvalue()
