"""Operation codes of the expression graph.

Cached kernels hold these numbers, so add new codes at the end and never renumber.
"""

# Nodes that read nothing.
LEAF = 0
# Copies in a steady state; along a path, the solver supplies the four after COPY.
COPY = 1
LAG = 2
LEAD = 3
TERMINAL = 4
INITIAL = 5
# Two operands.
ADD = 6
SUB = 7
MUL = 8
DIV = 9
POW = 10
MAX = 11
MIN = 12
LESS = 13
LESS_EQUAL = 14
EQUAL = 15
GATE = 16  # the second operand where the first is not zero, else zero
# One operand.
EXP = 17
LOG = 18
EXPM1 = 19
LOG1P = 20
SQRT = 21
ABS = 22
SIGN = 23
FLOOR = 24
SIN = 25
COS = 26
TAN = 27
ARCSIN = 28
ARCCOS = 29
ARCTAN = 30
SINH = 31
COSH = 32
TANH = 33
ERF = 34
ERFC = 35
NDTR = 36
NDTRI = 37
# Instructions that only tapes hold.
LOAD = 38
STORE = 39
FILL = 40
LINEAR = 41
POWER = 42
