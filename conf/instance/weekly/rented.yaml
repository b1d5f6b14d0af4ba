# The rent takes most of what a full house brings, and later weeks count for less.
defaults: [finale]
rent: 32.0
discount: 0.02
