from cpl.cache import cached


def test_it_computes_once_and_drops_what_was_used_longest_ago():
    cache, computed = {}, []
    for key in "abacab":
        assert cached(cache, key, lambda key=key: computed.append(key), keep=2) is None
    assert (computed, list(cache)) == (list("abcb"), list("ab"))
