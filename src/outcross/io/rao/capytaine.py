"""Transfer functions from Capytaine's coefficients, or from its own RAO.

Its axes and headings are ours. Its time goes as e^(-iωt), with the encounter frequency made positive.
"""

import math
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.hull.rao import MOTIONS, Rao, checked_depth
from outcross.runtime.plain import Array
from outcross.sea.dispersion import wavenumber

from .rao_checks import phase_offset, without_gaps

_FREQUENCIES = ("omega", "freq", "period", "wavelength", "wavenumber")
_NEEDED = ("added_mass", "radiation_damping", "inertia_matrix", "hydrostatic_stiffness")
_AXES = ("forward_speed", "wave_direction", "omega")
_DOFS = ("influenced_dof", "radiating_dof")
NO_GRAVITY = (
    "This Capytaine dataset does not say where the centre of gravity is, so phases and accelerations "
    "may be those of other points. Give the option centre_of_gravity."
)
_NO_PIVOT = (
    "This Capytaine dataset does not say where the centre of rotation is, which need not be the "
    "mesh's origin. Give the option rotation_centre."
)


def is_capytaine(data: bytes) -> bool:
    """Of a NetCDF file's content."""
    return _DOFS[1].encode() in data


def of_capytaine(
    given: Any, gravity: Array | None, rotation: Array | None, depth: float | None
) -> Rao:
    """From a Dataset of coefficients, or the DataArray that `post_pro.rao` returns.

    The user's centres of `gravity` and of `rotation`, and `depth`, stand in for what it lacks.
    """
    dataset = _on_our_axes(given if hasattr(given, "data_vars") else given.to_dataset(name="rao"))
    speeds, directions, omega = (dataset[axis].values.astype(float) for axis in _AXES)
    depth = _depth(dataset, depth)
    k = dataset["wavenumber"].values if "wavenumber" in dataset.coords else wavenumber(omega, depth)
    encounter = omega - np.multiply.outer(speeds, np.cos(directions))[..., None] * k
    own = next((name for name in dataset.data_vars if str(name).lower() == "rao"), None)
    motions = _array(dataset, own, _DOFS[1]) if own else _solved(dataset, np.abs(encounter))
    motions = np.where(encounter[..., None] < 0, motions, motions.conj())
    dofs = [str(name) for name in dataset[_DOFS[1]].values]
    if not any(name.lower() in MOTIONS for name in dofs):
        raise InputError(f"its degrees of freedom are {', '.join(dofs)}, and not one rigid body's")
    omega, values, gaps = without_gaps(omega, {n: motions[..., i] for i, n in enumerate(dofs)})
    notes = ["Capytaine, converted from e^(-i omega t)"]
    rao = Rao(
        omega, np.degrees(directions), values, speeds, notes=notes, warnings=gaps, water_depth=depth
    )
    return _about_gravity(rao, dataset, gravity, rotation)


def _depth(dataset: Any, given: float | None) -> float:
    if "water_depth" not in dataset.variables:
        return given or math.inf
    own = checked_depth(dataset["water_depth"].values.item())
    if given and not math.isclose(own, given, rel_tol=1e-3):
        raise InputError(f"is for a depth of {own:g} m, but water_depth is {given:g}")
    return own


def _about_gravity(rao: Rao, dataset: Any, gravity: Array | None, rotation: Array | None) -> Rao:
    """Its motions are those of the centre of rotation, and its phases the mesh's origin's."""
    centre, pivot = (_point(dataset, name) for name in ("center_of_mass", "rotation_center"))
    if pivot is not None:
        if rotation is not None and not np.allclose(rotation, pivot, atol=0.01):
            raise InputError(
                f"rotates about {_text(pivot)}, but rotation_centre is {_text(rotation)}"
            )
        if gravity is not None:
            rao = rao._moved(0 * pivot, pivot).moved(gravity.tolist())
            if pivot.any() and centre is not None and np.abs(gravity - centre).max() < 0.01:
                rao.warnings += (
                    f"centre_of_gravity counts from this dataset's centre of rotation, {_text(pivot)}"
                    ", but it is given as the dataset has it in the mesh. Leave it out.",
                )
            return rao
    pivot, centre = rotation if pivot is None else pivot, centre if gravity is None else gravity
    arm = _arm(dataset) if pivot is None or centre is None else centre - pivot
    if centre is not None:
        rao = rao._moved(centre if arm is None else arm, centre)
        doubt = _NO_PIVOT * bool(arm is None and centre.any())
    else:
        doubt = NO_GRAVITY * (arm is None or pivot is None)
        arm = np.zeros(3) if arm is None else arm
        rao = rao._moved(arm, arm if pivot is None else pivot + arm)
    if doubt and (offset := phase_offset(rao)):
        raise InputError(f"{offset}. {doubt}")
    rao.warnings += (doubt,) * bool(doubt)
    return rao


def _arm(dataset: Any) -> Array | None:
    """From the centre of rotation to that of gravity, as the inertia matrix couples the motions."""
    names = [str(name).lower() for name in dataset[_DOFS[1]].values]
    dims = dataset["inertia_matrix"].dims if "inertia_matrix" in dataset else ()
    if not set(_DOFS) <= set(dims) or "complex" in dims or not set(MOTIONS) <= set(names):
        return None
    order = [names.index(name) for name in MOTIONS]
    matrix = dataset["inertia_matrix"].variable.transpose(..., *_DOFS).values.real
    matrix = matrix.reshape(-1, len(names), len(names))[0][np.ix_(order, order)]
    if not np.isfinite(matrix).all() or matrix[2, 2] <= 0:
        return None
    return np.asarray((matrix[[1, 2, 0], [5, 3, 4]] / matrix[2, 2]).round(6) + 0.0)


def _text(point: Array) -> str:
    return "({:g}, {:g}, {:g})".format(*point)


def _on_our_axes(dataset: Any) -> Any:
    if lacking := [n for n in ("omega", "wave_direction", _DOFS[1]) if n not in dataset.coords]:
        raise InputError(f"is no Capytaine dataset, for it lacks {' and '.join(lacking)}")
    dataset = dataset.swap_dims({n: "omega" for n in _FREQUENCIES[1:] if n in dataset.dims})
    if "forward_speed" not in dataset.coords:
        dataset = dataset.assign_coords(forward_speed=0.0)
    dataset = dataset.expand_dims([axis for axis in _AXES if axis not in dataset.dims])
    for name in ("rho", "g", "water_depth", "body", "body_name"):
        if dataset.sizes.get(name, 1) > 1:
            raise InputError(f"holds {dataset.sizes[name]} values of {name}; select one")
        dataset = dataset.squeeze(name) if name in dataset.dims else dataset
    if "complex" in dataset.coords and list(dataset["complex"].values) == ["im", "re"]:
        dataset = dataset.isel(complex=[1, 0])  # as xarray sorts them in a merge
    omega = dataset["omega"].values
    dataset = dataset.isel(omega=np.flatnonzero((omega > 0) & np.isfinite(omega)))
    if _DOFS[0] in dataset.dims:
        try:
            dataset = dataset.sel(influenced_dof=dataset[_DOFS[1]].values)
        except KeyError:
            raise InputError("its influenced and its radiating degrees of freedom differ") from None
    return dataset


def _array(dataset: Any, name: Any, *dofs: str) -> Array:
    """[speed, direction, frequency, *dofs], complex."""
    values = dataset.variables[name]
    if len(parts := list(values.dtype.names or ())) == 2:  # as netCDF4 keeps complex numbers
        values = values.copy(data=values.values[parts[0]] + 1j * values.values[parts[1]])
    if "complex" in values.dims:
        values = values.isel(complex=0) + 1j * values.isel(complex=1)
    sizes = {axis: dataset.sizes[axis] for axis in _AXES} | dict(values.sizes)
    try:
        array = values.set_dims(sizes).transpose(*_AXES, *dofs).values.astype(complex)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} holds {values.dtype} over {', '.join(values.dims)}; it must hold numbers over "
            f"{', '.join((*_AXES, *dofs))}"
        ) from None
    if len(dofs) == 2:
        # At rest, radiation is solved for one direction only.
        for s in np.flatnonzero(dataset["forward_speed"].values == 0):
            array[s] = array[s, np.isfinite(array[s]).sum(axis=(1, 2, 3)).argmax()]
    array[~np.isfinite(array)] = np.nan
    return np.asarray(array)


def _solved(dataset: Any, omega: Array) -> Array:
    forces = ["excitation_force"]
    forces = forces if forces[0] in dataset else ["Froude_Krylov_force", "diffraction_force"]
    if lacking := [name for name in (*_NEEDED, *forces) if name not in dataset]:
        raise InputError(
            f"lacks {', '.join(lacking)}, which the motions need. Give the body its centre of "
            "mass, and solve both radiation and diffraction"
        )
    added, damping, mass, stiffness = (_array(dataset, name, *_DOFS) for name in _NEEDED)
    if "dissipation" in dataset:
        damping = damping + _array(dataset, "dissipation", *_DOFS)
    force = np.sum([_array(dataset, name, _DOFS[0]) for name in forces], axis=0)
    omega = omega[..., None, None]
    impedance = stiffness - omega**2 * (mass + added) - 1j * omega * damping
    whole, motions = np.isfinite(impedance).all(axis=(-2, -1)), np.full_like(force, np.nan)
    try:
        motions[whole] = np.linalg.solve(impedance[whole], force[whole][..., None])[..., 0]
    except np.linalg.LinAlgError:
        raise InputError("its equations of motion are singular") from None
    return np.asarray(motions)


def _point(dataset: Any, name: str) -> Array | None:
    point = np.squeeze(dataset[name].values) if name in dataset.variables else np.array([])
    return point if point.shape == (3,) and np.isfinite(point).all() else None
