"""Lower bounds on the MSE, as plain functions of arrays. One module per signal model."""
