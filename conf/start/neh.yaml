# For flow shops: insert the jobs one by one at their best places, the longest first.
_target_: mvfexp.problems.flow_shop.neh
