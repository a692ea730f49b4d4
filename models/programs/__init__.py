"""Any two-stage linear or mixed-integer program, as SMPS files state it."""
