_target_: released_rules.longest
