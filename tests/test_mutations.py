from fuzzing import mutant, survives


def test_mutated_grammars_draw_or_fail_politely():
    drawn = [survives(mutant(seed)) for seed in range(200)]
    assert 10 < sum(drawn) < 190
