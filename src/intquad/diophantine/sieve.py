"""The self-initializing quadratic sieve (Pomerance; Alford and Pomerance), for numbers of 20 to 45 digits.

It collects *relations*: numbers u for which v = u^2 - k n has only primes of a small *base*. Elimination
modulo 2 finds a set of relations whose v multiply to a square y^2. With x the product of their u,
x^2 = y^2 modulo n, and gcd(x - y, n) is a proper divisor at least half the time, unless n is a prime power.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from random import Random

from intquad import parameters
from intquad.diophantine.primes import prime_root, primes_up_to
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

Relation = tuple[int, int]
"""u and v with u^2 = v modulo n."""


def sieve_divisor(n: int) -> Work[int | None]:
    """A proper divisor of a composite number that has no small prime and is no power, or rarely None."""
    bits = n.bit_length()
    multiple = n * max(parameters.SIEVE_MULTIPLIERS, key=lambda k: _merit(k, n))
    base = _base(multiple, int(2 ** (6.2 + bits / 20)))
    yield (1000 + 10 * len(base)) * MICROSECOND
    relations: list[Relation] = []
    pivots: dict[int, tuple[int, int]] = {}
    """By their highest bit: the odd exponents of a product of relations, and which relations it takes."""
    for found in itertools.islice(
        _relations(multiple, base, 1 << 9 + bits // 20), parameters.SIEVE_MAX_POLYNOMIALS
    ):
        for u, v in found:
            odd, members = _odd_exponents(v, base), 1 << len(relations)
            relations.append((u, v))
            while odd and (pivot := pivots.get(odd.bit_length())):
                odd, members = odd ^ pivot[0], members ^ pivot[1]
            if odd:
                pivots[odd.bit_length()] = odd, members
                continue
            us, vs = zip(*(relation for i, relation in enumerate(relations) if members >> i & 1))
            if 1 < (divisor := math.gcd(math.prod(us) - math.isqrt(math.prod(vs)), n)) < n:
                return divisor
        yield (len(base) * (12 + len(found)) // 8) * MICROSECOND
    return None


def _merit(k: int, n: int) -> float:
    """Knuth and Schroeppel's estimate of the bits that small primes take from u^2 - k n, less k's cost."""
    merit = {1: 2, 5: 1}.get(k * n % 8, 0.5) - math.log2(k) / 2
    for p in primes_up_to(60)[1:]:
        if k % p == 0 or pow(k * n % p, p // 2, p) == 1:
            merit += math.log2(p) * (2 / (p - 1) if k % p else 1 / p)
    return merit


def _base(multiple: int, limit: int) -> dict[int, int]:
    """The primes modulo which the number is a square, each with a square root of it."""
    return {p: root for p in primes_up_to(limit) if (root := prime_root(multiple, p)) is not None}


def _relations(multiple: int, base: dict[int, int], reach: int) -> Iterator[list[Relation]]:
    """The relations from one polynomial u = a x + b after another, for -reach <= x < reach.

    As b^2 = k n modulo a, the value v / a is an integer, of at most about reach sqrt(k n / 2). A prime
    divides it at two residues of x, so a byte for each x can add up the logarithms of its primes.
    """
    largest, product = parameters.SIEVE_LARGE_PRIME * max(base), math.prod(base)
    threshold = (reach * math.isqrt(multiple // 2) // largest).bit_length() - parameters.SIEVE_SLACK_BITS
    is_promising = bytes(total >= threshold for total in range(256))
    sieved = [p for p, root in base.items() if p >= parameters.SIEVE_LEAST_SIEVED and root]
    unpaired: dict[int, Relation] = {}
    for primes in _leading_primes(sieved, math.isqrt(2 * multiple) // reach):
        a = math.prod(primes)
        parts = [a // q * (base[q] * pow(a // q, -1, q) % q) for q in primes]
        steps = [(p, base[p], pow(a, -1, p), _adding(round(math.log2(p)))) for p in sieved if a % p]
        for terms in itertools.product(parts[:1], *((part, -part) for part in parts[1:])):
            first, totals = sum(terms) - a * reach, bytearray(2 * reach)
            for p, root, inverse, add in steps:
                shift = first % p
                i, j = (root - shift) * inverse % p, (-root - shift) * inverse % p
                totals[i::p] = totals[i::p].translate(add)
                totals[j::p] = totals[j::p].translate(add)
            marks, place, found = totals.translate(is_promising), -1, []
            while (place := marks.find(1, place + 1)) >= 0:
                u = first + a * place
                v = u * u - multiple
                rest, common = abs(v) // a, product
                while (common := math.gcd(rest, common)) > 1:
                    rest //= common
                if rest == 1:
                    found.append((u, v))
                elif rest < largest and (other := unpaired.setdefault(rest, (u, v)))[1] != v:
                    found.append((u * other[0], v * other[1]))
            yield found


def _leading_primes(primes: list[int], target: int) -> Iterator[list[int]]:
    """Different sets of primes, each with a product near the target."""
    count = max(2, math.ceil(math.log(target, primes[len(primes) // 3])))
    ideal = target ** (1 / count)
    near = sorted(primes, key=lambda p: abs(math.log(p / ideal)))[:30]
    draws, seen = Random(0), set()
    for _ in range(parameters.SIEVE_MAX_POLYNOMIALS):
        chosen = draws.sample(near, count - 1)
        missing = target // math.prod(chosen)
        for last in sorted(primes, key=lambda p: abs(p - missing)):
            if last not in chosen and (key := frozenset((*chosen, last))) not in seen:
                seen.add(key)
                yield [*chosen, last]
                break


@cache
def _adding(amount: int) -> bytes:
    """The table with which `translate` adds to every byte."""
    return bytes(min(total + amount, 255) for total in range(256))


def _odd_exponents(v: int, base: dict[int, int]) -> int:
    """Bit 0 is the sign, and bit i says whether the base's i-th prime divides v an odd number of times."""
    odd = int(v < 0)
    for i, p in enumerate(base, 1):
        while v % p == 0:
            v, odd = v // p, odd ^ 1 << i
    return odd
