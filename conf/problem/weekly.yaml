# The museum with a constant spend in each week, and with a cap, a discount, a rent and a season.
_target_: mvfexp.problems.weekly.Weekly
defaults:
  - override /instance: pulsing
# Each rival's best of six settings, by mean rank on generated_9001..9018 with 8,000 evaluations.
_parameters_:
  algorithm:
    cma_es: {mean: 0.2, sigma: 0.15, population: 48}
    differential_evolution: {population: 20, recombination: 0.4}
    iterated_local_search: {acceptance: better}
    random_search: {skew: 1.0}
    simulated_annealing: {temperature: 0.01, hot_share: 0.5}
