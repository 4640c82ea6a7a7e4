"""Pagers, which are iterators as the language means it: they keep their position, whoever reads them."""

from collections.abc import AsyncIterator, Iterator
from typing import Generic, Self, TypeVar

from ..features.paging import Item, Listing, Page, Response, Walk
from .portal import run_blocking

T = TypeVar("T")


class _Walker(Generic[T]):
    def __init__(self, walk: Walk[T]) -> None:
        self._walk = walk

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        while (taken := self._walk.take()) is None:
            if self._walk.is_over:
                raise StopIteration
            run_blocking(self._walk.fill)
        return taken


class _AsyncWalker(Generic[T]):
    def __init__(self, walk: Walk[T]) -> None:
        self._walk = walk

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> T:
        while (taken := self._walk.take()) is None:
            if self._walk.is_over:
                raise StopAsyncIteration
            await self._walk.fill()
        return taken


class Pager(_Walker[Item], Generic[Item, Response]):
    """An iterator over the items of a list. Each page is a call, made when it is needed.

    A loop goes on where the last one stopped. After an error, it asks for the failed page again.
    """

    def __init__(self, listing: Listing) -> None:
        super().__init__(Walk(listing, by_page=False))
        self._listing = listing

    def pages(self) -> Iterator[Page[Item, Response]]:
        """A new iterator over the list's pages, from its beginning."""
        return _Walker(Walk(self._listing, by_page=True))


class AsyncPager(_AsyncWalker[Item], Generic[Item, Response]):
    """An iterator over the items of a list. Each page is a call, made when it is needed.

    A loop goes on where the last one stopped. After an error, it asks for the failed page again.
    """

    def __init__(self, listing: Listing) -> None:
        super().__init__(Walk(listing, by_page=False))
        self._listing = listing

    def pages(self) -> AsyncIterator[Page[Item, Response]]:
        """A new iterator over the list's pages, from its beginning."""
        return _AsyncWalker(Walk(self._listing, by_page=True))
