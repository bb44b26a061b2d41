"""Whole prices for three competing products, when a customer's basket must stay within a budget."""

import intquad

p, q, r = intquad.integers("p q r", low=0)
demands = [9000 - 14 * p + 6 * q + r, 7000 + 5 * p - 11 * q + 2 * r, 4000 + p + 9 * q - 3 * r]
revenue = p * demands[0] + q * demands[1] + r * demands[2]
budget = 3 * p + 5 * q + 2 * r <= 4999
print(intquad.maximize(revenue, {"budget": budget, "demand": [demand >= 0 for demand in demands]}))
