"""The test of Miller and Rabin, and Euler's function. FLINT proposes factors, and that test checks them."""

import math
from random import Random

from flint import fmpz

BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
DECIDED = 3_317_044_064_679_887_385_961_981
"""The least composite number that passes the test to all those bases (Sorenson and Webster)."""
DECIDED_BY_FOUR = 3_215_031_751
"""The least that passes it to the first four (Pomerance, Selfridge and Wagstaff)."""


def passes_for_prime(number: int, trials: int = len(BASES)) -> bool:
    """False proves that the number is no prime. True proves that it is one if it is under DECIDED.

    A longer number is tried to so many bases drawn at random, each of which exposes 3 in 4 composite numbers.
    """
    if number <= BASES[-1] or number % 2 == 0:
        return number in BASES
    if number < DECIDED:
        bases = BASES[: 4 if number < DECIDED_BY_FOUR else None]
    else:
        draws = Random(number)
        bases = tuple(draws.randrange(2, number - 1) for _ in range(trials))
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    for base in bases:
        # Modulo a prime, repeated squaring of base^odd starts at 1, or reaches 1 by way of -1.
        x = int(pow(fmpz(base), (number - 1) >> twos, number))
        if x != 1:
            for _ in range(twos):
                if x == number - 1:
                    break
                x = x * x % number
            else:
                return False
    return True


def totient(number: int) -> int | None:
    """Euler's phi of a positive number of up to 64 bits, or None if FLINT's factors fail their check."""
    factors = [(int(p), int(k)) for p, k in fmpz(number).factor()]
    if not all(k > 0 and passes_for_prime(p) for p, k in factors):
        return None
    if math.prod(p**k for p, k in factors) != number:
        return None
    primes = {p for p, _ in factors}  # FLINT may list one twice.
    return number // math.prod(primes) * math.prod(p - 1 for p in primes)
