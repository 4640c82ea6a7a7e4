"""A user's refresh token, which is never spent twice (A7) and never lost (A8)."""

import queue
import threading
from collections.abc import Callable

from ..auth.cached_token import Token
from ..base.errands import start_errand
from ..base.secrets import one_line, redact
from .token_endpoint import OAuthError, TokenEndpoint, unanswered

# A refresh is given up after this many timeouts. Its calls fail after one.
_PATIENCE = 3
# The standard code for a refresh token that has ended, and GitHub's and Slack's.
_REVOKED_CODES = ("invalid_grant", "bad_refresh_token", "invalid_refresh_token")


class Session:
    def __init__(self, refresh_token: str, on_rotate: Callable[[str], object] | None) -> None:
        # Held for a whole refresh, so that no two spend the same token.
        self._lock = threading.Lock()
        self._refresh_token = self._saved = refresh_token
        self._on_rotate = on_rotate
        self._revoked_code: str | None = None

    def token(self, endpoint: TokenEndpoint, scopes: list[str]) -> Token:
        """Takes the lock and refreshes. At the timeout it raises, and leaves the refresh running."""
        outcomes: queue.SimpleQueue[Token | BaseException] = queue.SimpleQueue()

        def run() -> None:
            try:
                outcomes.put(self._refresh_under_lock(endpoint, scopes, outcomes.put))
            except BaseException as error:
                outcomes.put(error)

        start_errand(run)
        first = outcomes.get()
        if isinstance(first, BaseException):
            raise first
        return first

    def _refresh_under_lock(
        self, endpoint: TokenEndpoint, scopes: list[str], on_overdue: Callable[[OAuthError], None]
    ) -> Token:
        was_running = threading.main_thread().is_alive()
        if not self._lock.acquire(timeout=endpoint.timeout * _PATIENCE if endpoint.timeout else -1):
            raise unanswered("an earlier refresh is still under way")
        try:
            # This refresh would only prolong the exit. If another thread's call needs it, that call tries again.
            if was_running and not threading.main_thread().is_alive():
                raise OAuthError("the program is exiting", transient=True)
            return self._refresh(endpoint, scopes, on_overdue)
        finally:
            self._lock.release()

    def _refresh(self, endpoint: TokenEndpoint, scopes: list[str], on_overdue: Callable[[OAuthError], None]) -> Token:
        if self._revoked_code:
            raise OAuthError("the refresh token has expired or was revoked", self._revoked_code)
        sent, timeout = self._refresh_token, endpoint.timeout
        timer = threading.Timer(timeout or 0, on_overdue, [unanswered(f"timed out after {timeout} s")])
        if timeout:
            timer.start()
        try:
            reply = endpoint.post("refresh_token", scopes, timeout and timeout * _PATIENCE, sent)
        finally:
            timer.cancel()

        if reply.is_success and reply.refresh_token:
            self._refresh_token = reply.refresh_token
        # Whatever the reply, since an earlier save may have failed.
        self._save()
        try:
            return endpoint.judge(reply, sent)
        except OAuthError as error:
            if error.code in _REVOKED_CODES and not error.transient and self._refresh_token == sent:
                self._revoked_code = error.code
            raise

    def _save(self) -> None:
        if self._on_rotate is None or self._saved == self._refresh_token:
            return
        try:
            self._on_rotate(self._refresh_token)
        except Exception as error:
            why = one_line(redact(str(error), [self._refresh_token]), 300)
        else:
            self._saved = self._refresh_token
            return
        # Raised out here, so that it has no context that could quote the token.
        raise OAuthError(f"on_rotate could not save the refresh token: {why}", "store_failed")
