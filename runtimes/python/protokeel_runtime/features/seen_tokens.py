"""Notices a page token that comes again (L1), in memory that does not grow with the list."""

_RECENT = 1024


class SeenTokens:
    """A repeat of a recent token shows at once. A longer loop shows within about three rounds.

    That is Brent's method: one token is kept from each page whose number is a power of two.
    """

    def __init__(self) -> None:
        self._recent: dict[str, None] = {}
        self._milestone: str | None = None
        self._count = 0

    def add(self, token: str) -> bool:
        """Notes a token, and says whether it is new."""
        if token == self._milestone or token in self._recent:
            return False
        self._count += 1
        if self._count.bit_count() == 1:
            self._milestone = token
        self._recent[token] = None
        if len(self._recent) > _RECENT:
            del self._recent[next(iter(self._recent))]
        return True
