# Perturb, search what that disturbed, and accept the result or go back.
_target_: mvfexp.search.rivals.restarts.iterated_local_search
_needs_: [max_evaluations]
acceptance: null  # better, metropolis or always; by default metropolis, and on the museum better
heat: 0.15        # the temperature of metropolis, as a share of the median of the latest losses
strength: 0.6     # of the museum's perturbation
