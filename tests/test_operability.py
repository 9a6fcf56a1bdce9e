"""The table of acceptable speeds and headings in many seas."""

import dataclasses
import itertools
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import outcross as oc
import ships
from outcross.guidance.operability import columns, descent
from outcross.guidance.operability.ladder import Ladder
from outcross.guidance.operability.seas import case_in
from outcross.reliability.sampling.account import Account
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes.slow_roll import RoughRoll
from outcross.reliability.targets import targets_of, watch_of
from outcross.runtime.threads import Control
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.direct_part import watched_in
from outcross.ship.model.model import Model
from ships import boat, near_onset

AXES = {
    "hs": [1.0, 0.5, 1.5, 0.75, 1.25],
    "tp": [7, 5],
    "speeds": [2, 8],
    "headings_deg": [180, 60],
}


def gaussian_boat(**changes):
    """On the centreline the roll adds nothing, so the stepped limit has the linear one's rate."""
    stepped = oc.AccelerationLimit(point=(12, 0, 0), level=3)
    return boat(**{"limits": {"bow": stepped}, "roll_damping.linear": 0.2} | changes)


def rice_rate(case):
    linear = oc.VerticalLimit(response="vertical-acceleration", point=(12, 0, 0), level=3)
    return oc.crossing_rates(case.replace({"limits": {"bow": linear}}))["bow"].rate


@pytest.fixture(scope="module")
def table():
    return oc.operability(gaussian_boat(), **AXES, seed=1, threads=1)


def same(first, second):
    return first.to_dict() == second.to_dict()


def test_the_cells_have_rices_rates_in_the_order_given(table):
    cells = itertools.product(*AXES.values())
    exact = np.reshape([rice_rate(table.case_at(*cell)) for cell in cells], table.acceptable.shape)
    lower, upper = table.total_interval
    assert 0.2 < table.acceptable.mean() < 0.8
    assert not table.acceptable[exact > 1e-6].any()
    assert table.acceptable[exact < 1e-6 / 3].all()
    assert ((lower <= exact) & (exact <= upper)).mean() >= 0.9
    assert (upper[exact < 1e-14] == 1e-7).all()
    safe = np.where(exact < 1e-6 / 3, np.array(AXES["hs"])[:, None, None, None], 0).max(axis=0)
    assert ((safe <= table.greatest_hs) & (table.greatest_hs <= safe + 0.25)).all()


def test_a_decision_takes_far_fewer_runs_than_maps(table):
    cases = [table.case_at(hs, 5, 2, 180) for hs in AXES["hs"]]
    maps = [oc.risk_map(case, [2, 8], [180, 60], floor=1e-7, seed=1) for case in cases]
    assert table.runs < 0.5 * len(AXES["tp"]) * sum(each.runs for each in maps)


def test_it_is_the_sum_of_the_limits_that_must_be_acceptable():
    def limit(x):
        return oc.VerticalLimit(response="vertical-acceleration", point=(x, 0, 0), level=3)

    case = boat(limits={"bridge": limit(11.8), "bow": limit(12)}, hs=1.0, tz=None, tp=6)
    rates = [each.rate for each in oc.crossing_rates(case).values()]
    for threshold, expected in ((1.01 * max(rates), False), (1.01 * sum(rates), True)):
        found = oc.operability(case, [1.0], [6], [10], [180], acceptable_rate=threshold)
        assert found.acceptable.item() is expected
        assert found.total_rate.item() == pytest.approx(sum(rates))
        assert found.governing.item() == "bow"


def test_each_side_has_its_own_rate_for_a_point_off_the_centreline():
    case = boat(point=(12, 3.5, 0), speed=3, level=3)
    found = oc.operability(case, [0.9, 1.2], [5], [3], [120, 240], seed=1)
    cases = (found.case_at(0.9, 5, 3, heading) for heading in (120, 240))
    rates = np.array([oc.crossing_rates(each, cov=0.1, seed=2)["bow"].rate for each in cases])
    lower, upper = (each[0, 0, 0] for each in found.total_interval)
    assert rates.max() > 10 * rates.min()
    assert ((lower / 1.2 < rates) & (rates < 1.2 * upper)).all()


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_a_rate_that_falls_with_the_height_is_noticed():
    """In the higher sea she capsizes early, and so crosses less often."""
    case = boat(
        **{"ship.gz": {"wave_mean": [5]}, "ship.roll_damping": {"linear": 0.02}},
        gm=0.3,
        limits={"roll": oc.RollLimit(level_deg=6)},
    )
    found = oc.operability(case, [0.2, 1, 3], [10], [0], [100], acceptable_rate=0.07, seed=1)
    assert found.acceptable.ravel().tolist() == [True, False, True]
    assert found.greatest_hs.item() == 0.2


def test_a_response_that_hardly_rises_hands_no_bound_down():
    roll = {"roll": oc.RollLimit(level_deg=30)}
    for stiffening, expected in ((0, ["roll"]), (15, [])):
        case = boat(
            **{"ship.gz": {"wave_mean": [stiffening]}}, heading_deg=100, speed=0, limits=roll
        )
        assert Ladder([case.replace(hs=3), case.replace(hs=2)], 0.15, 1).lower() == expected


@pytest.mark.parametrize("names", [["roll"], ["roll", "bow"]])
def test_a_lowered_model_runs_as_one_that_is_laid_out_anew(names):
    limits = {
        "roll": oc.RollLimit(level_deg=25),
        "bow": oc.AccelerationLimit(point=(70, 8, 0), level=6),
    }
    case = near_onset(limits=limits, heading_deg=90, hs=4)

    def spread(model):
        own = model.only(names).only(names)
        y, normals = own.draw(1, 0, 200)
        watch = watch_of(own, [each for each in targets_of(case) if each.name in names])
        return own.count(own.sea(y), normals, watch).largest[:-1].mean(axis=1)

    high, low = Model(case), case.replace(hs=2)
    assert (spread(high) > 1.5 * spread(Model(low))).all()
    assert spread(high.lowered(low)) == pytest.approx(spread(Model(low)), rel=0.12)


def test_uncertain_values_keep_their_cov_and_a_swell_stays():
    swell = oc.Swell(hs=0.8, tp=9, offset_deg=40)
    case = gaussian_boat(hs=oc.Lognormal(mean=1.5, cov=0.1), swell=swell)
    found = oc.operability(case, [0.8, 1.1], [5], [8], [180, 130], gm=[1.2, 0.9], seed=1)
    assert found.acceptable.shape == (2, 2, 1, 1, 2)
    assert found.greatest_hs.shape == (2, 1, 1, 2)
    cell = found.case_at(0.8, 5, 8, 180, gm=0.9)
    assert (cell.condition.hs.mean, cell.condition.hs.cov) == pytest.approx((0.8, 0.1))
    assert (cell.condition.gm, cell.condition.tp, cell.waves.swell) == (0.9, 5, swell)
    lower, upper = (each[1, 0, 0, 0, 0] for each in found.total_interval)
    assert 0 < lower < rice_rate(cell) < upper


def test_a_seed_gives_the_same_bits_on_threads_and_on_an_executor(table):
    assert same(oc.operability(table.case, **AXES, seed=1, threads=3), table)
    with ThreadPoolExecutor(2) as pool:
        assert same(oc.operability(table.case, **AXES, seed=1, executor=pool), table)


def test_a_stopped_table_accepts_nothing_unknown_and_resumes(table, tmp_path, monkeypatch):
    stop, kept = threading.Event(), tmp_path / "kept"
    options = {"checkpoint": kept, "threads": 1}
    with pytest.warns(oc.OutcrossWarning, match="stopped before"):
        part = oc.operability(
            table.case, **AXES, **options, seed=1, cancel=stop, progress=lambda _: stop.set()
        )
    assert part.stopped
    assert 0 < part.failed.mean() < 1
    assert (part.acceptable == (table.acceptable & ~part.failed)).all()
    assert same(oc.operability(table.case, **AXES, **options), table)
    monkeypatch.delattr(columns, "Descent")
    assert same(oc.operability(table.case, **AXES, **options), table)
    with pytest.raises(oc.InputError, match="other inputs"):
        oc.operability(table.case, **AXES, **options, acceptable_rate=1e-5)


def test_a_cell_that_the_cap_cuts_short_is_not_accepted(table):
    hs = brentq(lambda x: np.log(rice_rate(table.case_at(x, 5, 8, 180)) / 5e-7), 0.3, 2, xtol=1e-3)
    with pytest.warns(oc.OutcrossWarning, match="about 1 of 1 cells the cap on the runs"):
        found = oc.operability(table.case, [hs], [5], [8], [180], max_runs=10, seed=1)
    assert not found.acceptable.any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hs": [1, 2, 1]}, "hs is .* twice"),
        ({"hs": []}, "hs has 0 values"),
        ({"tp": [0]}, r"tp\[0\] is 0"),
        ({"gm": [-1]}, r"gm\[0\] is -1"),
        ({"acceptable_rate": 0}, "acceptable_rate is 0"),
        ({"hs": np.linspace(1, 9, 100), "tp": range(1, 100)}, "9,900 seas .* 5,000"),
        ({"speeds": range(100), "headings_deg": range(1000)}, "1,000,000 cells .* 500,000"),
    ],
)
def test_bad_input_is_refused_at_once(changes, message):
    with pytest.raises(oc.InputError, match=message):
        oc.operability(boat(), **AXES | changes)


def test_the_exports_hold_the_table(table, tmp_path):
    figures = ("rate", "cov", "lower", "upper", "is_bound", "capsize_share")
    named = dataclasses.replace(table, **{k: {"=bow": getattr(table, k)["bow"]} for k in figures})
    named.to_csv(tmp_path / "table.csv")
    rows = pd.read_csv(tmp_path / "table.csv").set_index(["hs", "tp", "speed", "heading_deg"])
    row = rows.loc[1.5, 5, 8, 180]
    assert (row["limit"], row["governing"], row["acceptable"]) == ("'=bow", "'=bow", False)
    assert row["rate"] == pytest.approx(table.rate["bow"][2, 1, 1, 0])

    xarray = pytest.importorskip("xarray")
    table.to_netcdf(tmp_path / "table.nc")
    with xarray.open_dataset(tmp_path / "table.nc") as dataset:
        assert (dataset.acceptable.values == table.acceptable).all()
        assert dataset.greatest_hs.sel(tp=5, speed=8, heading_deg=60) == table.greatest_hs[1, 1, 1]


def test_the_command_writes_the_page_the_table_and_the_plot(outcross, table, tmp_path):
    table.case.save(tmp_path / "boat.toml")
    axes = (
        "--hs",
        "1,0.5,1.5,0.75,1.25",
        "--tp",
        "7,5",
        "--speeds",
        "2,8",
        "--headings-deg",
        "180,60",
    )
    files = ("--html", "page.html", "-o", "table.json", "--plot", "table.png")
    shown = outcross("operability", "boat.toml", *axes, *files, "--seed", 1).stdout
    assert same(oc.load_result(tmp_path / "table.json"), table)
    assert shown.splitlines()[2].split() == ["0.5", "m", "100%", "100%"]
    assert "no approved navigation aid" in (tmp_path / "page.html").read_text("utf-8")
    assert (tmp_path / "table.png").stat().st_size


def test_the_command_weighs_each_loading_by_a_scatter_diagram(outcross, tmp_path):
    linear = oc.VerticalLimit(response="vertical-acceleration", point=(12, 0, 0), level=3)
    boat(limits={"bow": linear}).save(tmp_path / "boat.toml")
    (tmp_path / "seas.csv").write_text("hs,tp,count\n0.3,6,3\n2,6,1\n")
    given = ("operability", "boat.toml", "--hs", "0.3", "--tp", "6", "--scatter", "seas.csv")
    assert "service speed" in outcross(*given, "--speeds", "2,4", code=2).stderr
    done = outcross(*given, "--speeds", 10, "--headings-deg", "90,270", "--gm", "1,2", "--json")
    assert json.loads(done.stdout)["long_term_gm_2"]["acceptable_share"] == 0.75


def test_given_components_in_an_uncertain_sea_are_lowered_exactly():
    high, low = (oc.example("nielsen_a").replace(hs=oc.Lognormal(mean=x, cov=0.1)) for x in (9, 6))
    lowered = Model(high).lowered(low)
    step = lowered.settings.step
    fresh, watch = Model(low.replace(step=step)), watch_of(lowered, targets_of(low))
    y, normals = fresh.draw(1, 0, 16)
    peaks = [each.count(each.sea(y), normals, watch).largest for each in (lowered, fresh)]
    assert peaks[0] == pytest.approx(peaks[1], rel=1e-3)


def test_a_lowered_model_settles_and_is_fitted_as_a_fresh_one():
    high, low = ships.near_onset(hs=9), ships.near_onset(hs=4)
    above, fresh = Model(high), Model(low)
    Fitting.of(above).shortest()
    lowered = above.lowered(low).settled_anew()
    assert lowered.settings.warm_up == pytest.approx(fresh.settings.warm_up, rel=0.15)
    assert lowered.settings.warm_up != pytest.approx(above.settings.warm_up, rel=0.15)
    scaled, own = Fitting.of(lowered).shortest(), Fitting(lowered).shortest()
    np.testing.assert_allclose(scaled.spectrum, own.spectrum, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(scaled.matrix[-4:].diagonal(), own.matrix[-4:].diagonal(), rtol=0.2)


def test_a_lowered_model_adds_the_direct_part_of_a_fresh_one():
    limits = {"bow": oc.AccelerationLimit(point=(70, 8, 12), level=6, gravity=True)}
    high, low = (near_onset(hs=hs, limits=limits) for hs in (9, 4))

    def direct(model):
        """The weights of its mean, and the variances of its noise."""
        own = watched_in(model, Fitting.of(model).shortest(), 4, watch_of(model, targets_of(low)))
        mean, noise = np.split(own.direct, [-4 * own.normals], axis=1)
        return mean, np.square(noise).sum(axis=1)

    above = Model(high)
    lowered, fresh = above.lowered(low), above.lowered(low)
    fresh.fits = {}
    assert direct(above)[1] == pytest.approx(direct(fresh)[1] * (9 / 4) ** 2, rel=1e-3)
    for kept, own in zip(direct(lowered), direct(fresh), strict=True):
        np.testing.assert_allclose(kept, own, atol=1e-3 * np.abs(own).max())


def test_the_runs_of_the_check_scout_for_their_own_limit():
    limits = {"rare": oc.RollLimit(level_deg=60), "common": oc.RollLimit(level_deg=2)}
    case = boat(hs=1.5, heading_deg=100, speed=0, limits=limits)
    ladder = Ladder([case], 0.15, 1)
    rare, common = (Account([each], np.zeros(1, int), 0.15) for each in targets_of(case))
    ladder.scout([rare, common])
    assert not rare.scouts_crossed
    assert common.crude_is_cheaper
    crude = oc.crossing_rates(case, "mcs", runs=2000, seed=2)["common"]
    assert common.scouts_rate == pytest.approx(crude.rate, rel=0.25)


def test_a_warning_names_the_periods_that_it_is_of():
    with pytest.warns(oc.OutcrossWarning, match=r"waves.omega leaves out .* \(At Tp 5, 6 s.\)$"):
        oc.operability(oc.example("nielsen_a_fixed"), [4], [6, 15, 5], [7], [150], seed=1)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("nielsen_a_fixed", {}),
        ("nielsen_a", {}),
        ("container_ship", {}),
        ("nielsen_a_fixed", {"components": None, "linear": oc.Lognormal(mean=0.03, cov=0.2)}),
    ],
)
def test_the_check_makes_the_runs_that_each_lower_sea_would(name, changes):
    """Its seas go in several batches. The hull's arms are fitted anew for each, and ships that differ
    in their damping alone share one sea."""
    case = oc.example(name).replace(changes)
    cases = [case_in(case, hs, 12.0, None) for hs in (9.0, 7.5, 6.0, 4.0, 2.5, 1.0)]
    ladder, watch = Ladder(cases, 0.15, 1), watch_of(Model(cases[0]), targets_of(case))
    y, normals = ladder._draws
    for k, low in enumerate(cases):
        if k:
            ladder.lower()
        model = Model(cases[0], cov=0.15).lowered(low)
        _, largest, capsized = model.count(model.sea(y), normals, watch)
        peaks = (largest[:-1] / watch.levels[:, None])[:, capsized == 0]
        assert ladder.height == pytest.approx(model.survey.hs)
        assert np.quantile(np.abs(ladder.peaks[:-1, capsized == 0] / peaks - 1), 0.9) < 1e-3


@pytest.mark.parametrize("lower", [0.95, 0.8, 0.5])
def test_a_faded_bound_stays_over_rices_rate(lower):
    high, low = (gaussian_boat(hs=hs, speed=2) for hs in (1.25, 1.25 * lower))
    ladder = Ladder([high, low], 0.15, 1)
    assert ladder.lower() == ["bow"]
    assert (
        rice_rate(low)
        < ladder.fallen(rice_rate(high), 1.25, descent._FADING)
        < lower**4 * rice_rate(high)
        < 1e-3
    )


@pytest.mark.parametrize(
    ("cov", "bound", "reported"), [(0, 9e-7, 1e-7), (0, 2e-6, 2e-6), (0.3, 9e-7, 9e-7)]
)
def test_a_bound_fades_unless_that_would_accept_a_cell_or_the_sea_is_uncertain(
    cov, bound, reported
):
    request = Request("auto", Effort(None, 0.15, None), 1e-7, (0, 1e-6))
    column = descent.Descent([["bow"]], request, 1, Control())
    seas = [gaussian_boat(hs=oc.Lognormal(mean=hs, cov=cov) if cov else hs) for hs in (1, 0.5)]
    column.ladder = Ladder(seas, 0.15, 1)
    column._sampled_at = {"bow": column.ladder.height}
    column.ladder.lower()
    assert column._reported({"bow": descent.Entry.bound(bound)})["bow"].upper == reported


def test_the_roll_of_a_higher_sea_serves_only_where_it_is_slight(data):
    case = ships.storm(data).replace(hs=7, tp=10, speed=0, heading_deg=180)
    above, (_, bow) = Model(case, cov=0.1), targets_of(case)
    account = Account([bow], np.zeros(1, int), 0.15)
    account.open(above.lowered(case.replace(hs=6)))
    rough = RoughRoll.of(above, above.survey.limiting_roll("bow"), 1)
    assert not rough.serves(account, 1e-12)
    slight = rough._replace(rate=0.0, shares=rough.shares * (rough.amplitudes < 0.2))
    assert slight.serves(account, 1e-12)
