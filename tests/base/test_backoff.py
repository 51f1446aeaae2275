from rtrating.base.backoff import Backoff


def test_the_delay_doubles_up_to_the_longest():
    backoff = Backoff(0.25, 5)
    assert [backoff.next_delay() for _ in range(7)] == [0.25, 0.5, 1, 2, 4, 5, 5]


def test_a_reset_starts_again_from_the_first_delay():
    backoff = Backoff(1, 60)
    for _ in range(10_000):
        backoff.lengthen()
    assert backoff.delay == 60
    backoff.reset()
    assert [backoff.next_delay(), backoff.next_delay()] == [1, 2]
