"""The figures. Each function draws one, on a `Sheet`; none reads or writes a file."""
