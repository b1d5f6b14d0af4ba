_target_: released_rules.first_epoch
