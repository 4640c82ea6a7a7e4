"""The option that turns OpenTelemetry on. Its packages are imported only when it is used."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ..base import check

if TYPE_CHECKING:
    from opentelemetry.metrics import MeterProvider
    from opentelemetry.propagators.textmap import TextMapPropagator
    from opentelemetry.trace import TracerProvider


@dataclass(frozen=True, kw_only=True, slots=True)
class Telemetry:
    """Reports each call to OpenTelemetry, as one span and one measurement. The defaults are the global ones."""

    tracer_provider: "TracerProvider | None" = None
    meter_provider: "MeterProvider | None" = None
    propagator: "TextMapPropagator | Literal[False] | None" = None
    """Writes the trace's headers. `False` sends none."""
    attributes: Mapping[str, str | bool | int | float] = field(default_factory=dict)
    """Added to every span and measurement."""

    def __post_init__(self) -> None:
        check.instance("attributes", self.attributes, Mapping)
        for name, method in (
            ("tracer_provider", "get_tracer"),
            ("meter_provider", "get_meter"),
            ("propagator", "inject"),
        ):
            value = getattr(self, name)
            if value is not None and not hasattr(value, method) and (name, value) != ("propagator", False):
                check.wrong_type(name, f"OpenTelemetry's, with the method {method}", value)
