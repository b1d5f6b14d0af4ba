# A low season comes first, and a high one after it. Doubling the spend does not double its effect.
defaults: [pulsing]
season: -0.3
response: 0.7
