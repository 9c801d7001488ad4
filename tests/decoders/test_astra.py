import pytest

from tests.spec import (
    ASTRA_NAK,
    astra,
    astra_ack,
    astra_data,
    astra_frames,
    astra_upload,
    codes,
    flipped,
    item,
    long_item,
    only,
    rows_of,
)


def records(rows):
    return [record for row in rows for record in row.frame.fields.get("records", ())]


def sent(*messages, letter=b"I", **options):
    return records(rows_of(astra_upload(*messages, letter=letter), **options))


def test_the_three_short_frames():
    frames = [only(bytes.fromhex(text)).frame for text in ("02 31 49 03 7B", "02 31 31 49 03 4A", "02 31 30 30 03 32")]
    assert [(frame.kind, frame.checksum) for frame in frames] == [("command", "ok"), ("ack", "ok"), ("nak", "ok")]
    assert (frames[0].fields["command"], frames[1].fields["command"], frames[2].fields["sts"]) == ("I", "I", "0")


@pytest.mark.parametrize(
    ("letter", "meaning"),
    [
        (b"S", "add stores"),
        (b"p", "overwrite presets"),
        (b"U", "request totals"),
        (b"E", "finish"),
        (b"F", "unknown command"),
    ],
)
def test_letters(letter, meaning):
    assert only(astra(letter)).frame.fields["name"] == meaning


def test_an_item_with_fonts_that_look_like_control_bytes():
    (record,) = sent(item(30203, 20302, b"\r\x0dCAF\x90\r\x03\r\x13DOS", fillers=b"\x01\x02\x03\x04"))
    assert record == {
        "kind": "items", "plu": 30203, "mode": 0, "price": 20302, "fixed_weight": 0, "pieces": 0, "tare": 10,
        "date_flag": 4, "shelf_life": 7, "item_code": 1234, "message": 0, "mode_name": "weighed",
        "date_flag_name": "both dates", "fillers": "01020304", "name": ["CAFÉ", "", "DOS"],
        "name_fonts": ["F030x15", "F014x07", "I030x15"], "counting": "binary",
    }  # fmt: skip


def test_the_code_page_can_be_chosen():
    assert sent(item(text=b"\r\x08\xd7\xe0\xe9"), encoding="cp1251")[0]["name"] == ["Чай"]


def test_the_other_tables():
    (store,) = sent(b"\x00\x07\x00\x06\r\x03MAIN\x00\x05\r\x08ANA", letter=b"S")
    assert (store["store"], store["address"], store["name"]) == (7, ["MAIN"], ["ANA"])
    presets = sent(bytes.fromhex("1a01000203 1b0b000000"), letter=b"P")
    assert [(it["key"], it["type_name"], it["data"]) for it in presets] == [(26, "PLU", 203), (27, "peel timer", 0)]
    assert sent(b"\x05\x00\x00\x06\r\x11COLD", letter=b"M")[0]["text"] == ["COLD"]
    (total,) = sent(bytes.fromhex("000203 000012 00015500 00020181"), letter=b"T")
    assert (total["plu"], total["quantity"], total["weight"], total["total"]) == (203, 12, 15500, 20181)
    assert sent(b"\x0a\x0b", letter=b"C") == [{"kind": "switches", "raw": "0a0b"}]
    assert sent(b"\xff", letter=b"F") == [{"kind": None, "raw": "ff"}]


@pytest.mark.parametrize(
    ("count", "counting"),
    [(b"\x00\x18", "binary"), (b"\x00\x24", "bcd"), (b"\x00\x14", "binary-chars"), (b"\x00\x20", "bcd-chars")],
)
def test_each_way_of_counting_is_tried_and_named(count, counting):
    rows = rows_of(astra_upload(item(text=b"\r\x080123456789" * 2, count=count)))
    assert (records(rows)[0]["counting"], records(rows)[0]["name"]) == (counting, ["0123456789"] * 2)
    assert codes(rows) == ([] if counting == "binary" else ["assumption"])


def test_five_frames_make_one_record_on_the_last():
    rows = rows_of(astra_upload(long_item()))
    data = [row.frame.fields for row in rows if row.frame.kind == "data"]
    assert [(it["frn"], it["cld"], "records" in it) for it in data] == [(n, 250, False) for n in (4, 3, 2, 1)] + [
        (0, 55, True)
    ]
    assert len(records(rows)[0]["name"][0]) == 1025


def test_a_record_of_exactly_one_full_frame_does_not_swallow_the_next():
    assert [record["plu"] for record in sent(long_item(1, 222), item(2))] == [1, 2]


def test_both_halves_with_frn_0_as_in_the_specifications_example():
    message = long_item(size=422)
    halves = [astra_data(message[:250]), astra_data(message[250:])]
    rows = rows_of(
        [step for frame in (astra(b"I"), *halves, astra(b"E")) for step in (("host", frame), ("device", astra_ack()))][
            :-1
        ]
    )
    assert (len(records(rows)), codes(rows, "warning"), codes(rows, "error")) == (1, ["frame-order"], [])


def test_the_same_frame_is_one_record_without_an_ack_between_and_two_with():
    frame = ("host", astra_data(item()))
    begin, ack = astra_upload()[:2], ("device", astra_ack())
    assert len(records(rows_of([*begin, frame, 0.5, frame, ack]))) == 1
    assert len(records(rows_of([*begin, frame, ack, frame, ack]))) == 2


def test_a_damaged_frame_and_its_resend_are_one_record():
    frames = astra_frames(long_item(size=300))
    steps = astra_upload(long_item(size=300))
    steps[2:2] = [("host", flipped(frames[0], 100)), ("device", ASTRA_NAK)]
    rows = rows_of(steps)
    assert (len(records(rows)), codes(rows)) == (1, ["bad-checksum", "nak", "retry"])
    assert rows[-2].episode.succeeded


@pytest.mark.parametrize(("command", "ack"), [(b"C", b"M"), (b"T", b"M"), (b"p", b"P"), (b"p", b"p")])
def test_acks_that_the_specification_allows(command, ack):
    rows = rows_of([("host", astra(command)), ("device", astra_ack(ack))])
    assert (rows[1].findings, rows[1].reply_to) == ((), 1)


@pytest.mark.parametrize("request_acknowledged", [False, True])
def test_on_one_wire_a_request_letter_gives_the_sides(request_acknowledged):
    steps = [
        ("host", astra(b"J")),
        *[("device", astra_ack(b"J"))] * request_acknowledged,
        *astra_upload(item(), sender="device"),
    ]
    rows = rows_of([("line", data) for _, data in steps])
    assert ([row.side for row in rows], codes(rows)) == ([side for side, _ in steps], [])


def test_on_one_wire_without_a_request_the_sides_stay_open():
    assert {row.side for row in rows_of([("line", data) for _, data in astra_upload(item())])} == {None}


def test_field_ranges_of_an_item():
    row = rows_of(astra_upload(item()))[2]
    (record,) = next(field for field in row.frame.tree if field.name == "message").children
    ranges = {field.name: row.frame.raw[field.start : field.end].hex() for field in record.children}
    assert (ranges["plu"], ranges["price"], ranges["name [F020x10]"]) == ("000017", "00001999", "0d08544541")
