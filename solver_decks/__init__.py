"""A neutral finite-element model, its decks, its solvers and their results."""
