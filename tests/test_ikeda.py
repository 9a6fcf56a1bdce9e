"""The simplified Ikeda formula, against another program's values and a model test."""

import math

import numpy as np
import pytest

import outcross as oc
from outcross.hull.ikeda import Ratios, parts, roll_damping

S175 = {
    "length": 175,
    "breadth": 25.4,
    "draught": 9.5,
    "block_coefficient": 0.57,
    "midship_coefficient": 0.967,
    "kg": 9.55,
    "gm": 1.0,
    "roll_gyradius": math.sqrt(9.81) * 18 / math.tau,
    "keel_length": 43.75,
    "keel_breadth": 0.45,
}
S175_FREQUENCY = math.tau / 18 * math.sqrt(25.4 / (2 * 9.81))
S175_RATIOS = Ratios(0.57, 0.967, 25.4 / 9.5, 1 - 9.55 / 9.5, S175_FREQUENCY, 0.25, 0.45 / 25.4)


def s175(**changes):
    return roll_damping(**S175 | changes)


@pytest.mark.parametrize(
    ("ratios", "breadth", "expected"),
    [
        (
            Ratios(0.65, 0.98, 4, -0.2, 0.6, 0.2, 0.025),
            50,
            [1.48798e-5, 3.49354e-3, 9.9503e-4, 5.6527e-3],
        ),
        (S175_RATIOS, 25.4, [1.78202e-5, 1.30062e-4, 1.09836e-3, 2.24581e-3]),
    ],
)
def test_the_parts_are_those_of_rolldecay_estimators(ratios, breadth, expected):
    found = parts(ratios, breadth, np.array([10.0]))
    assert [found[name][0] for name in ("friction", "wave", "eddy", "keel")] == pytest.approx(
        expected, rel=1e-5
    )


def test_the_coefficients_take_the_formulas_energy_from_a_cycle_and_never_more():
    amplitudes = np.arange(1.0, 26.0)
    omega, damping = math.tau / 18, s175()
    b44 = sum(parts(S175_RATIOS, 25.4, amplitudes).values()) * 25.4**2 / math.sqrt(25.4 / 19.62)
    velocity = np.radians(amplitudes) * omega * np.sin(np.linspace(0, math.pi, 400))[:, None]
    moment = S175["roll_gyradius"] ** 2 * (
        2 * damping.linear * omega * velocity + damping.quadratic * velocity**2
    )
    share = (moment * velocity).sum(axis=0) / (b44 * velocity**2).sum(axis=0)
    assert 0.999 < share.max() < 1.001
    assert share[1:].min() > 0.85
    assert damping.doubts == ()


@pytest.mark.parametrize(
    ("change", "edge", "words"),
    [
        ({"block_coefficient": 0.92}, 0.85, "Cb is 0.92, and the range is 0.5 to 0.85"),
        ({"block_coefficient": 0.4}, 0.5, "Cb is 0.4,"),
        ({"midship_coefficient": 0.998}, 0.99, "Cm is 0.998, and the range is 0.9 to 0.99"),
        ({"midship_coefficient": 0.8}, 0.9, "Cm is 0.8,"),
        ({"kg": 30}, 23.75, "KG) / draught is -2.16, and the range is -1.5 to 0.2"),
        ({"keel_breadth": 3}, 1.524, "breadth is 0.118, and the range is 0.01 to 0.06"),
        ({"keel_length": 140}, 70, "length is 0.8, and the range is 0.05 to 0.4"),
    ],
)
def test_outside_the_range_it_warns_and_gives_no_more_than_at_the_edge(change, edge, words):
    outside, at_edge = s175(**change), s175(**dict.fromkeys(change, edge))
    (doubt,) = outside.doubts
    assert words in doubt
    assert at_edge.doubts == ()
    assert 0 < outside.at(10) < 1.01 * at_edge.at(10)


@pytest.mark.parametrize(("key", "least"), [("keel_length", 8.75), ("keel_breadth", 0.254)])
def test_small_keels_count_as_small(key, least):
    bare, tenth, whole = (s175(**{key: share * least}) for share in (0, 0.1, 1))
    assert bare == s175(keel_length=0, keel_breadth=0)
    assert bare.doubts == ()
    assert (tenth.at(10) - bare.at(10)) / (whole.at(10) - bare.at(10)) == pytest.approx(
        0.1, abs=0.02
    )


def test_any_ship_gets_some_damping():
    rng = np.random.default_rng(1)
    for _ in range(150):
        breadth, cb = 10 ** rng.uniform(-1, 2), rng.uniform(0.2, 1)
        length, draught = breadth * rng.uniform(2, 12), breadth / rng.uniform(1, 12)
        kg, gm = breadth * rng.uniform(0, 0.7), breadth * 10 ** rng.uniform(-3, 0)
        keels = rng.uniform(0, [length, 0.1 * breadth]) * rng.integers(2)
        damping = roll_damping(
            length, breadth, draught, cb, rng.uniform(cb, 1), kg, gm, 0.4 * breadth, *keels
        )
        assert 0 < damping.linear < 1
        assert 0 <= damping.quadratic < 20


def test_the_kvlcc2_is_given_more_damping_than_her_model_had(data):
    """The manual's evidence for the width of the distributions."""
    record = oc.read_record(data / "records" / "kvlcc2_roll_decay_21337.csv")
    test = oc.fit_roll_decay(record, "phi", scale=68)
    gyradius = math.sqrt(9.81 * 5.73) * test.period / math.tau
    model = np.array([320, 58, 20.8, 18.6, 5.73, gyradius]) / 68
    formula = roll_damping(*model[:3], 0.81, 0.998, *model[3:], 0, 0)
    measured = formula._replace(linear=test.damping.linear, quadratic=test.damping.quadratic)
    assert formula.at(5) == pytest.approx(0.010, abs=0.0005)
    assert measured.at(5) == pytest.approx(0.005, abs=0.0005)
