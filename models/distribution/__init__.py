"""Two-stage freight planning through a consolidation centre."""
