"""Named fields of the commands of a till's day. Data that fits no layout keeps its raw fields."""

import re
from functools import cache

Arguments = dict[str, slice]
"""Each name with its place in the data."""

_VAT_SUMS = " ".join(f"vat_{group}" for group in range(1, 9))
_REFUND_SUMS = _VAT_SUMS.replace("vat", "refund")
_TEXT = "text | bold italic height underline align"

# X fields end with TAB. Those after `|` may be left out. Of several layouts, the first that fits is used.
_X_REQUESTS: dict[int, tuple[str, ...]] = {
    42: (_TEXT,),
    43: (
        "operator password till reason document date_time fiscal_memory | invoice invoice_number reason_text sale_id",
    ),
    44: ("lines",),
    48: ("operator password sale_id | till invoice", "operator password till | invoice"),
    49: ("item vat price | quantity adjustment_type adjustment department unit",),
    51: ("print | display adjustment_type adjustment",),
    53: ("mode amount | card_type",),
    54: (_TEXT,),
    57: ("seller receiver buyer address_1 address_2 id_type tax_id | vat_number",),
    58: ("plu | quantity price adjustment_type adjustment",),
    61: ("date_time",),
    64: ("type",),
    65: ("type",),
    69: ("report",),
    70: ("type amount",),
    100: ("code",),
    101: ("operator password new_password",),
    106: ("milliseconds",),
    255: ("setting index | value",),
}
# These follow the error code.
_X_REPLIES: dict[int, tuple[str, ...]] = {
    **dict.fromkeys((38, 39, 43, 48, 49, 56, 58), ("slip",)),
    51: (f"slip subtotal {_VAT_SUMS}",),
    53: ("result amount",),
    62: ("date_time",),
    64: (f"report_number {_VAT_SUMS} date",),
    65: (f"report_number {_VAT_SUMS}",),
    68: ("free",),
    69: (f"report_number {_VAT_SUMS} {_REFUND_SUMS}",),
    70: ("cash cash_in cash_out",),
    76: ("state slip items amount paid",),
    86: ("date_time",),
    90: ("model firmware firmware_date firmware_time firmware_sum switches serial fiscal_memory",),
    99: ("tax_number",),
    100: ("code message",),
    103: (f"{_VAT_SUMS} invoice invoice_number refund",),
    255: ("value",),
}

_AMOUNT = r"[-+]?(?:\d++(?:\.\d++)?|\.\d++)"
_SALE_ID = r"\w{8}-\w{4}-\d{7}"
_ADJUSTMENT = rf"(?:,(?P<percent>{_AMOUNT})|[;$](?P<adjustment>{_AMOUNT}))?"
_QUANTITY = rf"(?:\*(?P<quantity>{_AMOUNT})(?:#(?P<unit>[^,;]*))?)?"
_SALE = (
    rf"(?P<item>[^\t]*)\t(?:(?P<department>\d+)\t|(?P<vat>[A-H\xc0-\xc7]))(?P<price>{_AMOUNT}){_QUANTITY}{_ADJUSTMENT}"
)
_OLD_SUMS = "".join(f",(?P<{name}>{_AMOUNT})" for name in _VAT_SUMS.split())
_COUNTERS = r"(?P<receipts>\d+),(?P<fiscal_receipts>\d+)"
_DATE_TIME = r"(?P<date_time>\d\d-\d\d-\d\d \d\d:\d\d(?::\d\d)?)"
_OPERATOR = r"(?P<operator>\d+)[,;](?P<password>[^,\t]*)"

_OLD_REQUESTS: dict[int, tuple[str, ...]] = {
    42: (r"(?P<text>.*)",),
    44: (r"(?P<lines>\d+)",),
    46: (
        rf"{_OPERATOR},(?P<sale_id>{_SALE_ID}),(?P<till>\d+),(?P<reason>\w),(?P<document>\d+),"
        r"(?P<date_time>[^,]*),(?P<fiscal_memory>\w+)(?:,(?P<invoice>.*))?",
    ),
    48: (
        rf"{_OPERATOR},(?P<sale_id>{_SALE_ID})(?:,(?P<till>\d+))?(?:[,\t](?P<invoice>I)|\t(?P<refund>R.*))?,*",
        rf"{_OPERATOR},(?P<till>\d+)(?:,(?P<invoice>I))?(?:,(?P<sale_id>{_SALE_ID}))?",
    ),
    49: (_SALE,),
    51: (rf"(?P<print>[01])(?P<display>[01]){_ADJUSTMENT}",),
    52: (_SALE, rf"S(?P<plu>[-+]?\d+)(?:\*(?P<quantity>{_AMOUNT}))?(?:#(?P<price>{_AMOUNT}))?"),
    53: (rf"(?:(?P<text>[^\t]*)\t)?(?P<mode>[A-Za-z])?(?P<amount>{_AMOUNT})?",),
    54: (r"(?P<text>.*)",),
    58: (rf"D?(?P<plu>[-+]?\d+){_QUANTITY}{_ADJUSTMENT}",),
    61: (_DATE_TIME,),
    69: (r"(?P<report>[0-3])(?P<options>\w*)",),
    70: (rf"(?P<amount>{_AMOUNT})",),
    101: (rf"{_OPERATOR},(?P<new_password>[^,]*)",),
    106: (r"(?P<milliseconds>\d+)",),
    144: (rf"(?P<operator>[^,]*),(?P<sale_id>{_SALE_ID})(?:,(?P<options>.*))?",),
}
_OLD_REPLIES: dict[int, tuple[str, ...]] = {
    **dict.fromkeys((38, 39), (r"(?P<documents>\d+)",)),
    **dict.fromkeys((46, 48, 56, 144), (_COUNTERS,)),
    51: (rf"(?P<subtotal>{_AMOUNT}){_OLD_SUMS}",),
    53: (rf"(?P<result>[DRFEI])(?P<amount>{_AMOUNT})?",),
    62: (_DATE_TIME,),
    65: (_OLD_SUMS[1:],),
    68: (r"(?P<free>\d+),(?P<records>\d+)",),
    69: (rf"(?P<report_number>\d+),(?P<total>{_AMOUNT}){_OLD_SUMS}",),
    70: (rf"(?P<result>[PF]),(?P<cash>{_AMOUNT}),(?P<cash_in>{_AMOUNT}),(?P<cash_out>{_AMOUNT})",),
    76: (rf"(?P<open>\d),(?P<items>\d+),(?P<amount>{_AMOUNT})(?:,(?P<paid>{_AMOUNT}))?",),
    90: (
        r"(?P<model>[^,]*),(?P<firmware>[^,]*),(?P<firmware_sum>[0-9A-Fa-f]{4}),(?P<switches>[^,]*),"
        r"(?:(?P<serial>[A-Z]{2}\d+),(?P<fiscal_memory>[^,]*))",
    ),
    99: (r"(?P<tax_number>[^,]*),(?P<label>.*)",),
    113: (r"(?P<document>\d+)",),
}


def raw_fields(data: bytes, is_x: bool) -> list[slice]:
    """Where the fields lie: between TABs, or where there are none, between commas."""
    if not data:
        return []
    separator = b"\t" if b"\t" in data else b","
    parts = data.split(separator)
    if is_x and separator == b"\t" and not parts[-1]:
        parts.pop()
    places, at = [], 0
    for part in parts:
        places.append(slice(at, at + len(part)))
        at += len(part) + 1
    return places


@cache
def _pattern(source: str) -> re.Pattern[bytes]:
    return re.compile(source.encode(), re.DOTALL)


@cache
def _names(layout: str) -> tuple[int, list[str]]:
    return len(layout.partition("|")[0].split()), layout.replace("|", "").split()


def named(command: int, data: bytes, is_x: bool, is_reply: bool) -> Arguments:
    """Empty fields are left out, and everything if the layout is not the documented one."""
    if not is_x or b"\t" not in data:
        if is_x and (command, is_reply) != (90, True):
            return {}
        for source in (_OLD_REPLIES if is_reply else _OLD_REQUESTS).get(command, ()):
            if found := _pattern(source).fullmatch(data):
                return {name: slice(*found.span(name)) for name, value in found.groupdict().items() if value}
        return {}
    layouts = (_X_REPLIES if is_reply else _X_REQUESTS).get(command)
    if layouts is None:
        return {}
    places = raw_fields(data, True)[1 if is_reply else 0 :]
    for layout in layouts:
        required, names = _names(layout)
        extra = len(places) > len(names) and any(place.stop > place.start for place in places[len(names) :])
        if len(places) < required or extra:
            continue
        if names[2:3] == ["sale_id"] and not _pattern(_SALE_ID).fullmatch(data[places[2]]) and len(places) < 5:
            continue
        return {name: place for name, place in zip(names, places, strict=False) if place.stop > place.start}
    return {}
