"""Worker processes, and the backends that spread tasks over them."""
