"""Small files of each format, written from the formats' descriptions."""

import numpy as np
from hypothesis import strategies as st

OMEGAS, HEADINGS = (0.2, 0.4, 0.8), (0, 45, 90, 135, 180)
MODES = ("surge", "sway", "heave", "roll", "pitch", "yaw")


def raft(omega, heading):
    """What follows the surface, with z up, y to port, and the time as e^(iωt)."""
    k, angle = omega**2 / 9.81, np.radians(heading)
    return {"heave": 1 + 0j, "roll": -1j * k * np.sin(angle), "pitch": 1j * k * np.cos(angle)}


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


def record():
    rows = (f"2024-03-14 10:00:{i:02},{np.sin(i):.4f},{np.cos(i):.4f}" for i in range(40))
    return lines(["time,roll [deg],heave [m]", *rows])


def rao_csv(flip=0):
    rows = (
        f"{abs(flip - h)},{w},"
        + ",".join(f"{x.real:.6f},{x.imag:.6f}" for x in raft(w, h).values())
        for h in HEADINGS
        for w in OMEGAS
    )
    return lines(["heading_deg,omega,heave_re,heave_im,roll_re,roll_im,pitch_re,pitch_im", *rows])


def wamit():
    rows = (
        f"{2 * np.pi / w:14.8E}{h:14.6E}{MODES.index(name) + 1:6}"
        + "".join(f"{y:14.6E}" for y in (abs(x), np.angle(x, deg=True), x.real, x.imag))
        for w in OMEGAS[::-1]
        for h in HEADINGS
        for name, x in raft(w, h).items()
    )
    return lines(rows)


def shipx():
    """Its x points aft and its y to starboard, and 0° is head seas."""
    rows = ["MOTION TRANSFER FUNCTIONS - VERES", "Run name: raft", *["Text"] * 4]
    rows += ["1025.0 9.81", "100.0 20.0 5.0", "0.0 5.0", "1 5 3 6", "0.0 0.0 0.0 0.0 0.0"]
    for h in HEADINGS:
        rows.append(f"{h:.1f}")
        for w in OMEGAS:
            own = raft(w, h)  # in its own axes, the same formulas hold
            values = [own.get(name, 0j) for name in MODES]
            rows += [
                f"{w:.2f}",
                *(f"{m + 1} {x.real:.6f} {x.imag:.6f}" for m, x in enumerate(values)),
            ]
    return lines(rows)


def ndbc():
    rows = (f"2020 03 14 {hour:02} 00 0.00 2.00 1.00 0.50 0.00" for hour in range(3))
    return lines(["#YY  MM DD hh mm .0500 .1000 .1500 .2000 .2500", *rows])


def righting_arms():
    def row(angle):
        phi = np.radians(angle)
        arm = np.sin(phi) + phi**3 - 2 * phi**5
        return f"{angle},{arm:.4f},{arm - 0.3 * phi:.4f},{arm + 0.3 * phi:.4f}"

    return lines(["angle,gz,crest,trough", *map(row, range(0, 65, 5))])


def _offsets():
    """Of a hull with flared sides, at 7 stations and 4 waterlines."""
    levels = (0, 2.5, 5, 7.5)
    return {
        x: {z: (1 - ((x - 45) / 60) ** 2) * (3 + z / 4) for z in levels} for x in range(0, 91, 15)
    }


def offsets():
    rows = (f"{x},{y:.4f},{z:.2f}\n" for x, own in _offsets().items() for z, y in own.items())
    return "x,y,z\n" + "".join(rows)


def waterlines():
    rows = (f"{x}," + ",".join(f"{y:.4f}" for y in own.values()) for x, own in _offsets().items())
    return "x,WL 0,WL 2.5,WL 5,WL 7.5\n" + "\n".join(rows) + "\n"


def mgf():
    lines = ["Flared", "", "", "", "90.0"]
    for number, (x, own) in enumerate(reversed(_offsets().items()), 1):
        lines += [f"{number}", f"{45 - x:.1f}", "4"]
        lines += [f"{y:.4f} {z:.4f}" for z, y in reversed(own.items())]
    return "\n".join(lines) + "\n"


_JUNK = [
    "",
    ",",
    ";",
    " ",
    "\n",
    '"',
    "-",
    "#",
    "nan",
    "inf",
    "1e999",
    "1e300",
    "0",
    "x",
    "\0",
    "é",
]


@st.composite
def mutations(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        length = draw(st.sampled_from([0, 1, 3, 8, 40, len(text)]))
        junk = draw(st.sampled_from([*_JUNK, 2 * text[start : start + length]]))
        text = text[:start] + junk + text[start + length :]
    return text.encode()
