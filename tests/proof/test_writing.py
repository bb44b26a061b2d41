"""The solver's certificates verify, whatever the size of their numbers, and appear whole or not at all."""

import errno
import os
from itertools import product

import pytest

import intquad
from intquad import parameters
from intquad.proof import journal
from intquad.solver import certify

a, b, c, d = VARIABLES = intquad.integers("a b c d")
x, y = intquad.reals("x y")
MODEL = intquad.Model(
    "maximize", a * b * c, [1009 * a + 2003 * b + 3001 * c <= 10**5, a >= 0, b >= 0, c >= 0]
)


def within(low, high):
    return [side for v in VARIABLES for side in (v >= low, v <= high)]


def test_the_claim_is_the_enumerated_optimum_and_is_for_this_model_only(tmp_path):
    best = max(i * j * ((10**5 - 1009 * i - 2003 * j) // 3001) for i in range(100) for j in range(50))
    assert intquad.solve(MODEL, certificate=tmp_path / "proof").certified
    claim = intquad.verify(MODEL, tmp_path / "proof")
    assert (claim.status, claim.objective, claim.bound) == ("optimal", best, best)
    with pytest.raises(intquad.CertificateError, match="another model"):
        intquad.verify(intquad.Model("maximize", a * b * c + a, MODEL.constraints), tmp_path / "proof")


def test_steps_kept_on_disk_give_the_same_certificate(tmp_path, monkeypatch):
    intquad.solve(MODEL, method="search", certificate=tmp_path / "held")
    monkeypatch.setattr(journal, "STEPS_IN_MEMORY", 3)
    intquad.solve(MODEL, method="search", certificate=tmp_path / "spilled")
    assert (tmp_path / "spilled").read_bytes() == (tmp_path / "held").read_bytes()


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_old_file_and_the_answer(tmp_path, monkeypatch, error):
    def header_only(data):
        if isinstance(data, dict):
            return journal.line(data)
        raise error

    (tmp_path / "proof").write_text("old")
    monkeypatch.setattr(certify, "line", header_only)
    result = intquad.solve(MODEL, certificate=tmp_path / "proof")
    assert (result.status, result.certified) == ("optimal", False) and "no certificate" in result.message
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_numbers_of_thousands_of_digits(tmp_path):
    model = intquad.Model("minimize", a - b, [a >= 7**20000, b <= -(3**9000)])
    assert intquad.solve(model, certificate=tmp_path / "proof.gz").certified
    assert intquad.verify(model, tmp_path / "proof.gz").bound == 7**20000 + 3**9000


@pytest.mark.parametrize(("base", "start"), [(2, 2000), (3, 6000), (10, 20_000)])
def test_powers_with_long_exponents(base, start, tmp_path):
    def gain(steps):
        return sum(g * base**k for g, k in zip((59, 63, 15, 43), steps))

    def fits(steps):
        return sum(w * k for w, k in zip((75, 72, 61, 48), steps)) <= 768

    steps, best = [v - start for v in VARIABLES], max(map(gain, filter(fits, product(range(7), repeat=4))))
    model = intquad.Model("maximize", gain(steps), [fits(steps), *within(start, start + 6)])
    assert intquad.solve(model, certificate=tmp_path / "proof").certified
    assert intquad.verify(model, tmp_path / "proof").objective == best


@pytest.mark.parametrize("long", [2**64 + 1, 3**700 - 1], ids=["65 bits", "1110 bits"])
@pytest.mark.parametrize("place", range(5))
def test_long_coefficients(long, place, tmp_path):
    objective, constraints = [
        (a * a - 2 * b * b, [a >= long, a <= long + 1000, 3 * a >= 5 * b, 3 * a >= -5 * b]),
        ((a - long) * (b - long) * c - d * a, within(long - 4, long + 5)),
        (abs(a * b * long - c * d * (long + 31) - 77 * long), within(1, 40)),
        ((a * b * long + c) % (d + 101) + (a * c) % 17, within(1, 9)),
        (
            31 * (x - long) * (y + long) + x * x / long,
            [x >= long - 3, x <= long + 4, y + long >= -2, y + long <= 5],
        ),
    ][place]
    model = intquad.Model("minimize", objective, constraints)
    result = intquad.solve(model, certificate=tmp_path / "proof", work_limit=200)
    assert result.certified and intquad.verify(model, tmp_path / "proof").bound == result.bound


def test_a_lemma_may_be_the_negative_of_the_last(tmp_path):
    """The LP's two sums are constants, and the checker makes an equation of the first."""
    far = 2**29
    rows = [(b - far) * (far - 1 - b) >= 0, a > 16, a <= 19, (a == 17) | (a == 16), b >= far - 5, b < far + 2]
    model = intquad.Model("maximize", 2 * b * b - 2 * a, rows)
    with parameters.changed(("first try",)):
        assert intquad.solve(model, certificate=tmp_path / "proof").certified
    assert intquad.verify(model, tmp_path / "proof").bound == 2 * far * far - 34
