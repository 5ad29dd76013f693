"""Saving and loading results. docs/files.md specifies the format."""

from __future__ import annotations

import dataclasses
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, show
from .._files import PathLike, as_path, replacing
from .._labels import Labels
from ..diseases.models import DISEASES
from ..diseases.periods import Period
from ..diseases.values import Schedule
from ..populations.edges import Rows
from .ensemble import Ensemble
from .log import Log
from .origin import Origin
from .trajectory import Trajectory

FORMAT = 1

# By its name in the file, the field that each array fills.
_ARRAYS = {
    "Trajectory": {
        "t": "t", "counts": "_counts", "infections": "_infections", "final_size": "final_size",
        "peak": "peak", "peak_time": "peak_time", "duration": "duration",
        "known_until": "_known_until", "pairs": "_pairs",
    },
    "Ensemble": {
        "t": "t", "counts": "_counts", "infections": "_infections", "peak": "_peaks",
        "peak_time": "_peak_times", "duration": "_durations", "run": "_numbers",
        "first_cases": "_first_cases", "susceptible": "_susceptible",
        "known_until": "_known_until",
    },
}  # fmt: skip
_PLAIN = ("population", "size", "method", "seed", "stepwise", "version")


def save(result: Trajectory | Ensemble, path: PathLike) -> None:
    kind, origin = type(result).__name__, result._origin
    arrays = {name: getattr(result, field) for name, field in _ARRAYS[kind].items()}
    header = {
        "format": FORMAT,
        "kind": kind,
        "disease": type(origin.disease).__name__,
        "rates": {name: _encode(value) for name, value in origin.disease._fields().items()},
        "compartments": origin.disease.compartments,
        "cities": origin.cities and _encode(origin.cities.values),
        "changes": origin.changes,
        **{name: getattr(origin, name) for name in _PLAIN},
    }
    log = result._log if isinstance(result, Trajectory) else None
    if log is not None:
        header["people"] = log.people and _encode(log.people.values)
        arrays |= {f"event_{name}": column for name, column in log.columns.items()}
        arrays |= {"first_counts": log.initial, "first_states": log.first_states}
        if log.contacts is not None:
            arrays |= {"offsets": log.contacts.offsets, "neighbours": log.contacts.neighbours}
    arrays["epinet"] = np.array(json.dumps(header).encode())
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, array in arrays.items():
            if array is not None:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def load(path: PathLike) -> Trajectory | Ensemble:
    """Read what `Trajectory.save` or `Ensemble.save` wrote, in this version or an earlier one.

    Nothing in the file is ever run: it holds only arrays and JSON.
    """
    with as_path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(member.file_size for member in archive.infolist())
                _memory.require(size, str(path), "open it on a larger machine")
                header = json.loads(_read_array(archive, "epinet.npy").item())
                if header["format"] <= FORMAT:
                    names = archive.namelist()
                    return _rebuild(
                        header, {name[:-4]: _read_array(archive, name) for name in names}
                    )
        except _memory.TooLarge:
            raise
        except Exception as error:  # damage can surface as anything, in zipfile, NumPy or JSON
            raise ValueError(
                f"{path} is not a result saved by epinet, or is damaged or cut short ({error})"
            ) from None
    raise ValueError(
        f"{path} is in format {header['format']}, which is newer than this epinet reads "
        f"({FORMAT}); upgrade to version {header.get('version')} or later"
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        member.read()  # the checksum is tested at the end
    return array


def _rebuild(header: dict[str, Any], arrays: dict[str, Array]) -> Trajectory | Ensemble:
    def labels(key: str, noun: str) -> Labels | None:
        return header.get(key) and Labels(_decode(header[key]), noun)

    disease = DISEASES[header["disease"]](
        **{name: _decode(x) for name, x in header["rates"].items()}
    )
    origin = Origin(
        disease=disease, cities=labels("cities", "city"), changes=tuple(header["changes"]),
        **{name: header[name] for name in _PLAIN},
    )  # fmt: skip
    fields: dict[str, Any] = {
        field: arrays[name] if arrays[name].ndim else arrays[name].item()
        for name, field in _ARRAYS[header["kind"]].items()
        if name in arrays
    }
    _check_shapes(arrays, header, origin)
    if header["kind"] == "Ensemble":
        return Ensemble(**fields, _origin=origin)
    if "first_counts" in arrays:
        columns = {name[6:]: array for name, array in arrays.items() if name.startswith("event_")}
        contacts = (
            Rows(arrays["offsets"], arrays["neighbours"], None) if "offsets" in arrays else None
        )
        people, states = labels("people", "person"), arrays.get("first_states")
        fields["_log"] = Log(
            origin.table, arrays["first_counts"], columns, people, states, contacts
        )
    return Trajectory(**fields, _origin=origin)


def _check_shapes(arrays: dict[str, Array], header: dict[str, Any], origin: Origin) -> None:
    """A file edited by hand has good checksums, and must still fail here and not later."""
    runs = arrays["counts"].shape[: header["kind"] == "Ensemble"]
    times, cities = len(arrays["t"]), len(origin.cities or "1")
    compartments, events = len(origin.table.compartments), len(arrays.get("event_time", ()))
    logged = "first_counts" in arrays
    columns = 1 if logged and arrays["counts"].shape[1] == 1 else cities
    people = len(_decode(header["people"])) if header.get("people") else 0
    named = ["event_person", "event_source", "first_states"] * bool(people)
    placed = ["event_city", "event_destination"] * bool(logged and origin.cities)
    for name in (
        ["event_time", "event_kind", "first_counts"] * (logged or events > 0) + named + placed
    ):
        if name not in arrays:
            raise ValueError(f"it lacks {name}")
    shapes = {
        "t": (times,),
        "counts": (*runs, times, columns, compartments),
        "infections": (*runs, cities),
        "pairs": (times, compartments, compartments),
        "first_counts": (cities, compartments),
        "first_states": (people,),
        "offsets": (people + 1,),
        **dict.fromkeys(["peak", "peak_time", "duration", "run"], runs),
        **dict.fromkeys(["final_size", "known_until", "first_cases", "susceptible"], ()),
    }
    positions = {
        "event_kind": len(origin.table.before) + compartments,
        "first_states": compartments,
        **dict.fromkeys(["event_person", "event_source", "neighbours"], people),
        **dict.fromkeys(["event_city", "event_destination"], cities),
    }
    for name, array in arrays.items():
        shape = (events,) if name.startswith("event_") else shapes.get(name, array.shape)
        kinds = "iu" if name in positions else "iuf"
        if name != "epinet" and (
            array.shape != shape or array.dtype.kind not in kinds or not times
        ):
            raise ValueError(f"its {name} does not match its times, cities and compartments")
        if (
            name in positions
            and ((array < -(name == "event_source")) | (array >= positions[name])).any()
        ):
            raise ValueError(f"its {name} is out of range")


def _encode(value: Any) -> Any:
    """As JSON, in which a list is a tuple and an object of one key names another type."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    if isinstance(value, range):
        return {"range": [value.start, value.stop]}
    if isinstance(value, frozenset):
        return {"frozenset": _encode(tuple(value))}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    if isinstance(value, Mapping):
        return {"mapping": _encode(tuple(value.items()))}
    if isinstance(value, Schedule):
        return {"schedule": _encode(tuple(zip(value.times, value.values, strict=True)))}
    if isinstance(value, Period):
        return {"period": _encode(dataclasses.astuple(value))}
    raise TypeError(
        f"the label {show(value)} cannot be saved; a file holds labels that are text, numbers, "
        "bytes, or tuples or frozensets of those"
    )


_DECODERS: dict[str, Any] = {
    "range": lambda bounds: range(*bounds),
    "frozenset": frozenset,
    "bytes": bytes.fromhex,
    "array": np.array,
    "mapping": dict,
    "schedule": lambda steps: Schedule(dict(steps)),
    "period": lambda fields: Period(*fields).as_given(),
}


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if isinstance(value, dict):
        ((kind, content),) = value.items()
        return _DECODERS[kind](_decode(content))
    return value
