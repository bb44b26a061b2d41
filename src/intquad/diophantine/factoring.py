"""Prime factors, with proofs of primality, in pieces of work that are each short.

FLINT factors machine words and divides out small primes. Its lists are only proposals: they must multiply
back, a prime may occur in them twice, and each entry is tested. Longer numbers are split here, by Pollard's
and Fermat's methods, elliptic curves and the quadratic sieve. FLINT's own sieve is never run, as it cannot be
interrupted, and ends the process if it cannot make a file in /tmp.
"""

import itertools
import math
import sys
from collections import Counter
from collections.abc import Iterable
from typing import Any

from flint import fmpz

from intquad import parameters
from intquad.diophantine.elliptic_curves import try_curve
from intquad.diophantine.primality import curve_witness
from intquad.diophantine.primes import primes_up_to
from intquad.diophantine.sieve import sieve_divisor
from intquad.diophantine.work import OutOfReach, products
from intquad.model.primes import DECIDED, passes_for_prime
from intquad.model.roots import integer_root
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

Factors = dict[int, int]
"""Each prime with its exponent."""

WORD_BITS = sys.maxsize.bit_length() + 1
"""FLINT factors a number of this length within a millisecond."""
PROVEN_BITS = 320
"""Elliptic curves prove a prime of this length within about a tenth of a second."""


class Factorizer:
    """Factors numbers and proves primes, and caches both."""

    def __init__(self) -> None:
        self._factors: dict[int, Factors] = {}
        self._proofs: dict[int, tuple[list[Any], list[int]]] = {}
        """For each long prime: its proof as a certificate has it, and the primes that this rests on."""

    def factors(self, number: int, curves: int | None = None) -> Work[Factors]:
        """The proven prime factors of |number|, which is not 0.

        It gives up after so many elliptic `curves`.
        """
        number = abs(number)
        if number not in self._factors:
            found: Counter[int] = Counter()
            pending = yield from _first_parts(number)
            while pending:
                part, k = pending.pop()
                if part in found or (yield from self._is_prime(part)):
                    found[part] += k
                else:
                    pending += [(smaller, k * j) for smaller, j in (yield from _split(part, curves))]
            self._factors[number] = dict(sorted(found.items()))
        return self._factors[number]

    def witnesses(self, primes: Iterable[int]) -> list[list[Any]]:
        """The proofs of the long ones among these proven primes, each after those that it rests on."""
        needed, pending = set(), list(primes)
        while pending:
            if (p := pending.pop()) in self._proofs and p not in needed:
                needed.add(p)
                pending += self._proofs[p][1]
        return [self._proofs[p][0] for p in sorted(needed)]

    def _is_prime(self, number: int) -> Work[bool]:
        """Decided by the Miller-Rabin test where that is a proof, then by elliptic curves or Lucas's test."""
        bits = number.bit_length()
        if bits > parameters.FACTORING_TEST_BITS:
            raise OutOfReach(f"a number of {_digits(number)} digits is too long to factor")
        yield products(bits, bits)
        if not passes_for_prime(number, 20 if bits <= PROVEN_BITS else 2):
            return False
        if number < DECIDED or number in self._proofs:
            return True
        if bits <= PROVEN_BITS:
            yield (bits * 5) * MICROSECOND + 10 * products(bits, bits)
            if (curve := curve_witness(number)) and (yield from self._is_prime(curve[0])):
                self._proofs[number] = [number, *curve], curve[:1]
                return True
        below = list((yield from self.factors(number - 1, parameters.FACTORING_WITNESS_CURVES)))
        self._proofs[number] = [number, (yield from _primitive_root(number, below)), below], below
        return True


def _primitive_root(p: int, below: list[int]) -> Work[int]:
    """Lucas's test: p is prime if a^(p - 1) = 1, and a^((p - 1) / q) != 1 for all primes q | p - 1."""
    for root in itertools.count(2):
        if pow(fmpz(root), p - 1, p) != 1:
            break
        for q in below:
            yield products(p.bit_length(), p.bit_length())
            if pow(fmpz(root), (p - 1) // q, p) == 1:
                break
        else:
            return root
    raise OutOfReach("a number that passes for a prime is none")


def divisors(factors: Factors, most: int | float = math.inf) -> Work[list[int]]:
    """The positive divisors up to `most` of the number with these factors, in order."""
    found = [1] if most >= 1 else []
    for p, k in factors.items():
        layer = list(found)
        for _ in range(k):
            found += (layer := [product for d in layer if (product := d * p) <= most])
            weight = 1 + layer[-1].bit_length() // 1000 if layer else 1
            if len(found) * weight > parameters.FACTORING_MAX_DIVISORS:
                raise OutOfReach(
                    f"a number has more than {parameters.FACTORING_MAX_DIVISORS // weight:,} divisors"
                )
            yield (1 + len(layer) * weight // 8) * MICROSECOND
        found.sort()
        yield (len(found) // 8) * MICROSECOND
    return found


def _digits(number: int) -> int:
    return int(math.log10(number)) + 1


def _first_parts(number: int) -> Work[list[tuple[int, int]]]:
    """The number as a product of powers, with its small primes split off.

    The parts need not be prime or coprime.
    """
    bits = number.bit_length()
    if bits <= 2 * PROVEN_BITS:
        # Neither call reaches FLINT's sieve. With more bits, `factor_smooth` would run it on what it finds.
        listed = (
            fmpz(number).factor()
            if bits <= WORD_BITS
            else fmpz(number).factor_smooth(parameters.FACTORING_SMOOTH_BITS, 0)
        )
        parts = [(int(p), int(k)) for p, k in listed]
        yield (5 + 2 ** (min(bits, WORD_BITS) // 8 - 2) if number >> 16 else 5) * MICROSECOND
        if all(p > 1 and 0 < k <= bits for p, k in parts) and math.prod(p**k for p, k in parts) == number:
            return parts
    return (yield from _trial_division(number))


def _trial_division(number: int) -> Work[list[tuple[int, int]]]:
    """The small primes, and then what is left, with exponents."""
    bits, parts = number.bit_length(), []
    if bits > parameters.FACTORING_TRIAL_BITS:
        raise OutOfReach(f"a number of {_digits(number)} digits is too long to factor")
    for p in primes_up_to(parameters.FACTORING_FIRST_BOUND * 10):
        k = 0
        while number % p == 0:
            number, k = number // p, k + 1
            yield (1 + bits // 2000) * MICROSECOND
        parts += [(p, k)] if k else []
        yield (1 + bits // 4000) * MICROSECOND
    return [*parts, (number, 1)] if number > 1 else parts


def _split(number: int, curves: int | None) -> Work[list[tuple[int, int]]]:
    """A composite number as a product of smaller ones, with exponents."""
    if (number, 1) not in (parts := (yield from _first_parts(number))):
        return parts
    for k in primes_up_to(number.bit_length()):
        if (root := integer_root(number, k)) ** k == number:
            return [(root, k)]
    divisor = yield from _divisor(number, curves)
    return [(divisor, 1), (number // divisor, 1)]


def _divisor(number: int, curves: int | None) -> Work[int]:
    """A proper divisor of a composite number that is no power. The cheapest methods come first.

    Trial division and Pollard's rho find short primes. Fermat's method, n = a^2 - b^2, finds two factors near
    sqrt(n). Elliptic curves follow, with one run of the quadratic sieve among them if n is short enough.
    """
    bits = number.bit_length()
    if divisor := next((p for p in primes_up_to(parameters.FACTORING_FIRST_BOUND) if number % p == 0), None):
        return divisor
    if divisor := (
        yield from _rho(
            number,
            parameters.FACTORING_RHO_STEPS if bits > WORD_BITS else 64 * parameters.FACTORING_RHO_STEPS,
        )
    ):
        return divisor
    first = math.isqrt(number) + 1
    for middle in range(first, first + parameters.FACTORING_FERMAT_STEPS):
        yield products(2, bits)
        if (root := math.isqrt(rest := middle * middle - number)) ** 2 == rest and middle - root > 1:
            return middle - root
    for curve in itertools.count() if curves is None else range(curves):
        is_sieve_due = (
            WORD_BITS < bits <= parameters.FACTORING_SIEVE_BITS and curve == max(bits - 105, 0) // 10
        )
        if is_sieve_due and (divisor := (yield from sieve_divisor(number))):
            return divisor
        bound = min(parameters.FACTORING_FIRST_BOUND << curve // 25, parameters.FACTORING_LAST_BOUND)
        if 1 < (divisor := (yield from try_curve(number, curve + 6, bound))) < number:
            return divisor
    raise OutOfReach(f"a number of {_digits(number)} digits could not be factored")


def _rho(number: int, steps: int) -> Work[int | None]:
    """Pollard's rho method, in Brent's form: x -> x^2 + c cycles modulo p after about sqrt(p) steps.

    It parts the short primes that an elliptic curve would find all at once.
    """
    x = anchor = 2
    c = 1
    for batch in range(1, steps // parameters.FACTORING_RHO_BATCH + 1):
        values, product = [], 1
        for _ in range(parameters.FACTORING_RHO_BATCH):
            values.append(x := (x * x + c) % number)
            product = product * (x - anchor) % number
        yield products(2 * parameters.FACTORING_RHO_BATCH, number.bit_length())
        if math.gcd(product, number) > 1:
            divisor = next(d for value in values if (d := math.gcd(value - anchor, number)) > 1)
            if divisor < number:
                return divisor
            c += 1
        if batch & (batch - 1) == 0:
            anchor = x
    return None
