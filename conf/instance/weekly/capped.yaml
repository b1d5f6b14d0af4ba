# Bursts would pay, but the budget buys only a few.
defaults: [pulsing]
budget: 15.0
