"""Many runs: config → plan → workers → store → MLflow."""
