"""What one network file may ask of its reader, besides the limits of every input."""

# Of brackets, signs and blocks.
MAX_NESTING = 32
MAX_STATEMENTS = 100_000
# Numbers, names and operators outside the rows of plain numbers.
MAX_FORMULA_TOKENS = 1_000_000
# The values that all the file's arithmetic together reads and writes.
MAX_WORKED_VALUES = 50_000_000
# Variables and fields of a .mat file.
MAX_MAT_ENTRIES = 10_000
