"""Which bytes of a frame's data are passwords, tax numbers or customer data."""

import re

from decoders.datecs.arguments import Arguments

# The password is the second field; 101 has the new one after it.
_OPERATOR_FIRST = (43, 46, 48)
_NAMED_SECRETS = ("password", "new_password")
_WHOLLY_SECRET_REQUESTS = (57, 72, 96, 98, 101, 140, 253)
_WHOLLY_SECRET_REPLIES = (99, 123, 140, 253, 255)
_SETTING = 255
_OPERATOR_NAME = 102

_AFTER_OPERATOR = re.compile(rb"\d+[,;\t]([^,\t]*)").match
_AFTER_SETTING = re.compile(rb"[^\t]*\t[^\t]*\t(.*)", re.DOTALL).match
_ERROR_CODE = re.compile(rb"-?\d+\t").match
# Digits stay digits and separators stay, so that the fields still parse.
_MASK = bytes(byte if byte in b"\t\n,;" else ord("0" if byte in b"0123456789" else "*") for byte in range(256))


def secret_places(command: int | None, data: bytes, arguments: Arguments, is_x: bool, is_reply: bool) -> list[slice]:
    if is_reply:
        code = _ERROR_CODE(data) if is_x else None
        return [slice(code.end() if code else 0, len(data))] if command in _WHOLLY_SECRET_REPLIES else []
    if any(name in arguments for name in _NAMED_SECRETS):
        return [arguments[name] for name in _NAMED_SECRETS if name in arguments]
    if command in _WHOLLY_SECRET_REQUESTS:
        return [slice(0, len(data))]
    if command == _SETTING and is_x:
        found = _AFTER_SETTING(data)
        return [slice(*found.span(1))] if found else []
    if command in (*_OPERATOR_FIRST, _OPERATOR_NAME):
        found = _AFTER_OPERATOR(data)
        if found:
            return [slice(*found.span(1))]
        return [slice(0, len(data))] if command == 48 else []
    return []


def masked(data: bytes, places: list[slice]) -> bytes:
    result = bytearray(data)
    for place in places:
        result[place] = data[place].translate(_MASK)
    return bytes(result)
