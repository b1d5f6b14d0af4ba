"""What a tuning has found: its record, the one claim that it makes, and its page."""
