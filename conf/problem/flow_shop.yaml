# The permutation flow shop. Taillard's instances are ta001 to ta120.
_target_: mvfexp.problems.flow_shop.FlowShop
