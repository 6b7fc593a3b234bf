"""Every limit on input. docs/limits.md lists them, and a test keeps the two in step."""

CONFIG_BYTES = 1_000_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 100_000  # counted with every alias expanded

DATA_BYTES = 500_000_000
DATA_ROWS = 10_000_000
DATA_COLUMNS = 10_000
MODEL_TERMS = 500
MODEL_CELLS = 200_000_000  # rows times terms

GRID_POINTS = 1_000_000  # in one list, and in the product of a command's lists
DIGITS = 1_000
REPLICATIONS = 10_000_000_000
JOBS = 256

MIXTURE_TERMS = 24
