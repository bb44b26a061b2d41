\ A constant column and the slack of a range, as Gurobi writes them.
Maximize
 obj: 1.5 x + 0.10000000000000001 y + 4 b + 7 Constant
   + [ - 2 x ^2 + 6 x * y - 4 y ^2 ] / 2
Subject To
 band: x + y + Rgband = 9
 need: 0.1 x - 0.29999999999999999 y + b >= -1.2
 area: [ x ^2 + x * y ] <= 40
 link: x - y + 2 b = 1
Bounds
 -4 <= x <= 6
 y <= 9
 Rgband <= 7
 Constant = 1
Generals
 x y
Binaries
 b
End
