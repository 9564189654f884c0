"""Numbers from a model: simulation, mean-field solution, estimates and inference."""
