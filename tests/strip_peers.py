"""Two tables of transfer functions, compared by their standard deviations in long-crested seas."""

import numpy as np

# Her dry gyradius of 8.331 m with our added inertia, and the damping that ShipX's peak shows.
S175_ROLL = 9.03, 0.07


def deviation_ratios(ours, theirs, length):
    """Over their speeds and headings, Tp from 8 to 16 s, and Pierson-Moskowitz and JONSWAP spectra.

    Only where their deviation exceeds a fifth of its largest.
    """
    omega = np.linspace(0.2, 2.5, 231)
    ratio = omega * np.arange(8, 17, 2)[:, None] / (2 * np.pi)
    peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    spectra = np.vstack([ratio**-5 * np.exp(-1.25 / ratio**4) * g**peak for g in (1, 3.3)])
    spectra /= spectra.sum(axis=1, keepdims=True)
    speeds, headings = theirs.speeds[:, None, None], theirs.headings_deg[:, None]
    encounter = omega - speeds * np.cos(np.radians(headings)) * omega**2 / 9.81

    def deviations(rao):
        found = vars(rao.at(omega, headings, speeds))
        found["bow acceleration"] = encounter**2 * (found["heave"] - length / 2 * found["pitch"])
        return {name: np.sqrt(np.abs(each) ** 2 @ spectra.T) for name, each in found.items()}

    own, other = deviations(ours), deviations(theirs)
    counts = {name: other[name] > 0.2 * other[name].max() for name in own}
    return {name: own[name][counts[name]] / other[name][counts[name]] for name in own}
