"""Branch and prune over the integer points of an expression graph. Results call this method "sweep".

It suits models with bounded integer variables and any operators, where no relaxation is tight. A compiled
kernel narrows a box by interval propagation (FBBT), splits it, and loops over the points of small boxes. The
kernel only rules points out. A point that counts has its value from exact arithmetic.

- task, search, strategy: the task that the portfolio runs, and the strategies that take turns inside it.
- walk, shared_walk: one branch-and-prune tree, alone or with workers.
- real_walk: the same with a few real variables, as a task of its own.
- logarithms: a rewriting that tightens the relaxations of that walk.
- ties: points that have the same irrational value.
- translation, program, domains, residues: from the expression graph to the kernel's input.
- symmetry: ordering of interchangeable variables.
- block_symmetry: ordering of interchangeable blocks of variables.
- subexpressions, value_tables: meeting in the middle.
- separation, dynamic_program: dynamic programming over partial sums.
- learning, clauses: a search that learns from its conflicts, for statements with logic.
- listed_boxes: a long `or` of points or boxes, which are walked in turn.
- heuristics: primal heuristics.
- witness: the step of a certificate that stands for a walk.
"""
