"""What the solver begins from: known manoeuvres, and guesses along routes."""
