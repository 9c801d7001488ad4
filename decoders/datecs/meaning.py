"""A command's named fields, in a few plain words."""

from collections.abc import Mapping

from decoders.datecs.family import X_FAMILY, family

# Commands that only read, on every family. Any other may print, sell or change a setting.
READ_ONLY = frozenset({62, 64, 65, 68, 74, 76, 86, 90, 97, 99, 103, 110, 112, 113})
READ_ONLY_ON_X = (READ_ONLY - {97, 113}) | {45, 100, 123}

_ADJUSTMENTS = {"1": "+{}%", "2": "-{}%", "3": "+{}", "4": "-{}"}
_CASH_MOVES = {"0": "in", "1": "out", "2": "in (foreign)", "3": "out (foreign)"}
_OLD_REPORTS = {"0": "Z", "1": "Z", "2": "X", "3": "X"}
PAYMENT_RESULTS = {
    "D": "still due",
    "R": "change",
    "F": "the payment failed",
    "E": "the subtotal is negative",
    "I": "a VAT group's sum is negative",
}
_RECEIPT_STATES = {"0": "no receipt open", "1": "sale open", "5": "non-fiscal receipt open"}
_UNSPOKEN = (
    "password",
    "new_password",
    "sale_id",
    "print",
    "display",
    "adjustment_type",
    "adjustment",
    "percent",
)


def adjustment_words(values: Mapping[str, str]) -> str:
    if "percent" in values:
        return f"{values['percent']}%"
    if "adjustment" not in values:
        return ""
    pattern = _ADJUSTMENTS.get(values["adjustment_type"], "") if "adjustment_type" in values else "{}"
    return pattern.format(values["adjustment"])


def payment_name(values: Mapping[str, str], family_name: str | None) -> str:
    mode = values.get("mode", "0" if family_name == X_FAMILY else "P")
    return family(family_name or "old").payments.get(mode, f"payment type {mode}")


def item_name(values: Mapping[str, str]) -> str:
    return values["item"].replace("\n", " ") if "item" in values else f"item {values.get('plu', '')}".strip()


def request_words(command: int | None, values: Mapping[str, str], family_name: str | None) -> str:
    if "price" in values or "plu" in values:
        price = f" x {values['price']}" if "price" in values else ""
        return f"{item_name(values)}, {values.get('quantity', '1')}{price} {adjustment_words(values)}".rstrip()
    if command == 53:
        return f"{values.get('amount', 'the rest')} {payment_name(values, family_name)}"
    if command == 69 and "report" in values:
        return f"{_OLD_REPORTS.get(values['report'], values['report'])} report"
    if command == 70 and "type" in values:
        return f"{values.get('amount', '')} {_CASH_MOVES.get(values['type'], values['type'])}"
    if "text" in values:
        return values["text"]
    return _listed(values) or adjustment_words(values)


def reply_words(command: int | None, values: Mapping[str, str]) -> str:
    if command == 53 and "result" in values:
        return f"{PAYMENT_RESULTS.get(values['result'], values['result'])} {values.get('amount', '')}".rstrip()
    if command == 76 and "state" in values:
        state = _RECEIPT_STATES.get(values["state"], "refund open")
        return f"{state}, amount {values.get('amount')}, paid {values.get('paid')}"
    if command == 90 and "model" in values:
        return f"{values['model']}, serial {values.get('serial', 'unknown')}"
    return _listed(values)


def _listed(values: Mapping[str, str]) -> str:
    spoken = [(name, value) for name, value in values.items() if name not in _UNSPOKEN and name[-1] not in "12345678"]
    if len(spoken) == 1 and spoken[0][0] == "date_time":
        return spoken[0][1]
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in spoken[:4])
