"""The best single epoch between two given states (the paper's section 4)."""
