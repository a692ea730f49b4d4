# TRANSITION: empty. Delete this folder together with its line in pyproject.toml.
