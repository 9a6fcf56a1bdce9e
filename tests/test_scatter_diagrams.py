"""Scatter diagrams as people have them."""

import contextlib
import io
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
import samples
from outcross.io.scatter.labels import bin_of
from outcross.io.scatter.reading import MOST_BYTES, read_scatter

COUNTS = np.array([[40, 25, 0], [10, 60, 15], [0, 20, 30]])
CLEAN = "Hs\\Tp,7,9,11\n0.5,40,25,0\n1.5,10,60,15\n2.5,0,20,30\n"
BODY = CLEAN.split("\n", 1)[1]
SEAS = [(h + 0.5, 7 + 2 * t, COUNTS[h, t]) for h, t in zip(*COUNTS.nonzero(), strict=True)]
CENTRES = np.array([(h, h, t, t, count / 200) for h, t, count in SEAS])
RANGES = np.add(CENTRES, [-0.5, 0.5, -1, 1, 0])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("scatter") / "seas.csv"

    def saved_and_read(text, **options):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_scatter(path, **options)

    return saved_and_read


def content(found):
    rows = np.column_stack([found.hs, found.periods, found.shares])
    return pytest.approx(np.array(sorted(rows.tolist())))


@pytest.mark.parametrize(
    ("labels", "ends"),
    [
        (["2.5", "2,5", "2.5 m", "Hs=2.5", "2.5E+00"], (2.5, 2.5)),
        (["2-3", "2 – 3 m", "2 to 3", "(2, 3]", "[2,3)", "2<Hs≤3", "2,0-3,0", "2..3"], (2, 3)),
        (["<1", "≤ 1 m", "Hs < 1", "under 1", "(-inf, 1.0]"], (0, 1)),
        ([">12", "12+", ">= 12 s", "12 and over", "12-", "(12.0, inf]"], (12, math.inf)),
        (["3-2", "-1", "sum", "2-Mar", "2024-03-02", "", "inf"], None),
    ],
)
def test_bins_in_any_spelling(labels, ends):
    assert [bin_of(each) for each in labels] == [ends] * len(labels)


@settings(max_examples=50)
@given(st.data())
def test_dirt_leaves_the_clean_result(read, data):
    def any_of(*choices):
        return data.draw(st.sampled_from(choices))

    ranges, empty = any_of(False, True), any_of("0", "", "-", "–")
    hs = ["<1", "1-2", "2 - 3"] if ranges else ["0.5", "1.5", "2.5"]
    tp = ["6-8", "8-10", "10-12"] if ranges else ["7", "9.0", "11"]
    scale, sign = any_of((1, ""), (0.5, ""), (0.5, "%"), (0.005, ""))
    names = [
        any_of("Hs", "Hm0 [m]", "Significant wave height (m)"),
        any_of("Tp", "Peak period (s)"),
    ]
    counts, layout = COUNTS * scale, any_of("down", "across", "list")

    def cell(count):
        return f"{count:g}{sign}" if count else empty

    if layout == "list":
        rows = [[*names, any_of("count", "Occurrences", "p")]]
        rows += [[hs[h], tp[t], cell(counts[h, t])] for h, t in np.ndindex(3, 3)]
        rows += any_of([], [["Total", "", cell(counts.sum())]])
    else:
        if layout == "across":
            hs, tp, names, counts = tp, hs, names[::-1], counts.T
        if total := any_of(None, "Sum", "Gesamt"):
            counts = np.pad(counts, (0, 1))
            counts[-1] = counts.sum(axis=0)
            counts[:, -1] = counts.sum(axis=1)
            hs, tp = [*hs, total], [*tp, total]
        rows = any_of(
            [[" \\ ".join(names), *tp]],
            [["", names[1], *[""] * (len(tp) - 1)], [names[0], *tp]],
            [[names[1], *tp], [names[0], *[""] * len(tp)]],
        )
        rows += [[label, *map(cell, row)] for label, row in zip(hs, counts, strict=True)]
    separator, margin = any_of(",", ";", "\t"), any_of([], [""])
    text = any_of("\n", "\r\n", "\n\n").join(separator.join(margin + row) for row in rows) + "\n"
    text = text if separator == "," else text.replace(".", any_of(".", ","))
    title = any_of("", "Område 9, all year; 1990, 2020\n\n", "# depth 300 ft\n")
    text = title + text + any_of("", "\nSource: hindcast, 2021\n")
    found = read(text.encode(any_of("utf-8-sig", "utf-16", "cp1252")))
    assert (found.period, found.warnings) == ("tp", ())
    assert content(found) == (RANGES if ranges else CENTRES)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CLEAN.replace(",", "   "), {}),
        ("# " + CLEAN, {}),
        ("Hs (m) / Tp (s)  7 9 11\n" + BODY.replace(",", " "), {}),
        (",7,9,11\n" + BODY, {"hs_axis": "down", "period": "Tp"}),
        ("0,7,9,11\n" + BODY, {"hs_axis": "down", "period": "tp"}),
        ("7 9 11\n" + BODY.replace(",", " "), {"hs_axis": "down", "period": "tp"}),
        (",7 s,9 s,11 s\n" + BODY, {"period": "tp"}),
        ("Hs and Tp at 200 m\nhs,7,9,11\n" + BODY, {}),
        ("Hs/Tp,7,9,11,\n0.5,40,25,0,65\n1.5,10,60,15,85\n2.5,0,20,30,50\n,50,105,45,200\n", {}),
        ("Hs (m),Tp (s),,,Sum\n,7,9,11,\n0.5,40,25,0,65\n1.5,10,60,15,85\n2.5,0,20,30,50\n", {}),
        ("Hs [cm]/Tp,7,9,11\n" + BODY.replace("0.5", "50").replace(".5", "50"), {}),
        ("Tp/Hs,2.5,1.5,0.5\n11,30,15,\n9,20,60,25\n7,,10,40\n", {}),
        ("tp,dir,hs,n\n" + "".join(f"{t},{d},{h},{n}\n" for h, t, n in SEAS for d in (0, 90)), {}),
        ("hs,tp,n\nft,s,-\n" + "".join(f"{h / 0.3048},{t},{n}\n" for h, t, n in SEAS), {}),
    ],
)
def test_other_layouts(read, text, options):
    assert content(read(text, **options)) == CENTRES


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("options", [{}, {"hs_axis": "down", "period": "tz"}])
def test_periods_at_the_foot_and_totals_on_top_as_in_global_wave_statistics(
    read, separator, options
):
    rows = "TOTAL,50,105,45,200\n2-3,-,20,30,50\n1-2,10,60,15,85\n0-1,40,25,-,65\n"
    foot = "Hs,6-8,8-10,10-12,TOTAL\n,ZERO CROSSING PERIOD (s)\n"
    text = f"Area 9, all directions\n{rows}{foot}".replace(",", separator)
    found = read(text, **options)
    assert (found.period, content(found)) == ("tz", RANGES)
    with pytest.raises(oc.InputError, match="is no scatter diagram"):
        read(rows, hs_axis="down", period="tz")


def test_ends_of_bins_in_cells_of_their_own(read):
    matrix = ",Tp,6,8,10\nHs,,8,10,12\n0,1,40,25,0\n1,2,10,60,15\n2,3,0,20,30\n"
    assert content(read(matrix)) == RANGES
    listed = "".join(",".join(map(str, row)) + "\n" for row in RANGES)
    assert content(read("hs_min,hs_max,tp_min,tp_max,share\n" + listed)) == RANGES


def test_frames():
    listed = pd.DataFrame(SEAS, columns=["hs", "tp", "count"])
    matrix = listed.pivot(index="hs", columns="tp", values="count")
    saved = [
        pd.read_csv(io.StringIO(CLEAN), **how) for how in ({}, {"index_col": 0}, {"header": None})
    ]
    for frame in (listed, listed[::-1], matrix, matrix.T, matrix.stack(), *saved):
        assert content(read_scatter(frame)) == CENTRES
    bare = pd.DataFrame(COUNTS, [0.5, 1.5, 2.5], [7, 9, 11])
    assert content(read_scatter(bare, "tp", "down")) == CENTRES
    series = listed.loc[listed.index.repeat(listed["count"])].reset_index()
    bins = pd.cut(series.hs, range(4)), pd.cut(series.tp, range(6, 13, 2))
    assert content(read_scatter(pd.crosstab(*bins))) == RANGES


@pytest.mark.parametrize(
    "text",
    [
        "hs,tp,share\n1,8,0.5\n2,9,0.4\n",
        "hs,tp,%\n1,8,50\n2,9,40\n",
        "Hs/Tp,8,9\n1,500,0\n2,0,400\nSum,500,500\n",
    ],
)
def test_time_that_the_cells_lack_is_not_shared_among_them(read, text):
    found = read(text)
    assert found.shares == pytest.approx([0.5, 0.4])
    assert "The rest of the time counts as outside" in found.warnings[0]


def test_unknown_counts_and_labels_that_seem_lower_ends_are_warned_of(read):
    assert "line 4: a count is '#N/A'" in read(CLEAN.replace("30", "#N/A")).warnings[0]
    assert "lower ends" in read(CLEAN.replace(".5", "")).warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",7,9,11\n" + BODY, 'which of its axes is Hs; give hs_axis="down"'),
        (CLEAN.replace("Tp", "mean period"), 'give period="tp" or period="tz"'),
        (CLEAN.replace("Tp", "Tm01"), "its period is Tm01"),
        (CLEAN.replace("Hs\\Tp", "Tp\\Hs"), "steeper than waves can be.*hs_axis"),
        (CLEAN.replace("60", "6o"), "line 3: a count is '6o', which is not a number"),
        (CLEAN.replace("60", "-60"), "line 3: a count is -60"),
        (CLEAN.replace("2.5", "02-Mar"), "line 4: '02-Mar' is no bin.*made a date"),
        (CLEAN.replace("0.5", "calm"), "line 2: 'calm' is no bin"),
        (CLEAN.replace(",7,", ",06-Aug,"), "line 1: '06-Aug' is no bin"),
        (CLEAN.replace(",11", ",10-Dec"), "line 1: '10-Dec' is no bin"),
        (CLEAN.replace(",11", ","), "line 2: '0' stands under no bin"),
        (CLEAN[:-4], "line 4: has 3 of 4 values"),
        (CLEAN + CLEAN, "line 6: the bins 0.5 and 0.5 overlap"),
        (CLEAN.replace("\n", "\n<")[:-1], "line 3: the bins 0 to 0.5 and 0 to 1.5 overlap"),
        (CLEAN.replace(",0", "").replace(",", " "), "line 2: has too few values"),
        ("hs,tp,direction\n1,8,270\n", "line 1: no column says how often"),
        ("hs,tp,tz,n\n1,8,6,1\n", "'tp' and 'tz' name the same axis"),
        ("hs,tp,n\n1,8,1\n2,,1\n", "line 3: '' is no bin"),
        ("hs,tp,n\n1,8,0\n", "no count above 0"),
        ("1,8,5\n2,9,4\n", "is no scatter diagram"),
        ("", "is no scatter diagram"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(read, text, words):
    with pytest.raises(oc.InputError, match=f"seas.csv: .*{words}"):
        read(text)


@pytest.mark.parametrize("separator", ";\t ")
@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_a_count_that_may_be_thousands_is_asked_about(read, separator, mark, other):
    text = f"hs;tp;n\n1;8;1{mark}250\n2;9;750\n".replace(";", separator)
    with pytest.raises(oc.InputError, match=r"line 2: a count is '1.250'.*option decimal"):
        read(text)
    assert read(text, decimal=other).shares == pytest.approx([0.625, 0.375])
    proved = read(text + separator.join(["3", "9", f"0{mark}5"]))
    assert proved.shares[0] == pytest.approx(1.25 / 751.75)


def test_options_and_size_are_checked(read):
    with pytest.raises(oc.InputError, match="its period is Tp, but period is 'tz'"):
        read(CLEAN, period="tz")
    with pytest.raises(oc.InputError, match=r"2,000,000|2 MB"):
        read(CLEAN + " " * MOST_BYTES)


@given(samples.mutations(CLEAN) | samples.mutations("hs,tp,n\n1-2,8,5\n2-3,9,4\n"))
def test_a_mutated_file_gives_shares_or_an_input_error(read, data):
    with contextlib.suppress(oc.InputError):
        assert 0 < read(data).shares.sum() < 1 + 1e-9
