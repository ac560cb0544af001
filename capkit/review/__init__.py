"""Reviewing a result in the browser: turn windows off or on, solve again, and save."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.review.server import ReviewServer, open_review
    from capkit.review.session import Session
else:
    __getattr__, __dir__ = offer(__name__)
