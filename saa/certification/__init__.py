"""What a model offers the engine, and what the engine proves about its plans and policies."""
