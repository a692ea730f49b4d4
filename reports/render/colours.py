"""The colours of all charts. They can be told apart with any colour vision, and in grey."""

OURS, RIVAL = "#14697a", "#e08a1e"
"""The recommended plan or policy, and what it is compared with."""
INK, MUTED, GRID = "#1d2b32", "#b8c2c7", "#e7ecee"
PURPLE, GREEN, RED, BLUE, BROWN, GREY = "#7b5aa6", "#4c9a52", "#c2453d", "#5b8fd6", "#8a6d4b", "#7d8a90"
PALETTE = (OURS, RIVAL, PURPLE, GREEN, RED, BLUE, BROWN, GREY)
