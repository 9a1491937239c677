import math
import pickle
import re
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sizer.spec import Expression, SpecError

VALUES = {"a": -2.0, "b": 3.0, "_c": 2.5e-12, "ln": 7.0}
KNOWN = {
    "1 + 2 * 3 - 4 / 8": 6.5,
    "b - a - 1": 4,
    "-b^2": -9,
    "2^3**2": 512,
    "a^3": -8,
    "a^-b": -0.125,
    "a^2 * --b": 12,
    "A * 2pF / _C": -1.6,
    "min(b, a, 0)": -2,
    "max(a, -b)": -2,
    "max(min(a, b), min(1, 2, max(a, 0.5)), -10meg)": 0.5,
    "min(_c, 1e12)": 2.5e-12,
    "sqrt(abs(a) * 8)": 4,
    "20 * log10(1k)": 60,
    "ln(exp(ln))": 7,
    "2 * pi": math.tau,
    "b": 3,
}

formulas = st.recursive(
    st.sampled_from(["a", "b", "_c", "2", "0.5", "1e-3"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "abs"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
    ),
    max_leaves=10,
)


@pytest.mark.parametrize(("text", "value"), KNOWN.items())
def test_evaluates(text, value):
    assert Expression(text).evaluate(VALUES) == pytest.approx(value, rel=1e-14, abs=0)


@given(formulas)
def test_agrees_with_python(text):
    try:
        expected = eval(text, dict(VALUES))
    except ZeroDivisionError:
        with pytest.raises(ArithmeticError, match="division by zero"):
            Expression(text).evaluate(VALUES)
    else:
        assert Expression(text).evaluate(VALUES) == pytest.approx(expected, rel=1e-12, abs=0)


def test_ngspice_computes_the_same(tmp_path):
    cases = KNOWN | {
        f"min({', '.join(f'b + {k}' for k in range(40, 0, -1))})": 4,
        "max(a, " * 20 + "b" + ")" * 20: 3,
        "+".join(["b"] * 300): 900,
    }
    lines = [f"let in_{name} = {value!r}" for name, value in VALUES.items()]
    for index, text in enumerate(cases):
        lines += [f"let r{index} = {Expression(text).to_spice('in_{}'.format)}", f"print r{index}"]
    deck = ["formulas", "v1 n 0 1", "r1 n 0 1", ".control", "set numdgt=15", "op", *lines, ".endc"]
    (tmp_path / "deck.cir").write_text("\n".join([*deck, ".end\n"]))
    run = subprocess.run(
        ["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    printed = [float(value) for value in re.findall(r"^r\d+ = (\S+)$", run.stdout, re.MULTILINE)]
    assert printed == pytest.approx(list(cases.values()), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("b / (a + 2)", "division by zero"),
        ("sqrt(a)", r"sqrt\(-2\) is not defined"),
        ("log10(0)", "not defined"),
        ("a ^ 0.5", "not defined"),
        ("9^9^9", "overflows"),
        ("1 / (1e300 * 1e300)", "overflows"),
        ("min(b, failed)", "failed has no finite value"),
        ("absent", "absent has no finite value"),
    ],
)
def test_says_why_there_is_no_value(text, reason):
    with pytest.raises(ArithmeticError, match=reason):
        Expression(text).evaluate(VALUES | {"failed": math.nan})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "missing at the end"),
        ("(a", r'"\)" is missing'),
        ("a b", "character 3"),
        ("a.real", "character 2"),
        ("0,5 * a", "Decimals take a point"),
        ("sqr(a)", 'Did you mean "sqrt"'),
        ("abs(a, b)", "one argument"),
        ("min(a)", "two arguments or more"),
        ("a / 10M", "10meg"),
        pytest.param("(" * 51 + "a" + ")" * 51, "limit of 50", id="brackets"),
        pytest.param("-" * 1000 + "a", "limit of 50", id="signs"),
        pytest.param("a+" * 2000 + "a", "limit of 4000", id="length"),
    ],
)
def test_refuses(text, message):
    with pytest.raises(SpecError, match=message):
        Expression(text)


@given(st.text() | st.text("ab12.e+-*/^(), "))
def test_any_text_is_a_formula_or_refused(text):
    with suppress(SpecError, ArithmeticError):
        assert math.isfinite(Expression(text).evaluate(VALUES))


def test_names_and_pickling():
    expression = Expression("GBW * max(cl, 1p) / (pi * Power)")
    assert expression.names == {"gbw", "cl", "power"}
    assert pickle.loads(pickle.dumps(expression)) == expression
