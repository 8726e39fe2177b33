from fuzz.mutate import mutant, read_every_way


def test_mutations_behind_the_checksums_decode_or_raise_our_errors():
    decoded = sum(read_every_way(mutant(seed)) for seed in range(3000))
    assert 100 < decoded < 1500
