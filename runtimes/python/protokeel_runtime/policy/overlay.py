"""Lays what is said at run time over the policy that the generator resolved, one field at a time (P1)."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

from ..base import check
from .fields import key_field, position_fields
from .method import AnyMethod, ResolvedPolicy
from .options import Policy, RetryPolicy


def _given(options: Any) -> dict[str, Any]:
    values = ((field.name, getattr(options, field.name)) for field in fields(options))
    return {name: value for name, value in values if value is not None}


def with_retry(base: ResolvedPolicy, retry: RetryPolicy | Literal[False]) -> ResolvedPolicy:
    if retry is False or retry.max_attempts == 1:
        # A call that turns retries off wants one attempt.
        base = replace(base, max_attempts=1, hedging=None)
    return replace(base, **_given(retry)) if retry else base


def _override(base: ResolvedPolicy, policy: Policy) -> ResolvedPolicy:
    changes = _given(policy)
    if (retry := changes.pop("retry", None)) is not None:
        changes |= _given(retry) if retry else {"max_attempts": 1}
    if policy.idempotency_key:
        changes.setdefault("idempotent", True)
    for feature in ("hedging", "resumption", "polling"):
        if feature in changes and (before := getattr(base, feature)):
            changes[feature] = replace(before, **_given(changes[feature]))
    return replace(base, **changes)


class Policies:
    """Each method's policy for one client. A mistake stops the client from being made (P4)."""

    def __init__(self, methods: Sequence[AnyMethod], client: Policy, overlay: Mapping[str, Policy]) -> None:
        check.instance("policies", overlay, Mapping)
        self._client = client
        self._overlay = dict(overlay)
        self._resolved: dict[AnyMethod, ResolvedPolicy] = {}
        if not overlay and not client.hedging:
            return
        names = dict.fromkeys(name for method in methods for name in (method.info.service_name, method.name))
        for key, policy in overlay.items():
            if key not in names:
                check.one_of("each key of policies", key, names)
            if not isinstance(policy, Policy):
                check.wrong_type(f"policies[{key!r}]", "a Policy", policy)
        for method in methods:
            if client.hedging or method.name in overlay or method.info.service_name in overlay:
                self.of(method)

    def of(self, method: AnyMethod) -> ResolvedPolicy:
        policy = self._resolved.get(method)
        if policy is None:
            policy = self._resolved[method] = self._resolve(method)
        return policy

    def _resolve(self, method: AnyMethod) -> ResolvedPolicy:
        policy = method.policy
        for general in (self._client, self._overlay.get(method.info.service_name)):
            if general:
                policy = _override(policy, _suited(method, general))
        own = self._overlay.get(method.name, Policy())
        if _has_key_mismatch(method, own):
            allowed = "a top-level string of a single request"
            check.refuse(f"idempotency_key.field of {method.name}", allowed, repr(own.idempotency_key))
        policy = _override(policy, own)
        return _settle_resumption(method, _settle_hedging(method, policy, own), own)


def _has_key_mismatch(method: AnyMethod, policy: Policy) -> bool:
    key = policy.idempotency_key
    return key is not None and key.field is not None and key_field(method, key) is None


def _suited(method: AnyMethod, policy: Policy) -> Policy:
    """A policy for many methods gives this one only what suits it."""
    if _has_key_mismatch(method, policy):
        policy = replace(policy, idempotency_key=None)
    return policy if method.is_unary else replace(policy, timeout=None, attempt_timeout=None)


def _settle_hedging(method: AnyMethod, policy: ResolvedPolicy, own: Policy) -> ResolvedPolicy:
    hedging = policy.hedging
    if hedging and hedging.max_attempts != 1:
        if hedging.delay is None:
            check.refuse(f"hedging.delay of {method.name}", "set", "None")
        if method.is_unary and policy.idempotent:
            return policy
        if own.hedging:
            check.refuse("a method with hedging", "unary and safe to repeat", method.name)
    return replace(policy, hedging=None)


def _settle_resumption(method: AnyMethod, policy: ResolvedPolicy, own: Policy) -> ResolvedPolicy:
    resumption = policy.resumption
    if resumption is None or position_fields(method, resumption):
        return policy
    if own.resumption:
        allowed = "a response field (from_) and a request field (to) of one type, in a server stream"
        check.refuse(f"resumption of {method.name}", allowed, f"{resumption.from_!r} and {resumption.to!r}")
    return replace(policy, resumption=None)
