import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st


def times(a, b):
    """The product of polynomials."""
    product = 0
    for bit in range(b.bit_length()):
        product ^= (a << bit) * (b >> bit & 1)
    return product


def mul(a, b, poly):
    product = times(int(a), int(b))
    while product.bit_length() >= poly.bit_length():
        product ^= poly << product.bit_length() - poly.bit_length()
    return product


def test_zech_tables(reference):
    for poly, table in reference["zech_from_m_1_by_polynomial"].items():
        field = qt.Field(int(poly).bit_length() - 1, int(poly))
        assert field.zech(np.arange(1, field.order - 1)).tolist() == table
        assert field.zech(1) == field.zech(field.order) == table[0]


@pytest.mark.parametrize("r", [1, 2, 7, 8, 9, 16, 17, 31, 32])
def test_products_match_long_multiplication(r, simd):
    field = qt.Field(r)
    a, b = np.random.default_rng(r).integers(0, field.order, (2, 131))
    product = field.mul(a, b)
    assert product.dtype == field.dtype
    assert product.tolist() == [mul(x, y, field.poly) for x, y in zip(a, b, strict=True)]


@given(st.integers(1, 32), st.integers(1, 2**32), st.integers(0, 2**32), st.integers(-(2**70), 2**70))
def test_identities(r, a, b, e):
    field = qt.Field(r)
    a, b = a % (field.order - 1) + 1, b % field.order
    assert field.mul(a, field.inv(a)) == 1
    assert field.mul(field.div(b, a), a) == b
    assert field.sqrt(field.mul(b, b)) == b
    assert field.pow(a, e + 1) == field.mul(a, field.pow(a, e))
    assert field.exp(e) == field.pow(field.generator, e)
    assert field.trace(b) == np.bitwise_xor.reduce(field.pow(b, [2**i for i in range(r)]))
    assert field.add(a, b) == a ^ b
    if r <= 18:
        assert field.log(field.exp(e)) == e % (field.order - 1)


def test_a_modulus_that_is_not_primitive():
    aes = qt.Field(8, 0x11B)
    assert (aes.mul(0x57, 0x83), aes.inv(0x53), aes.generator) == (0xC1, 0xCA, 3)
    assert sorted(aes.exp(np.arange(255))) == list(range(1, 256))


def test_powers_of_zero():
    assert qt.Field(3).pow(0, [0, 1, 7, 14]).tolist() == [1, 0, 0, 0]
    assert qt.Field(1).pow([0, 0, 1], [0, 5, -3]).tolist() == [1, 0, 1]


def test_any_integer_type_and_layout():
    field = qt.Field(9)
    a = np.arange(12).reshape(3, 4) * 9
    expected = field.mul(a, a[0])
    for dtype in (np.int8, np.uint8, np.uint16, ">u2", np.uint64, object):
        assert np.array_equal(field.mul(np.asfortranarray(a.astype(dtype)), a[0]), expected)
        assert np.array_equal(field.exp(a.astype(dtype)), field.exp(a))
    assert np.array_equal(field.mul(a.astype(np.uint16)[::-1, ::2], a[0, ::2]), expected[::-1, ::2])
    assert field.mul([True, False], 5).tolist() == [5, 0]
    assert field.inv([]).shape == (0,)
    assert field.exp([-1, 2**63]).tolist() == [field.exp(510), field.exp(2**63 % 511)]
    assert type(field.mul(np.uint8(3), 3)) is int


def test_long_arrays_on_any_threads(monkeypatch):
    field = qt.Field(20)
    a = np.arange(1, 200_002)
    for threads in "13":
        monkeypatch.setenv("QTRELLIS_THREADS", threads)
        assert (field.mul(a, field.inv(a)) == 1).all()
        assert np.array_equal(field.exp(field.log(a)), a)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qt.Field(4, 0b10101), r"x\^4 \+ x\^2 \+ 1 \(21\) is reducible: x\^2 \+ x \+ 1 divides"),
        (lambda: qt.Field(4, 11), "does not have degree 4"),
        (lambda: qt.Field(4, 0), "does not have degree 4"),
        (lambda: qt.Field(4, 2**99), "degree 99"),
        (lambda: qt.Field(33), "from 1 to 32"),
        (lambda: qt.Field(3).mul([1, 8], 1), "a holds 8"),
        (lambda: qt.Field(8).add(1, np.array([-1], np.int8)), "b holds -1"),
        (lambda: qt.Field(32).sqrt(2**70), "not an element"),
        (lambda: qt.Field(3).mul(1.5, 1), "integers"),
        (lambda: qt.Field(3).mul(None, 1), "integers"),
        (lambda: qt.Field(3).mul([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: qt.Field(3).inv([1, 0]), "0 has no inverse"),
        (lambda: qt.Field(3).div(1, 0), "0 has no inverse"),
        (lambda: qt.Field(3).pow(0, -7), "negative power"),
        (lambda: qt.Field(3).log(0), "0 has no logarithm"),
        (lambda: qt.Field(3).zech([1, 7]), "multiple of 7"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qt.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: qt.Field(25).log(1),
        lambda: qt.Field(32).zech(1),
        lambda: qt.primitive_polynomials(25),
        lambda: qt.is_irreducible(2**5000),
        lambda: qt.is_primitive(2**33),
        lambda: qt.cyclotomic_polynomial(2**21),
    ],
)
def test_limits(call):
    with pytest.raises(qt.LimitError, match="limit"):
        call()


def test_primitive_polynomials_multiply_to_the_cyclotomic_polynomial():
    for r in range(1, 11):
        polys, product = qt.primitive_polynomials(r), 1
        assert polys == [poly for poly in range(2**r, 2 ** (r + 1)) if qt.is_primitive(poly)]
        for poly in polys:
            product = times(product, poly)
        assert product == qt.cyclotomic_polynomial(2**r - 1)
    assert qt.primitive_polynomials(32, 1) == [qt.Field(32).poly] == [0x1000000AF]


@pytest.mark.parametrize("n", [1, 2, 12, 64, 105, 513])
def test_cyclotomic_polynomials_multiply_to_x_to_the_n_plus_one(n):
    product = 1
    for divisor in range(1, n + 1):
        product = times(product, qt.cyclotomic_polynomial(divisor) if n % divisor == 0 else 1)
    assert product == 2**n + 1


def test_irreducibility_past_a_word():
    trinomial, pentanomial = 2**127 + 3, 2**128 + 0x87
    assert qt.is_irreducible(trinomial) and qt.is_irreducible(pentanomial)
    assert not any(map(qt.is_irreducible, [0, 1, times(trinomial, pentanomial), times(trinomial, trinomial)]))


def test_a_field_pickles():
    field = qt.Field(4, 25)
    assert pickle.loads(pickle.dumps(field)) == field != qt.Field(4)
    assert len({field, eval(repr(field), {"Field": qt.Field})}) == 1
