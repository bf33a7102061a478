"""What may be tried: the gains, their box, the constraints, and the feasible set."""
