"""The judge: from runs, or from any table of results, to claims. Nothing here is random."""
