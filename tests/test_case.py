import pickle

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from outcross.io.examples import commented_example, example_names, example_text
from outcross.ship.response.parameters import Parameters

TEXT = example_text("nielsen_a")


@pytest.mark.parametrize("name", example_names())
def test_a_case_survives_saving_and_pickling(name, tmp_path):
    case = oc.example(name)
    case.save(tmp_path / "case.toml")
    assert oc.load_case(tmp_path / "case.toml") == case == pickle.loads(pickle.dumps(case))
    (tmp_path / "case.toml").write_text(commented_example(name), encoding="utf-8")
    assert oc.load_case(tmp_path / "case.toml") == case


def test_odd_names_and_uncertain_coefficients_survive_saving(tmp_path):
    limits = {
        name: oc.RollLimit(level_deg=9) for name in ('a "b".c\\', "é\n", "linear", "distribution")
    }
    case = oc.example("nielsen_a").replace(
        {"limits": limits, "still_water[1]": oc.Normal(mean=-2.4, cov=0.1)}
    )
    case.save(tmp_path / "case.toml")
    assert oc.load_case(tmp_path / "case.toml") == case


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_gives_the_same_case(encoding, newline, tmp_path):
    text = "# 135° off the bow\n" + TEXT.replace("limits.acceleration", 'limits."Brücke"')
    (tmp_path / "case.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    clean = oc.example("nielsen_a")
    assert oc.load_case(tmp_path / "case.toml") == clean.replace(
        limits={"Brücke": clean.limits["acceleration"]}
    )


def test_letter_case_and_curly_quotes_do_not_matter(tmp_path):
    text = (
        TEXT.replace("hs =", "Hs =").replace("[ship", "[Ship").replace('"lognormal"', "“LogNormal”")
    )
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    assert oc.load_case(tmp_path / "case.toml") == oc.example("nielsen_a")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length =", "lenght =", "ship.lenght is not a key here; did you mean length"),
        ("heading_deg", "heading", "condition.heading .* did you mean heading_deg"),
        ("[waves]", "[wave]", "did you mean waves"),
        ("components = 25", "hs = 3", r"waves.hs .* belongs in \[condition\]"),
        ("cov = 0.15", "cv = 0.15", "condition.tz.cv .* did you mean cov"),
        ("level =", "levl =", "limits.acceleration.levl .* did you mean level"),
        ("response =", "respons =", "did you mean response"),
        ('"normal"', '"nromal"', "heading_deg.distribution .* did you mean normal"),
        ("draught = 10.5\n", "", "ship.draught is missing"),
        ("284.7", '"284.7"', "ship.length is '284.7'; it must be a number without quotes"),
        ("284.7", "true", "ship.length is True; it must be a number"),
        ("284.7", "nan", "ship.length is nan"),
        ("284.7", "1" + "0" * 400, "ship.length is inf"),
        ("284.7", "-284.7", "ship.length is -284.7; it must be at least"),
        ("284.7", "284,7", "line 5.*decimals with a point"),
        ("[1.6, -2.4]", "[1.6, inf]", r"ship.gz.still_water\[1\] is inf"),
        ("[1.6, -2.4]", "1.6", "ship.gz.still_water is 1.6; it must be a list"),
        ("15.0, 12.0]", "15.0]", "point has 2 values; it must have 3"),
        ("upper = 160.0", "upper = 100.0", "heading_deg.upper is 100; it must be above lower"),
        ("lower = 0.01", "lower = 5.0", "condition.gm.lower is 5, which leaves .* empty"),
        ("lower = 0.01", "lower = -1.0", "condition.gm.lower is -1"),
        ("cov = 0.10, lower = 0.01", "cov = 1.0", "gm.lower is missing, and 16% .* negative"),
        ("lower = 1.0", "lower = 10.0", "condition.hs.mean is 9; it must be above lower"),
        ("mean = 135.0", "mean = 0.0", "give std"),
        (
            "components = 25",
            "components = 2000000000",
            "components is 2000000000; .* at most 20,000",
        ),
        ("components = 25", "components = 2.5", "whole number"),
        ("[0.15, 1.0]", "[1.0, 0.15]", "waves.omega .* lower and then a higher"),
        ("[ship]", "version = 2\nnew = 1\n[ship]", "version is 2; .* upgrade"),
    ],
)
def test_a_bad_file_names_the_key(old, new, message, tmp_path):
    assert old in TEXT
    (tmp_path / "bad.toml").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(oc.InputError, match=f"bad.toml: .*{message}"):
        oc.load_case(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(range(256)), "not a text file|not valid TOML"),
        (b"#" * 51_000_000, "larger than"),
    ],
    ids=["empty", "binary", "huge"],
)
def test_what_is_no_case_says_so(content, message, tmp_path):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(oc.InputError, match=message):
        oc.load_case(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    "changes", [{"window": 1e6}, {"step": 1e-5}, {"components": 20_000, "window": 1e5}]
)
def test_an_absurd_run_is_refused_before_it_is_allocated(changes):
    with pytest.raises(oc.InputError, match="steps"):
        oc.crossing_rates(oc.example("nielsen_a").replace(changes), runs=1)


def test_replace_copies_and_checks():
    case = oc.example("nielsen_a")
    changed = case.replace(
        {"hs.mean": 0.5, "hs.lower": 0.1}, tz=np.float32(8), level=4, window=None
    )
    assert changed.condition.hs == oc.Lognormal(mean=0.5, cov=0.2, lower=0.1)
    assert (
        changed.condition.tz,
        changed.limits["acceleration"].level,
        changed.simulation.window,
    ) == (8, 4, None)
    assert case == oc.example("nielsen_a")
    for changes, message in [
        ({"hs": -1}, "condition.hs is -1"),
        ({"sped": 1}, "did you mean speed"),
        ({"mean": 1}, "ambiguous"),
    ]:
        with pytest.raises(oc.InputError, match=message):
            case.replace(changes)
    with pytest.raises(AttributeError, match="frozen"):
        case.condition.hs = 3


def test_at_means_is_the_fixed_example():
    assert oc.example("nielsen_a").at_means().condition.to_dict() == pytest.approx(
        oc.example("nielsen_a_fixed").condition.to_dict()
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            oc.Lognormal(mean=9, cov=0.2, lower=1),
            stats.lognorm(np.sqrt(np.log(1 + 0.225**2)), 1, 8 / np.sqrt(1 + 0.225**2)),
        ),
        (oc.Normal(mean=9, std=2, lower=8, upper=15), stats.truncnorm(-0.5, 3, 9, 2)),
        (oc.Normal(mean=9, std=1, lower=13), stats.truncnorm(4, np.inf, 9, 1)),
        (oc.Normal(mean=9, cov=0.3), stats.truncnorm(-1 / 0.3, np.inf, 9, 2.7)),
        (oc.Uniform(lower=2, upper=5), stats.uniform(2, 3)),
        (oc.Weibull(shape=1.5, scale=3, lower=0.5), stats.weibull_min(1.5, 0.5, 3)),
        (oc.Weibull(mean=np.sqrt(np.pi), cov=np.sqrt(4 / np.pi - 1)), stats.weibull_min(2, 0, 2)),
    ],
)
def test_distributions_match_scipy(ours, theirs):
    case, y = oc.example("nielsen_a_fixed").replace(hs=ours), np.linspace(-5, 5, 21)
    np.testing.assert_allclose(
        Parameters(case).values(y[None])["hs"], theirs.ppf(stats.norm.cdf(y)), rtol=1e-6
    )
    assert case.at_means().condition.hs == pytest.approx(theirs.mean())


@pytest.mark.parametrize(
    "key", ["roll_gyradius", "linear", "quadratic", "cubic", "still_water[0]", "wave_cos[1]"]
)
def test_each_run_rolls_as_the_ship_with_its_drawn_coefficient(key):
    case = oc.example("quartering_roll").replace(step=0.25)
    low, high = (10, 14) if key == "roll_gyradius" else (0.01, 0.3)
    with pytest.warns(oc.OutcrossWarning):
        series = oc.simulate(
            case.replace({key: oc.Uniform(lower=low, upper=high), "warm_up": 1}), runs=3, seed=1
        )
    ((name, values),) = series.parameters.items()
    with pytest.warns(oc.OutcrossWarning):
        fixed = oc.simulate(case.replace({name: values[2], "warm_up": 1}), runs=3, seed=1)
    np.testing.assert_allclose(series.roll[2], fixed.roll[2], atol=1e-9)
    assert not np.allclose(series.roll[0], fixed.roll[0], atol=1e-9, rtol=0)
