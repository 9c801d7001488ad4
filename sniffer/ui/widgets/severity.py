"""Theme colours by severity."""

from decoders.frame import Severity

COLOURS: dict[Severity | None, str] = {
    "error": "$text-error",
    "warning": "$text-warning",
    "note": "$text-primary",
    None: "$text-success",
}
