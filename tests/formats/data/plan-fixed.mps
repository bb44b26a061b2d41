* Fixed layout: names hold spaces, and a blank name repeats the one above.
NAME          THE PLAN
OBJSENSE
    MAX
ROWS
 N  THE OBJ
 G  ROW 1
 G  ROW 2
 L  ROW 3
 E  ROW 4
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    x         THE OBJ            1.5   ROW 1                1
              ROW 2               .1   ROW 4                1
    y         THE OBJ             .1   ROW 1                1
              ROW 2              -.3   ROW 4              -1.
    b         THE OBJ              4   ROW 2                1
    b         ROW 4                2
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS 1     THE OBJ             -7   ROW 1                2
    RHS 1     ROW 2             -1.2   ROW 3               40
    RHS 1     ROW 4                1
RANGES
              ROW 1                7
BOUNDS
 LO BND 1     x                   -4
 UP BND 1     x                    6
 UP BND 1     y                    9
QMATRIX
    x         x                   -2
    x         y                    3
    y         x                    3
    y         y                   -4
QSECTION      ROW 3
    x         x                    2
    x         y                    1
ENDATA
