import tracemalloc

from sniffer.analysis.filter import Filter
from sniffer.analysis.index import PAGE_ROWS, RowIndex, View
from sniffer.analysis.output import RENDERERS
from tests.spec import POLL, SYN, astra_upload, flipped, item, rows_of, till, weight


def lines(steps, wanted=""):
    view = View(Filter(wanted), folded=True)
    view.extend(rows_of(steps))
    return list(zip(view.numbers, view.counts, strict=True))


def test_rows_come_back_from_the_index_as_they_went_in():
    receipt = till(
        (48, b"1\t0\t1\t\t", b"0\t1\t", "2.3"), (49, b"Tea\t2\t1.50\t", b"0\t1\t", "2.3"), (56, b"", b"0\t1\t", "")
    )
    rows = rows_of([*POLL, ("host", b"?"), *receipt, *astra_upload(item())] * 70)
    index = RowIndex()
    index.extend(rows)
    assert len(index) == len(rows) > 2 * PAGE_ROWS
    assert RENDERERS["jsonl"](map(index.row, range(1, len(rows) + 1))) == RENDERERS["jsonl"](rows)


def test_the_index_takes_under_50_bytes_a_frame():
    rows = rows_of([("device", weight(b"U %06.3fkg" % (n * 7919 % 15000 / 1000))) for n in range(20 * PAGE_ROWS)])
    tracemalloc.start()
    index, view = RowIndex(), View(Filter(""), folded=False)
    index.extend(rows)
    view.extend(rows)
    used = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert used / len(rows) < 50


def test_identical_readings_fold_and_the_odd_one_stands_out():
    same, odd = [("device", weight())] * 50, ("device", flipped(weight(), 12))
    assert lines([*same, odd, *same]) == [(1, 50), (51, 1), (52, 50)]


def test_a_repeated_poll_folds_whole():
    assert lines(POLL * 25) == [(1, 25), (2, 25), (3, 25), (4, 25)]


def test_status_polls_fold_whatever_their_seq_and_syns():
    steps = till(*[(74, b"", b"0\t", "")] * 3)
    for at, count in ((5, 1), (3, 3), (1, 2)):
        steps[at:at] = [("device", SYN)] * count
    assert lines(steps) == [(1, 3), (2, 6), (4, 3)]


def test_acks_between_different_records_do_not_fold():
    assert len(lines(astra_upload(item(1), item(2), item(3)))) == 10
