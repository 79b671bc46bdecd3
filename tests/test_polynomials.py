"""The polynomials of bivariate bicycle codes."""

import pytest
import qtrellis as qt
import sympy
from hypothesis import given
from hypothesis import strategies as st
from qtrellis._names.specs import resolve_code
from sympy.abc import x, y


def code(polynomial):
    return qt.codes.bivariate_bicycle(6, 7, polynomial, "1+x*y")


def test_negative_exponents_in_a_name():
    found = resolve_code("bb:6:6:1+x+x^-1*y^3:1+y+x^3*y^-1")
    assert (found.n, found.k, found.distance().upper) == (72, 12, 6)


@pytest.mark.parametrize(
    "polynomial",
    [
        "1+x+y^6+x*y^6",
        "1 + x + y^{6} + x y^{6}",
        r"$\left(1+x\right) \cdot (1 + y^{-1})$",
        "(1+x)(1+y^6)",
        "(1 - X) * (1 + y**(-1))",
        "1+x+y⁻¹+x⁷y⁶",
        "1+x+y6+xy6",
        "(1+x)/y + 3*x + 1 + 2y",
        "(1+x)^2 + x^2 + x + (x*y)^-1*(x+x^2)",
        [(0, 0), (1, 0), (0, -1), (-5, -1), (2, 2), (8, 9)],
        (1 + x) * (1 + 1 / y),
        sympy.Poly((1 + x) * (1 + y**6), x, y, modulus=2),
    ],
    ids=str,
)
def test_every_form(polynomial):
    assert code(polynomial) == code([(0, 0), (1, 0), (0, 6), (1, 6)])


MONOMIALS = st.builds(lambda i, j: x**i * y**j, st.integers(-3, 9), st.integers(-3, 9))
EXPRESSIONS = st.recursive(
    MONOMIALS,
    lambda inner: st.one_of(
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b, power: (a + b) ** power * a, inner, inner, st.integers(1, 3)),
    ),
    max_leaves=5,
)


@given(EXPRESSIONS)
def test_against_the_expansion_of_sympy(expression):
    terms = sympy.expand(expression).as_coefficients_dict().items()
    powers = [term.as_powers_dict() for term, count in terms if count % 2]
    assert code(expression) == code([(int(each[x]), int(each[y])) for each in powers])


@pytest.mark.parametrize(
    "polynomial",
    [
        "",
        "x+",
        "x++y",
        "z",
        "x^y",
        "x^2^3",
        "x^1 2",
        "(1+x",
        "(1+x}",
        "(1+x)2",
        "1/(1+x)",
        "1/xy",
        "x/2",
        "x^1.5",
        [(1,)],
        3,
    ],
)
def test_what_is_no_polynomial(polynomial):
    with pytest.raises(qt.InputError, match=r"^a "):
        code(polynomial)


def test_deep_brackets_are_refused():
    with pytest.raises(qt.LimitError, match="nest"):
        code("(" * 5000 + "x" + ")" * 5000)
