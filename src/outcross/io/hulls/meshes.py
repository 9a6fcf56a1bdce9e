"""The triangles of an STL or OBJ file."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.extras import extra
from outcross.runtime.files import PathLike, prefixed
from outcross.runtime.plain import Array

MOST_TRIANGLES = 4_000_000

_HEADER, _RECORD = 84, 50  # bytes of a binary STL
_HEAD = 200_000  # bytes of text that show its format
_FACET = re.compile(rb"(?i)\bouter\s+loop\s+vertex\s")
_VERTEX = re.compile(rb"(?m)^[ \t]*v(?:[ \t]+[-+]?[\d.,]+(?:[eE][-+]?\d+)?){3}\s")
_BLOCK = 4_000_000  # bytes of an ASCII STL that are parsed at once, which takes six times as many


def _count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def suffix_of(path: PathLike) -> str:
    return Path(str(path).lower().removesuffix(".gz")).suffix


def is_binary_stl(data: bytes, path: PathLike) -> bool:
    """By its length, for its header may say anything. One that is cut off shows by its records."""
    if suffix_of(path) == ".stl" and len(data) >= _HEADER:
        return bool(re.search(rb"[\0\x80-\xff]", data[:1000])) and not _FACET.search(
            data[:_HEAD].replace(b"\0", b"")
        )
    if len(data) < _HEADER + _RECORD or not (count := _count(data)):
        return False
    if 0 <= len(data) - _HEADER - _RECORD * count < _RECORD:
        return True
    whole = min((len(data) - _HEADER) // _RECORD, 100)
    records = np.frombuffer(data, [("numbers", "<f4", 12), ("spare", "<u2")], whole, _HEADER)
    with np.errstate(invalid="ignore"):
        normals = np.linalg.norm(records["numbers"][:, :3].astype(float), axis=1)
    is_usual = (np.abs(normals - 1) < 0.01) | (normals == 0)
    return bool(np.mean(is_usual) > 0.9 and records["numbers"].any() and _is_binary(records))


def _is_binary(records: Array) -> bool:
    return bool(np.mean(np.frombuffer(records.tobytes(), "u1") > 127) > 0.01)


def is_mesh_text(text: bytes, path: PathLike) -> bool:
    if suffix_of(path) in (".stl", ".obj"):
        return True
    return bool(_FACET.search(text, 0, _HEAD) or len(_VERTEX.findall(text, 0, _HEAD)) > 2)


def binary_triangles(data: bytes, path: PathLike) -> Array:
    """[triangle, corner, axis]"""
    count, held = _count(data), (len(data) - _HEADER) // _RECORD
    _check_count(count, path)
    if held != count or not count:
        raise InputError(
            f"{path}: holds {held:,} triangles, but its header says {count:,}; it may be cut off"
        )
    return _checked(
        _loaded("stl", "load_stl_binary", data[: _HEADER + _RECORD * count], path), path
    )


def text_triangles(text: bytes, path: PathLike) -> Array:
    """[triangle, corner, axis]"""
    read = _of_stl if _FACET.search(text, 0, _HEAD) else _of_obj
    return _checked(read(text.replace(b",", b"."), path), path)


def _of_stl(text: bytes, path: PathLike) -> Array:
    text = text.lower()
    _check_count(text.count(b"endloop"), path)
    if b"endsolid" not in text[max(text.rfind(b"vertex "), text.rfind(b"endloop")) :]:
        line = text.rstrip().count(b"\n") + 1
        raise InputError(f"{path}: line {line}: ends without endsolid; it may be cut off")
    blocks, start = [], 0
    while start < len(text):
        end = text.find(b"endloop", start + _BLOCK) % (len(text) + 1)
        # A solid's name may hold any keyword, and the normals are of no use.
        block = re.sub(rb"solid[^\n]*", b"", text[start:end]).replace(b"normal", b"")
        try:
            found = _loaded("stl", "load_stl_ascii", b"solid\n" + block + b"\nendsolid", path)
            if 3 * len(found) != block.count(b"vertex"):
                raise InputError(f"{path}: has a facet without three corners")
        except InputError:
            _check_numbers(text, rb"vertex", path)
            raise
        blocks.append(found)
        start = end
    return np.concatenate(blocks)


def _of_obj(text: bytes, path: PathLike) -> Array:
    """trimesh sees vertices and faces alone, and so no name of another file."""
    plain = b"\n" + re.sub(rb"#[^\n]*", b"", text).replace(b"\\\n", b" ").replace(b"\t", b" ")
    plain = re.sub(rb"\n +", b"\n", plain)
    _check_count(plain.count(b"\nf "), path)
    vertices = re.findall(rb"\nv +\S+ +\S+ +\S+", plain)
    faces = re.sub(rb"/\S*", b"", b"".join(re.findall(rb"\nf [^\n]*", plain)))
    if not faces:
        raise InputError(f"{path}: has no faces; export the hull as a mesh of polygons")
    if b"-" in faces:
        faces = _counted_from_start(plain)
    try:
        if len(vertices) != plain.count(b"\nv "):
            raise InputError(f"{path}: has a vertex without three numbers")
        return _loaded("obj", "load_obj", b"".join(vertices) + faces, path)
    except InputError:
        _check_numbers(text, rb"v", path)
        _check_faces(text, len(vertices), path)
        raise


def _counted_from_start(plain: bytes) -> bytes:
    """The faces. A negative index counts back from its own line, but in trimesh from the last."""
    faces, seen = [], 0
    for line in plain.split(b"\n"):
        seen += line.startswith(b"v ")
        if line.startswith(b"f "):
            words = (word.partition(b"/")[0] for word in line.split())
            faces += [b"\n"]
            faces += [
                b"%d " % (seen + 1 + int(w)) if re.fullmatch(rb"-\d{1,9}", w) else w + b" "
                for w in words
            ]
    return b"".join(faces)


def _loaded(module: str, loader: str, data: bytes, path: PathLike) -> Array:
    with prefixed(path):
        load = getattr(extra(f"trimesh.exchange.{module}"), loader)
    try:
        with warnings.catch_warnings(action="error", category=DeprecationWarning):
            found = load(io.BytesIO(data))
        parts = [_corners(part) for part in found.get("geometry", {"": found}).values()]
    except (ValueError, LookupError, TypeError, OverflowError, DeprecationWarning) as error:
        raise InputError(f"{path}: cannot be read as {module.upper()}: {error}") from None
    return np.concatenate([np.empty((0, 3, 3)), *parts])


def _corners(part: dict[str, Any]) -> Array:
    faces = np.asarray(part["faces"])
    fan = [faces[:, [0, k, k + 1]] for k in range(1, faces.shape[1] - 1)]
    return np.asarray(np.asarray(part["vertices"])[np.concatenate(fan)])


def _error(text: bytes, found: re.Match[bytes], complaint: str, path: PathLike) -> InputError:
    line, shown = text.count(b"\n", 0, found.start()) + 1, found[0].strip()[:80]
    return InputError(f"{path}: line {line}: {shown.decode(errors='replace')!r} {complaint}")


def _check_numbers(text: bytes, keyword: bytes, path: PathLike) -> None:
    three = rb"(?:[ \t]+[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?){3}(?!\S)"
    if found := re.search(rb"(?m)^[ \t]*%b(?!\S)(?!%b).*" % (keyword, three), text):
        raise _error(text, found, "must have three numbers", path)


def _check_faces(text: bytes, count: int, path: PathLike) -> None:
    for found in re.finditer(rb"(?m)^[ \t]*f[ \t]([^#\\\n]*)", text):
        words = [word.partition(b"/")[0].lstrip(b"-") for word in found[1].split()]
        if len(words) < 3 or not all(w.isdigit() and 0 < int(w[:20]) <= count for w in words):
            raise _error(text, found, f"must name at least 3 of the {count:,} vertices", path)


def _check_count(count: int, path: PathLike) -> None:
    if count > MOST_TRIANGLES:
        raise InputError(
            f"{path}: has {count:,} triangles; a hull may have {MOST_TRIANGLES:,}. Export a coarser "
            "mesh: 50,000 are plenty"
        )


def _checked(triangles: Array, path: PathLike) -> Array:
    _check_count(len(triangles), path)
    if not len(triangles):
        raise InputError(f"{path}: holds no triangles")
    if not (sound := np.abs(triangles) < 1e12).all():
        bad = int(np.argmin(sound.all(axis=(1, 2))))
        raise InputError(
            f"{path}: triangle {bad + 1:,} has a corner at {triangles[bad][~sound[bad]][0]:g}"
        )
    return triangles
