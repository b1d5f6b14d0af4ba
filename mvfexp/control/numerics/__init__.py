"""Small numerical methods that know nothing of the model."""
