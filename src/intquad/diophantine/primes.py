"""Lists of small primes, and square roots modulo a prime."""

import itertools
import math
from contextlib import suppress
from functools import cache

from flint import fmpz
from flint.utils.flint_exceptions import DomainError

from intquad.diophantine.work import OutOfReach


@cache
def primes_up_to(limit: int) -> list[int]:
    sieve = bytearray([0, 0]) + bytearray([1]) * (limit - 1)
    for p in range(2, math.isqrt(limit) + 1):
        if sieve[p]:
            sieve[p * p :: p] = bytes(len(range(p * p, limit + 1, p)))
    return list(itertools.compress(range(limit + 1), sieve))


def prime_root(d: int, p: int) -> int | None:
    """A square root of d modulo a prime."""
    if p == 2 or d % p == 0:
        return d % p
    if pow(fmpz(d % p), p // 2, p) != 1:  # Euler's criterion.
        return None
    with suppress(DomainError):
        if ((root := int(fmpz(d % p).sqrtmod(p)) % p) ** 2 - d) % p == 0:
            return root
    raise OutOfReach("FLINT gave a wrong square root modulo a prime")
