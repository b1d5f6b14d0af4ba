"""The judge: from runs, or from any table of results, to claims. Nothing here is random.

measures        what variants are compared in: each one's scale, test and margin
significance    the tests, and Holm's correction
intervals       means, medians and probabilities with their intervals
claims          one variant against another in one measure, and what may be concluded
question        a study's groups and their baselines
histories       each run's best score so far, and what it had cost
pairing         two variants' values by instance, to stop and at equal quality
evidence        a study's one claim for each pair and measure
ranking         a group's variants by their quality, and those that lead
recommendation  the rule of the verdict
judgement       all of that for one study, with its effects and its summary
paper_tables    the ranking, and the results by instance and by class
ranks           many variants at once
factors         each swept factor, with all else equal
trends          an effect against the features of an instance
anytime         how good a run is after a given effort
stopping        when a study with a stated precision has enough instances
user_tables     the tables that users bring to `compare`
"""
