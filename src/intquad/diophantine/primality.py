"""Proofs of primality by elliptic curves (Goldwasser and Kilian, 1986; Atkin and Morain, 1993).

If a curve modulo p has a point of prime order q > (p^(1/4) + 1)^2, then p is prime, by Hasse's bound. Where
4 p = u^2 + D v^2, a root of the class polynomial of -D gives a curve and its twist, of orders p + 1 +- u.
Each D is a new chance that an order is a smooth number times a prime, so nothing hard is ever factored.
"""

import math
from collections.abc import Iterator
from functools import cache

from flint import fmpz, fmpz_mod_poly_ctx, fmpz_poly

from intquad import parameters
from intquad.diophantine.primes import primes_up_to
from intquad.model.primes import passes_for_prime


def curve_witness(p: int) -> list[int] | None:
    """[q, a, x, y]: the point (x, y) has the order q on the curve y^2 = x^3 + a x + b through it.

    Both p and the smaller q pass for primes, and q still needs a proof of its own.
    """
    least = (math.isqrt(math.isqrt(p)) + 2) ** 2
    for d, order in _orders(p):
        q = _rough_part(order)
        is_useful = least < q < p >> parameters.PRIMALITY_GAIN_BITS and fmpz(q).is_probable_prime()
        if is_useful and passes_for_prime(q, 1) and (point := _point(p, d, order // q, q)):
            return [q, *point]
    return None


def _orders(p: int) -> Iterator[tuple[int, int]]:
    """Each D with the orders of its two curves. Cornacchia's algorithm solves 4 p = u^2 + D v^2."""
    limit = math.isqrt(4 * p)
    for d in range(7, parameters.PRIMALITY_LAST_DISCRIMINANT):
        is_fundamental = (d % 4 == 3 or d % 16 in (4, 8)) and d % 9 and d % 25
        if is_fundamental and fmpz(-d).jacobi(p) == 1:
            root = int(fmpz(-d % p).sqrtmod(p))
            last, u = 2 * p, p - root if (root - d) % 2 else root
            while u > limit:
                last, u = u, last % u
            if d * math.isqrt((4 * p - u * u) // d) ** 2 == 4 * p - u * u:
                yield from ((d, p + 1 - u), (d, p + 1 + u))


@cache
def _primorial() -> fmpz:
    return fmpz(math.prod(primes_up_to(parameters.PRIMALITY_SMOOTH_BOUND)))


def _rough_part(number: int) -> int:
    """The number without its small primes."""
    common = int(_primorial() % number)
    while (common := math.gcd(common, number)) > 1:
        number //= common
    return number


def _point(p: int, d: int, cofactor: int, q: int) -> list[int] | None:
    """[a, x, y] for a point of order q.

    The curve y^2 = x^3 + 3 c x + 2 c has the invariant j, for c = j / (1728 - j). If its right side is g at
    x, then (g x, g^2) lies on its twist by g, which depends only on whether g is a square.
    """
    roots = fmpz_mod_poly_ctx(p)(fmpz_poly.hilbert_class_poly(-d)).roots(multiplicities=False)
    if not roots or (j := int(roots[0])) in (0, 1728):
        return None
    c = j * pow(1728 - j, -1, p) % p
    twists = {int(fmpz(g := (x**3 + 3 * c * x + 2 * c) % p).jacobi(p)): (x, g) for x in range(30)}
    for x, g in twists.values():
        a, b = 3 * c * g * g % p, 2 * c * g**3 % p
        point = _multiple(cofactor, a, g * x % p, g * g % p, p) if (4 * a**3 + 27 * b * b) % p else None
        if point and _multiple(q - 1, a, *point, p) == (point[0], -point[1] % p):
            return [a, *point]
    return None


def _multiple(k: int, a: int, x: int, y: int, p: int) -> tuple[int, int] | None:
    """k (x, y) by doubling and adding in Jacobian coordinates, or None if a slope on the way is infinite."""
    X, Y, Z = x, y, 1
    for bit in bin(k)[3:]:
        YY, ZZ = Y * Y % p, Z * Z % p
        S, M = 4 * X * YY, (3 * X * X + a * ZZ * ZZ) % p
        X, Z = (M * M - 2 * S) % p, 2 * Y * Z % p
        Y = (M * (S - X) - 8 * YY * YY) % p
        if bit == "1":
            ZZ = Z * Z % p
            H, R = (x * ZZ - X) % p, (y * ZZ * Z - Y) % p
            HH = H * H % p
            V, HHH = X * HH, H * HH
            X, Z = (R * R - HHH - 2 * V) % p, Z * H % p
            Y = (R * (V - X) - Y * HHH) % p
    if math.gcd(Z, p) > 1:
        return None
    inverse = pow(Z, -1, p)
    return X * inverse**2 % p, Y * inverse**3 % p
