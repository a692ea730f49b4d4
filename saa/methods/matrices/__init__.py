"""Any two-stage model as matrices: its scenarios, its first stage, and work that is spread over them."""
