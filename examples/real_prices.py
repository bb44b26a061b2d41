"""Real prices for two products that are made in whole batches. Revenue is price times quantity sold."""

import intquad

price = intquad.reals("price", shape=2, low=0)
batches = intquad.integers("batches", shape=2, low=0)
made = [70, 45] * batches
demand = [900, 700] + [[-14, 6], [5, -11]] @ price
profit = price @ made - [1100, 850] @ batches
print(intquad.maximize(profit, {"demand": made <= demand, "hours": [3, 2] @ batches <= 25}))
