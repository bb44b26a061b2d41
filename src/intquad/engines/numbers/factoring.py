"""Prime factors, with proofs of primality, in pieces of work that are each short.

FLINT cannot be interrupted, so it gets only the numbers that it factors at once. Longer ones are split by
Fermat's method and by elliptic curves.
"""

import itertools
import math
from collections import Counter
from functools import cache

from flint import fmpz

from intquad.engines.numbers.work import OutOfReach, Work, products

Factors = dict[int, int]
"""Each prime with its exponent."""

WHOLE_BITS = 144
"""FLINT factors any number of this length within about a tenth of a second."""
SMOOTH_BITS = 32
"""It finds most factors of this length in a longer number as quickly."""
PROVEN_BITS = 320
"""And it proves a prime of this length."""
TEST_BITS = 4096
"""One modular power of a longer number already takes too long."""
TRIAL_BITS = 40_000
"""Of the longest number from which small primes are divided out."""
PLAIN_PRIME = 2**64
"""The checker tests a prime below this by itself, and needs Pratt's proof for the rest."""
FERMAT_STEPS = 1000
"""Enough for two factors that agree in their first half and a few more digits."""
WITNESS_CURVES = 60
"""A proof of primality needs the factors of p - 1, and is given up after so many curves."""
MAX_DIVISORS = 250_000
"""A longer list takes too long to sort in one piece."""
GIANT_STEP = 2310
FIRST_BOUND, LAST_BOUND = 2000, 250_000
"""Of a curve's first stage. These suit factors of 15 and of 30 digits."""


class Factorizer:
    """Remembers what it has found."""

    def __init__(self) -> None:
        self._factors: dict[int, Factors] = {}
        self._roots: dict[int, int] = {}
        """A primitive root of each long prime for which Pratt's proof is known."""

    def factors(self, number: int, curves: int | None = None) -> Work[Factors]:
        """Of the magnitude of a number other than zero. Every one is proven prime."""
        number = abs(number)
        if number not in self._factors:
            found: Counter[int] = Counter()
            pending = yield from _first_parts(number)
            while pending:
                part, k = pending.pop()
                if part.bit_length() <= WHOLE_BITS:
                    found.update({int(p): k * j for p, j in fmpz(part).factor()})
                    yield 5 + 2 ** (part.bit_length() // 8 - 2) if part >> 16 else 5
                elif (yield from self._is_prime(part)):
                    found[part] += k
                else:
                    divisor = yield from _divisor(part, curves)
                    pending += [(divisor, k), (part // divisor, k)]
            self._factors[number] = dict(sorted(found.items()))
        return self._factors[number]

    def witnesses(self, primes: list[int]) -> Work[list[list[int]]]:
        """Pratt's proofs, as a certificate lists them: a prime, a primitive root, and the primes of p - 1."""
        proofs: dict[int, list[int]] = {}
        pending = list(primes)
        while pending:
            if (p := pending.pop()) >= PLAIN_PRIME and p not in proofs:
                below = list((yield from self.factors(p - 1, WITNESS_CURVES)))
                proofs[p] = [p, (yield from self._primitive_root(p)), *below]
                pending += below
        return sorted(proofs.values())

    def _is_prime(self, number: int) -> Work[bool]:
        bits = number.bit_length()
        if bits > TEST_BITS:
            raise OutOfReach(f"a number of {_digits(number)} digits is too long to factor")
        yield products(bits, bits)
        if not fmpz(number).is_probable_prime():
            return False
        if bits <= PROVEN_BITS:
            yield bits**2 // 2
            return bool(fmpz(number).is_prime())
        yield from self._primitive_root(number)
        return True

    def _primitive_root(self, p: int) -> Work[int]:
        """A number of order p - 1, which proves that p is prime."""
        if p not in self._roots:
            below = yield from self.factors(p - 1, WITNESS_CURVES)
            for root in itertools.count(2):
                if pow(fmpz(root), p - 1, p) != 1:
                    raise OutOfReach("a number that passes for a prime is none")
                for q in below:
                    yield products(p.bit_length(), p.bit_length())
                    if pow(fmpz(root), (p - 1) // q, p) == 1:
                        break
                else:
                    self._roots[p] = root
                    break
        return self._roots[p]


def divisors(factors: Factors, most: int | float = math.inf) -> Work[list[int]]:
    """The positive ones up to `most`, in order."""
    found = [1] if most >= 1 else []
    for p, k in factors.items():
        layer = list(found)
        for _ in range(k):
            found += (layer := [product for d in layer if (product := d * p) <= most])
            weight = 1 + layer[-1].bit_length() // 1000 if layer else 1
            if len(found) * weight > MAX_DIVISORS:
                raise OutOfReach(f"a number has more than {MAX_DIVISORS // weight:,} divisors")
            yield 1 + len(layer) * weight // 8
        found.sort()
        yield len(found) // 8
    return found


def _digits(number: int) -> int:
    return int(math.log10(number)) + 1


def _first_parts(number: int) -> Work[list[tuple[int, int]]]:
    """Coprime or not, with exponents, after the factors that are cheap to find."""
    bits = number.bit_length()
    if bits <= WHOLE_BITS:
        return [(number, 1)]
    parts = []
    if bits <= 2 * PROVEN_BITS:
        parts = [(int(p), k) for p, k in fmpz(number).factor_smooth(SMOOTH_BITS, 0)]
        yield 60 * bits
        return parts
    if bits > TRIAL_BITS:
        raise OutOfReach(f"a number of {_digits(number)} digits is too long to factor")
    for p in _primes(FIRST_BOUND * 10):
        k = 0
        while number % p == 0:
            number, k = number // p, k + 1
            yield 1 + bits // 2000
        parts += [(p, k)] if k else []
        yield 1 + bits // 4000
    return [*parts, (number, 1)]


@cache
def _primes(limit: int) -> list[int]:
    sieve = bytearray([0, 0]) + bytearray([1]) * (limit - 1)
    for p in range(2, math.isqrt(limit) + 1):
        if sieve[p]:
            sieve[p * p :: p] = bytes(len(range(p * p, limit + 1, p)))
    return list(itertools.compress(range(limit + 1), sieve))


def _divisor(number: int, curves: int | None) -> Work[int]:
    """A proper one, of an odd composite number."""
    if fmpz(number).is_perfect_power():
        return next(root for k in itertools.count(2) if (root := int(fmpz(number).root(k))) ** k == number)
    first = math.isqrt(number) + 1
    for middle in range(first, first + FERMAT_STEPS):
        yield products(2, number.bit_length())
        if fmpz(rest := middle * middle - number).is_square():
            return middle - math.isqrt(rest)
    for curve in itertools.count() if curves is None else range(curves):
        bound = min(FIRST_BOUND << curve // 25, LAST_BOUND)
        if 1 < (divisor := (yield from _try_curve(number, curve + 6, bound))) < number:
            return divisor
    raise OutOfReach(f"a number of {_digits(number)} digits could not be factored")


def _try_curve(n: int, sigma: int, bound: int) -> Work[int]:
    """Lenstra's method on Suyama's curve of this parameter. Returns a divisor of n, perhaps 1 or n."""
    u, v, bits = sigma * sigma - 5, 4 * sigma, n.bit_length()
    if (divisor := math.gcd(u * v, n)) > 1:
        return divisor
    curve = _Curve(n, (v - u) ** 3 * (3 * u + v) * pow(16 * u**3 * v, -1, n) % n)
    point = u**3 % n, v**3 % n
    for p in _primes(bound):
        power = p
        while power * p <= bound:
            power *= p
        point = curve.multiple(power, point)
        yield products(40 * power.bit_length(), bits)
    if (divisor := math.gcd(point[1], n)) > 1:
        return divisor

    # One more prime, i GIANT_STEP +- j, shows as two multiples of the point with equal abscissas.
    abscissas, two, before, odd = [], curve.double(point), point, point
    for j in range(1, GIANT_STEP // 2, 2):
        if math.gcd(j, GIANT_STEP) == 1:
            if (divisor := math.gcd(odd[1], n)) > 1:
                return divisor
            abscissas.append(odd[0] * pow(odd[1], -1, n) % n)
        before, odd = odd, curve.add(odd, two, before)
        yield products(60, bits)
    stride = curve.multiple(GIANT_STEP, point)
    here, ahead, product = stride, curve.double(stride), 1
    for _ in range(50 * bound // GIANT_STEP):
        for x in abscissas:
            product = product * (here[0] - x * here[1]) % n
        here, ahead = ahead, curve.add(ahead, stride, here)
        yield products(6 * len(abscissas), bits)
    return math.gcd(product, n)


_Point = tuple[int, int]


class _Curve:
    """Montgomery's y^2 = x^3 + (4 a - 2) x^2 + x modulo n. A point is the pair (X, Z) with x = X / Z."""

    def __init__(self, n: int, a: int) -> None:
        self.n, self.a = n, a

    def double(self, p: _Point) -> _Point:
        s, d = (p[0] + p[1]) ** 2 % self.n, (p[0] - p[1]) ** 2 % self.n
        return s * d % self.n, (s - d) * (d + self.a * (s - d)) % self.n

    def add(self, p: _Point, q: _Point, difference: _Point) -> _Point:
        s, d = (p[0] - p[1]) * (q[0] + q[1]) % self.n, (p[0] + p[1]) * (q[0] - q[1]) % self.n
        return difference[1] * (s + d) ** 2 % self.n, difference[0] * (s - d) ** 2 % self.n

    def multiple(self, k: int, p: _Point) -> _Point:
        low, high = p, self.double(p)
        for bit in bin(k)[3:]:
            middle = self.add(low, high, p)
            low, high = (middle, self.double(high)) if bit == "1" else (self.double(low), middle)
        return low
