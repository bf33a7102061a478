from benchmarks.system.soak import FAULTS, Witness, soak


def test_a_short_soak_loses_nothing_and_moves_nothing_unasked(tmp_path):
    counts = soak(kills=12, seed=1, folder=tmp_path)
    assert {name: counts[name] for name in FAULTS} == dict.fromkeys(FAULTS, 0)
    assert counts["answers"] > 0


def test_the_witness_counts_a_second_run_on_one_request():
    witness = Witness()
    witness.is_asked = True
    witness.append("asked")
    witness.append("unasked")
    assert witness.unasked == 1
