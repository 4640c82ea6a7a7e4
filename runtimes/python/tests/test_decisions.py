"""The logic that has no I/O, with the clock and the randomness passed in."""

import math
from dataclasses import replace

import pytest
from sdk import POLICY

from protokeel_runtime import CircuitBreaker, Code, RateLimiter
from protokeel_runtime.auth.token_cache import Fetch, TokenCache
from protokeel_runtime.errors.failure import Failure, network_failure
from protokeel_runtime.features.seen_tokens import SeenTokens
from protokeel_runtime.retry.budget import RetryBudget
from protokeel_runtime.retry.decide import FIRST_TRY, RetryState, decide_retry
from protokeel_runtime.retry.hints import parse_pushback, parse_retry_after
from protokeel_runtime.retry.resume import ResumeState

BROKEN = network_failure("reset")
TIRELESS = replace(POLICY, max_attempts=10**6)


def delay(failure: Failure = BROKEN, backoffs: int = 0, left: float = math.inf, random: float = 0.5) -> float | None:
    retry = decide_retry(TIRELESS, failure, RetryState(backoffs=backoffs), left, random)
    return retry.delay if retry else None


def hinted(pushback: float | None = None, min_delay: float | None = None) -> Failure:
    return Failure(Code.UNAVAILABLE, "", retryability="status", pushback=pushback, min_delay=min_delay)


def test_the_backoff_doubles_up_to_its_cap_however_many_retries() -> None:
    assert [delay(backoffs=n) for n in (0, 1, 2, 7, 5000)] == pytest.approx([0.1, 0.2, 0.4, 10, 10])


def test_the_jitter_is_a_fifth_either_way() -> None:
    assert [delay(random=0), delay(random=1)] == pytest.approx([0.08, 0.12])


def test_a_pushback_is_exact_and_restarts_the_backoff() -> None:
    assert decide_retry(TIRELESS, hinted(0.003), RetryState(1, 5), math.inf, 0.9) == (0.003, RetryState(2, 0))
    assert delay(hinted(-1)) is None


def test_a_least_wait_gives_way_to_a_longer_backoff() -> None:
    assert [delay(hinted(min_delay=3)), delay(hinted(min_delay=3), backoffs=9)] == pytest.approx([3, 10])


def test_no_wait_passes_the_deadline_or_a_minute_without_one() -> None:
    assert [delay(hinted(2), left=2), delay(hinted(61)), delay(hinted(61), left=62)] == [None, None, 61]


def test_only_the_first_refused_stream_is_free() -> None:
    refused, single = network_failure("", retryability="refused"), replace(POLICY, max_attempts=1, idempotent=False)
    assert decide_retry(single, refused, FIRST_TRY, 1, 0) == (0, RetryState(resent=True))
    assert decide_retry(single, refused, RetryState(resent=True), 1, 0) is None


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("7", 7),
        ("Sun, 06 Nov 1994 08:49:37 GMT", 10),
        ("Sunday, 06-Nov-94 08:49:37 GMT", 10),
        ("Sun Nov  6 08:49:37 1994", 10),
        ("Sat, 05 Nov 1994 08:49:37 GMT", 0),
        *[(text, None) for text in ("1.5", "-1", "soon 5", "", "Sun, 99 Nov 1994 08:49:37 GMT")],
    ],
)
def test_retry_after_is_seconds_or_an_http_date(text: str, seconds: float | None) -> None:
    assert parse_retry_after(text, 784111767) == seconds


def test_a_malformed_pushback_forbids_the_retry() -> None:
    assert [parse_pushback(text) for text in ("0", "250", "-5", "1.5", "01", "9" * 5000)] == [0, 0.25, -1, -1, -1, -1]


def test_the_budget_has_a_hundred_retries_and_five_successes_earn_one() -> None:
    budget = RetryBudget()
    budget.refund(retried=True)
    assert sum(budget.take() for _ in range(150)) == 100
    for _ in range(9):
        budget.refund(retried=False)
    assert [budget.take(), budget.take()] == [True, False]


def test_a_stream_that_breaks_without_moving_backs_off_further() -> None:
    state = ResumeState()
    waits = [state.delay_after(POLICY, BROKEN, None, uptime, math.inf, 0.5) for uptime in (1, 1, 1, 11, 1)]
    state.moved()
    waits.append(state.delay_after(POLICY, BROKEN, None, 1, math.inf, 0.5))
    assert waits == pytest.approx([0.1, 0.2, 0.4, 0.1, 0.2, 0.1])


def fetch(cache: TokenCache, now: float) -> Fetch:
    started = cache.start_fetch(now)
    assert started
    return started


def test_a_token_is_renewed_a_minute_early_and_a_failed_renewal_pauses() -> None:
    cache, token = TokenCache(), {"token": "one"}
    cache.succeed(fetch(cache, 0), token, expires_at=3600, now=0)
    assert [cache.fresh(3539), cache.fresh(3541), cache.usable(3599), cache.usable(3600)] == [token, None, token, None]
    cache.fail(fetch(cache, 3541), 3542)
    assert [cache.fresh(3542.5), cache.fresh(3543)] == [token, None]


def test_a_hung_fetch_gives_way_and_cannot_spoil_its_successor() -> None:
    cache = TokenCache()
    hung = fetch(cache, 0)
    assert cache.start_fetch(9) is None
    successor = fetch(cache, 11)
    assert not cache.fail(hung, 12)
    assert cache.succeed(successor, {"token": "new"}, math.inf, 13)
    assert not cache.succeed(hung, {"token": "old"}, math.inf, 14)
    assert cache.fresh(1e12) == {"token": "new"}


def test_a_limiter_spaces_bookings_and_takes_back_those_that_were_cancelled() -> None:
    limiter = RateLimiter(per_second=2, burst=2)
    waits, bookings = zip(*(limiter._book(100, math.inf) for _ in range(5)), strict=True)
    assert waits == (0, 0, 0.5, 1, 1.5)
    for booking in bookings[2:]:
        limiter._release(booking, used=False)
    assert limiter._book(100, math.inf)[0] == 0.5


def test_a_breaker_whose_probe_never_reports_sends_another() -> None:
    breaker = CircuitBreaker(failures=1, open_for=10)
    breaker._report(BROKEN, 0)
    breaker._admit(10, as_probe=True)
    with pytest.raises(Failure) as refusal:
        breaker._admit(16, as_probe=True)
    assert refusal.value.min_delay == 4
    breaker._admit(20, as_probe=True)


def test_a_long_loop_of_page_tokens_is_noticed() -> None:
    seen = SeenTokens()
    repeat = next(page for page in range(20_000) if not seen.add(str(page % 5000)))
    assert 5000 <= repeat <= 15_000
