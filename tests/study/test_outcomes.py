import mvfexp
from mvfexp.museum.packed_policy import pack_policy, unpack_policy
from mvfexp.study.outcomes import pack, unpack


def test_a_policy_with_holds_and_rests_comes_back_to_the_last_bit():
    policy = mvfexp.solve(mvfexp.load_instance("finale"))
    assert unpack_policy(pack_policy(policy)) == policy.to_dict()
    assert {"rest", "hold"} <= {word for arc in policy.arcs for word in (arc.regime, arc.control)}


def test_a_policy_that_was_read_keeps_the_arcs_that_it_declared():
    declared = mvfexp.solve(mvfexp.load_instance("pulsing")).to_dict()
    declared["arcs"][2]["t"] *= 1 + 1e-13
    declared["arcs"][2]["x"] *= 1 + 1e-13
    assert unpack_policy(pack_policy(mvfexp.Policy.from_dict(declared))) == declared


def test_columns_keep_their_kinds_and_may_be_empty():
    columns = {"whole": [1, 2**40], "real": [1, 0.1], "text": ["tail", "cycle"]}
    found = unpack(pack({"note": "é"}, columns))
    assert found.pop("note") == "é"
    assert {name: column.tolist() for name, column in found.items()} == columns
    assert found["whole"].dtype.kind == "i"
    empty = unpack(pack({}, {"empty": []}))["empty"]
    assert (len(empty), empty.dtype.kind) == (0, "f")
