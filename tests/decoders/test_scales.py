import pytest

from tests.spec import ACK, DC1, DC2, ENQ, NAK, POLL, codes, flipped, only, price, rows_of, weight


def test_the_designs_own_example_bytes_are_what_the_spec_helper_builds():
    assert weight().hex() == "0102532030312e3235306b67670304"


@pytest.mark.parametrize(
    ("body", "amount", "unit"),
    [
        (b"S  0.625kg", "0.625", "kg"),
        (b"S 00.731KG", "0.731", "kg"),
        (b"S 0.0512Kg", "0.0512", "kg"),
        (b"S  0,009KG", "0.009", "kg"),
        (b"S-  0.15lb", "-0.15", "lb"),
        (b"S  -0.15LB", "-0.15", "lb"),
        (b"S-00.000kg", "0.000", "kg"),
        (b"S 1.250oz", "1.250", "oz"),
        (b"S 112.345kg", "112.345", "kg"),
        (b"S   1250 g", "1250", "g"),
        (b"S 001250g ", "1250", "g"),
        (b"S   1250g", "1250", "g"),
        (b"S 1250.5g", "1250.5", "g"),
        (b"S 01250g", "1250", "g"),
        (b"S  1.500SJ", "1.500", "sj"),
        (b"S  1.500TJ", "1.500", "tj"),
        (b"S  1.500TL", "1.500", "tl"),
    ],
)
def test_every_spelling_of_weight_and_unit(body, amount, unit):
    row = only(weight(body))
    assert row.frame.fields == {"weight": amount, "unit": unit, "stable": True, "overload": False}
    assert (row.frame.protocol, row.side, row.frame.checksum, row.findings) == ("cas", "device", "ok", ())


def test_a_weight_without_a_decimal_point_is_labelled_a_guess():
    row = only(weight(b"S 001250kg"))
    assert (row.frame.fields["weight"], codes([row])) == ("1250", ["assumption"])


@pytest.mark.parametrize("frame", [weight(b"UFFFFFFFkg"), weight(b"F 00.000kg"), weight(b"S 15.045kg", b"\x40")])
def test_each_form_of_overload(frame):
    row = only(frame)
    assert (row.frame.fields["weight"], row.frame.fields["overload"], codes([row])) == (None, True, ["overload"])


@pytest.mark.parametrize(
    ("sta2", "zero", "tare"), [(0x00, False, False), (0x10, True, False), (0x20, False, True), (0xB0, True, True)]
)
def test_sta2_makes_it_a_dig_frame(sta2, zero, tare):
    frame = only(weight(b"U- 0.004kg", bytes([sta2]))).frame
    assert (frame.protocol, frame.fields["zero"], frame.fields["tare"], frame.fields["weight"]) == (
        "dig",
        zero,
        tare,
        "-0.004",
    )


def test_sta2_read_after_the_hosts_next_enq_still_belongs_to_its_frame():
    rows = rows_of([*POLL, ("host", ENQ), ("device", b"\x10" + ACK)])
    assert [row.frame.raw for row in rows[3:]] == [weight(sta2=b"\x10"), ENQ, ACK]


@pytest.mark.parametrize(
    ("letters", "name"), [(b"TK", "tare"), (b"ZK", "zero"), (b"AL", "polled mode"), (b"PB", "streaming mode")]
)
def test_dig_commands(letters, name):
    row = only(b"<" + letters + b">\t")
    assert (row.frame.protocol, row.frame.kind, row.side, row.frame.fields["name"]) == ("dig", "command", "host", name)


def test_control_bytes_are_named_once_a_frame_confirms_them():
    rows = rows_of([("line", ENQ + NAK + ENQ + ACK + b"\x13\x14" + DC2 + weight())])
    kinds = ["enq", "nak", "enq", "ack", "request", "request", "request", "weight"]
    assert [row.frame.kind for row in rows] == kinds


def test_price_frame_whose_bcc_is_etx():
    frame = price(b"10.48", b"S 04.000kg", b"2.62")
    assert frame[10] == 3
    fields = only(frame).frame.fields
    assert (fields["total"], fields["unit_price"], fields["weight"], fields["total_matches"]) == (
        "10.48",
        "2.62",
        "4.000",
        True,
    )


@pytest.mark.parametrize(("at", "name"), [(6, "total"), (17, "weight"), (31, "unit price")])
def test_each_price_block_has_its_own_bcc(at, name):
    row = only(flipped(price(b"10.48", b"S 04.000kg", b"2.62"), at))
    assert row.frame.checksum == "bad"
    assert [f"The {name} block" in finding.message for finding in row.findings] == [True]


def test_prices_that_multiply_out_only_the_other_way_round_are_swapped_with_a_note():
    row = only(price(b"2.62", b"S 04.000kg", b"10.48"))
    assert (row.frame.fields["total"], codes([row])) == ("10.48", ["assumption"])


def test_a_price_overflow_is_no_number():
    row = only(price(b"FFFFFFFF", b"S 04.000kg", b"99999.99"))
    assert (row.frame.fields["total"], row.frame.fields["weight"], codes([row])) == (None, "4.000", ["overload"])


def test_grams_are_priced_by_the_kilogram():
    assert only(price(b"2.50", b"S    500 g", b"5.00")).findings == ()


def test_a_bad_checksum_still_shows_the_weight():
    row = only(flipped(weight(), 12))
    assert (row.frame.checksum, row.frame.fields["weight"]) == ("bad", "1.250")
    assert {field.name: field.value for field in row.frame.tree}["BCC"] == "6f, expected 67"


def test_fields_know_their_bytes():
    spans = {field.name: (field.start, field.end) for field in only(weight(sta2=b"\x20")).frame.tree}
    assert (spans["weight"], spans["unit"], spans["BCC"], spans["STA2"]) == ((4, 10), (10, 12), (12, 13), (15, 16))


def test_a_host_that_does_not_wait_for_the_ack_is_healthy_and_paired():
    rows = rows_of([("host", ENQ + DC1), ("device", ACK + weight())] * 2)
    assert [row.reply_to for row in rows] == [None, None, 1, 2, None, None, 5, 6]
    assert codes(rows) == []


def test_a_host_that_polls_a_dead_scale_quickly_still_gets_an_error():
    assert "no-reply" in codes(rows_of([*POLL, *[("host", ENQ), 0.2] * 8]), "error")


def test_a_request_long_after_the_ack_is_explained():
    rows = rows_of([*POLL, ("host", ENQ), ("device", ACK), 3.5, ("host", DC1), 2, *POLL])
    assert "forgets" in next(row for row in rows if row.findings).findings[0].message
