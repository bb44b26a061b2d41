g3 1 1 0	# problem plan
 3 4 1 1 1	# variables, constraints, objectives, ranges, equations
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints
 2 2 2	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# linear network variables, functions, arithmetic, flags
 1 0 2 0 0	# binary, integer, nonlinear integer (both, constraints, objectives)
 10 3	# nonzeros in the Jacobian and the gradients
 0 0	# longest names
 1 0 0 0 0	# defined variables
S0 1 priority
0 5
S4 1 scale
1 0.5
V3 2 0	# x + y
0 1
1 1
n0
C0
o2
v0
v3
C1
n0
C2
n0
C3
n0
O0 1
o54
4
o16
o5
v0
n2
o2
o2
n3
v0
v1
o1
n3
o3
o5
v1
n2
n0.5
n4
d1
0 0
x2
0 1
1 2.5
r
1 40
0 2 9
2 -1.2
4 1
b
0 -4 6
0 0 9
0 0 1
k2
4
8
J0 2
0 0
1 0
J1 2
0 1
1 1
J2 3
0 0.1
1 -0.3
2 1
J3 3
0 1
1 -1
2 2
G0 3
0 1.5
1 0.1
2 4
