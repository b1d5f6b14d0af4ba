_target_: released_rules.bursts
count: 3
