"""Transfer functions from Capytaine's coefficients, or from its own RAO.

Its axes and headings are ours. Its time goes as e^(-iωt), with the encounter frequency made positive.
"""

import io
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.extras import extra
from outcross.runtime.plain import Array
from outcross.ship.case.rao import MOTIONS, Rao
from outcross_kernels.layout import GRAVITY

_FREQUENCIES = ("omega", "freq", "period", "wavelength", "wavenumber")
_NEEDED = ("added_mass", "radiation_damping", "inertia_matrix", "hydrostatic_stiffness")
_AXES = ("forward_speed", "wave_direction", "omega")
_DOFS = ("influenced_dof", "radiating_dof")


def open_netcdf(data: bytes) -> Any:
    xarray = extra("xarray")
    try:
        if data.startswith((b"CDF\x01", b"CDF\x02")):
            return xarray.load_dataset(io.BytesIO(data), engine="scipy")
        with extra("netCDF4").Dataset("memory", memory=data) as file:
            return xarray.open_dataset(xarray.backends.NetCDF4DataStore(file)).load()
    except InputError:
        raise
    except Exception as error:  # each backend has its own kinds
        raise InputError(f"is a damaged or cut-off NetCDF file: {error}") from None


def of_capytaine(given: Any, move: bool) -> Rao:
    """From a Dataset of coefficients, or the DataArray that `post_pro.rao` returns."""
    dataset = _on_our_axes(given if hasattr(given, "data_vars") else given.to_dataset(name="rao"))
    speeds, directions, omega = (dataset[axis].values.astype(float) for axis in _AXES)
    k = dataset["wavenumber"].values if "wavenumber" in dataset.coords else omega**2 / GRAVITY
    encounter = omega - np.multiply.outer(speeds, np.cos(directions))[..., None] * k
    own = next((name for name in dataset.data_vars if str(name).lower() == "rao"), None)
    motions = _array(dataset, own, _DOFS[1]) if own else _solved(dataset, np.abs(encounter))
    motions = np.where(encounter[..., None] < 0, motions, motions.conj())
    dofs = [str(name) for name in dataset[_DOFS[1]].values]
    values = {name: motions[..., i] for i, name in enumerate(dofs)}
    if not any(name.lower() in MOTIONS for name in dofs):
        raise InputError(f"its degrees of freedom are {', '.join(dofs)}, and not one rigid body's")
    centre, origin = (_point(dataset, name) for name in ("center_of_mass", "rotation_center"))
    unknown = (
        "This Capytaine dataset does not say where the centre of gravity is, so its centre of "
        "rotation is taken for it. Give the option centre_of_gravity."
    )
    notes = ["Capytaine, converted from e^(-i omega t)"]
    warnings = [unknown] * (move and (centre is None or origin is None))
    rao = Rao(omega, np.degrees(directions), values, speeds, notes=notes, warnings=warnings)
    if origin is None:
        return rao
    # Its phases refer to the wave at the origin of the mesh, and not at the centre of rotation.
    centre = centre if move and centre is not None else origin
    return rao.moved((centre - origin).tolist(), centre[:2].tolist())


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
    values = dataset[name]
    if "complex" in values.dims:
        values = values.isel(complex=0, drop=True) + 1j * values.isel(complex=1, drop=True)
    lacking = {axis: dataset.sizes[axis] for axis in _AXES if axis not in values.dims}
    try:
        array = values.expand_dims(lacking).transpose(*_AXES, *dofs).values.astype(complex)
    except ValueError:
        raise InputError(f"{name} has the dimensions {', '.join(values.dims)}") from None
    if len(dofs) == 2:
        # At rest, radiation is solved for one direction only.
        for s in np.flatnonzero(dataset["forward_speed"].values == 0):
            array[s] = array[s, np.isfinite(array[s]).sum(axis=(1, 2, 3)).argmax()]
    if not (solved := np.isfinite(array)).all():
        omega = dataset["omega"].values[np.argwhere(~solved)[0, 2]]
        raise InputError(f"{name} has missing values at omega {omega:g}; leave that frequency out")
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
    try:
        impedance = stiffness - omega**2 * (mass + added) - 1j * omega * damping
        return np.asarray(np.linalg.solve(impedance, force[..., None])[..., 0])
    except np.linalg.LinAlgError:
        raise InputError("its equations of motion are singular") from None


def _point(dataset: Any, name: str) -> Array | None:
    point = np.squeeze(dataset[name].values) if name in dataset.variables else np.array([])
    return point if point.shape == (3,) and np.isfinite(point).all() else None
