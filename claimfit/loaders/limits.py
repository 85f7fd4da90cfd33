"""The sizes past which an input is refused. Each is well above real use."""

COLUMNS = 2_000
CELL_BYTES = 100_000
FILE_BYTES = 4 * 2**30
WORKBOOK_BYTES = 2**30
WORKBOOK_CELLS = 50_000_000
# Claim records pack about tenfold. A file that packs far better is stopped early, and not at the full limit.
PACKING_RATIO = 300
TYPES = 250  # Codes pass through one byte.
YEARS = 1_000
LARGEST_NUMBER = 1e18
