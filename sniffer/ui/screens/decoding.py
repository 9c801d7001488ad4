"""Overriding the protocol, the code page, the family and the sides."""

from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Checkbox, Input, Select, Static

from decoders.protocol import Options
from decoders.registry import family_names, protocol_names, protocols_for
from sniffer.ui.screens.dialogs import Dialog, box, buttons, labelled


class DecodingScreen(Dialog[Options]):
    def __init__(self, options: Options) -> None:
        super().__init__()
        self._options = options

    def compose(self) -> ComposeResult:
        options = self._options
        protocols = [(Content(name), name) for name in protocol_names()]
        families = [
            (Content(f"{name}: {words}").truncate(52, ellipsis=True), name) for name, words in family_names().items()
        ]
        with box("Decoding"):
            for label, choices, value in (
                ("Protocol", protocols, options.protocol),
                ("Family", families, options.family),
            ):
                automatic = (Content("automatic"), "")
                yield labelled(
                    label,
                    Select([automatic, *choices], value=value or "", allow_blank=False, id=label.lower(), compact=True),
                )
            yield labelled(
                "Code page", Input(options.encoding or "", "the protocol's usual; or cp1251, cp850, ...", compact=True)
            )
            yield Checkbox("Swap host and device", options.swap_sides, compact=True)
            yield Static(classes="problem")
            yield buttons("Decode again")

    def accept(self) -> None:
        protocol, family = (str(self.query_one(name, Select).value) or None for name in ("#protocol", "#family"))
        encoding, swapped = self.query_one(Input).value.strip() or None, self.query_one(Checkbox).value
        options = self._options._replace(protocol=protocol, family=family, encoding=encoding, swap_sides=swapped)
        try:
            protocols_for(options)
        except ValueError as error:
            self.complain(error)
        else:
            self.dismiss(options)
