* Free layout.
NAME plan
OBJSENSE
 MAX
ROWS
 N obj
 L band
 G need
 L area
 E link
COLUMNS
 M1 'MARKER' 'INTORG'
 x obj 1.5 band 1
 x need 0.1 link 1
 y obj 0.1 band 1
 y need -0.3 link -1
 M2 'MARKER' 'INTEND'
 b obj 4 need 1
 b link 2
RHS
 rhs obj -7 band 9
 rhs need -1.2 area 40
 rhs link 1
RANGES
 rng band 7
BOUNDS
 LO bnd x -4
 UP bnd x 6
 UI bnd y 9
 BV bnd b
QUADOBJ
 x x -2
 x y 3
 y y -4
QCMATRIX area
 x x 1
 x y 0.5
 y x 0.5
ENDATA
