"""A copy of the stored runs in MLflow, made by a process of its own."""
