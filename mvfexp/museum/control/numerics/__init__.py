"""Small numerical methods that know nothing of the model, and the tolerances that the solvers share."""
