"""What a library holds for each material, and what changed between two versions."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...algorithms.errors import listed
from ...algorithms.matching import wavelength_distance
from .identity import IdentityMethod
from .library_warnings import first_warnings

_WIDER = 1.25  # times, from which a wider spread or purity limit is worth a warning
_HARDER = 2.0  # times the share of a contaminant, likewise
_UNSTATED = 0.7  # what a share of over a half is taken as
_MOST_COMPARED = 100  # materials, pair by pair


def material_facts(library: IdentityMethod) -> dict[str, dict[str, Any]]:
    """What the library holds and demands, for each material.

    Of a material with several forms, the loosest limits are given.
    """
    groups: dict[str, set[str]] = {}
    for label, group in zip(library.training.labels, library.training.groups, strict=False):
        groups.setdefault(label, set()).add(group)
    ranges = {each.material: list(each.ranges) for each in library.material_limits}
    entries, facts = library.entries, dict[str, dict[str, Any]]()
    for name in dict.fromkeys(library.materials):
        rows, purity = library.rows_of(name), library.purity
        facts[name] = {
            "spectra": sum(library.counts[row] for row in rows),
            "groups": len(groups.get(name, ())) or None,
            "forms": [entries.forms[row] for row in rows if entries.forms[row]],
            "ranges": ranges.get(name, []),
            "min_correlation": round(float(library.least_correlations[rows].min()), 3),
            "max_distance": round(float(library.most_distances[rows].max()), 2),
            "purity_limit": purity and round(float(purity.limits[rows].max()), 2),
            "retired": name in library.retired,
            "look_alikes": [],
            "collides_with": [],
        }
    material_of = dict(zip(entries.names, entries.materials, strict=True))
    for pair in (pair for each in library.sublibraries for pair in each.pairs):
        for entry, other in (pair.materials, pair.materials[::-1]):
            named = facts[material_of[entry]]["look_alikes" if pair.limits else "collides_with"]
            named += [other] * (other not in named)
    return facts


def differences(old: IdentityMethod, new: IdentityMethod) -> list[dict[str, Any]]:
    """Each change, as its `material` (None for the whole library), `what`, `old` and `new`."""
    changes: list[tuple[str | None, str, Any, Any]] = []
    before, after = old.summary(), new.summary()
    changes += [(None, key, before[key], after[key]) for key in ("ranges", "x_unit", "preprocess")]
    for key in ("review_correlation", "review_distance"):
        changes.append((None, key, getattr(old.limits, key), getattr(new.limits, key)))
    changes += [(None, key, before[key], after[key]) for key in ("suspects", "contaminants")]

    was, now = material_facts(old), material_facts(new)
    changes += [(m, "added", None, now[m]["spectra"]) for m in now if m not in was]
    changes += [(m, "removed", was[m]["spectra"], None) for m in was if m not in now]
    shifts: dict[str, float] = {}
    for material, a, b in _same_entries(old, new):
        shift = float(wavelength_distance(new.means[b], old.means[a], old.spreads[a]))
        shifts[material] = max(round(shift, 2), shifts.get(material, 0.0))
    for material in (name for name in was if name in now):
        changes += [
            (material, key, fact, now[material][key]) for key, fact in was[material].items()
        ]
        changes.append((material, "mean_shift", 0.0, shifts.get(material, 0.0)))
    keys = "material", "what", "old", "new"
    return [dict(zip(keys, change, strict=True)) for change in changes if change[2] != change[3]]


def loosened(old: IdentityMethod, new: IdentityMethod) -> list[str]:
    """A warning for each material that passes more easily in the new version."""
    was, now = material_facts(old), material_facts(new)
    found = {name: list(_looser_limits(was[name], now[name])) for name in was if name in now}
    spreads, purities = dict[str, float](), dict[str, float]()
    for material, a, b in _same_entries(old, new):
        wider = float(np.quantile(new.spreads[b] / old.spreads[a], 0.95))
        spreads[material] = max(wider, spreads.get(material, 0.0))
        if old.purity and new.purity:
            wider = max(
                new.purity.deviations[b] / old.purity.deviations[a],
                new.purity.residual_limits[b] / old.purity.residual_limits[a],
            )
            purities[material] = max(wider, purities.get(material, 0.0))
    for material, changes in found.items():
        if (wider := spreads.get(material, 1.0)) >= _WIDER:
            changes.append(f"its spread is {wider:.2g} times as wide in some bands")
        if (wider := purities.get(material, 1.0)) >= _WIDER:
            changes.append(f"an impurity must be {wider:.2g} times as large to show")
    for material in list(found)[:_MOST_COMPARED]:
        if harder := _harder_to_catch(old, new, material):
            found[material].append(f"it takes much more {listed(harder, 3)} to show")
    still = _tested_for(new)
    lost = [name for name in _tested_for(old) if name not in still]
    gone = [f"No material is tested for {listed(lost)} any more."] * bool(lost)
    return gone + first_warnings(
        [
            f"More will now pass as {material}: {'; '.join(changes)}. Check that this is meant."
            for material, changes in found.items()
            if changes
        ]
    )


def _tested_for(library: IdentityMethod) -> dict[str, None]:
    return dict.fromkeys(library.substances.materials if library.purity else ())


def _harder_to_catch(old: IdentityMethod, new: IdentityMethod, material: str) -> list[str]:
    before = {each.contaminant: each.share for each in old.detections(material)}
    return [
        name
        for _, name, share in new.detections(material)
        if (was := before.get(name)) and (share or _UNSTATED) >= _HARDER * was
    ]


def _looser_limits(was: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for key, looser, words in (
        ("min_correlation", operator.lt, "least correlation fell"),
        ("max_distance", operator.gt, "greatest distance rose"),
        # It creeps up with the number of materials, to keep its rate of false alarms.
        ("purity_limit", lambda new, old: new > 1.05 * old, "purity limit rose"),
    ):
        if was[key] and now[key] and looser(now[key], was[key]):
            yield f"its {words} from {was[key]:g} to {now[key]:g}"
    if now["ranges"] and now["ranges"] != was["ranges"]:
        yield "only some of the bands are judged"
    if len(now["forms"]) > max(len(was["forms"]), 1):
        yield f"it has {len(now['forms'])} forms, where it had {max(len(was['forms']), 1)}"


def _same_entries(old: IdentityMethod, new: IdentityMethod) -> Iterator[tuple[str, int, int]]:
    """The material and both places of each entry that the two versions judge in the same bands."""
    if old.steps != new.steps or old.intake.axis != new.intake.axis:
        return
    rows = {name: row for row, name in enumerate(new.entries.names)}
    for a, name in enumerate(old.entries.names):
        if name in rows and np.array_equal(
            old.own_bands.get(a, ()), new.own_bands.get(rows[name], ())
        ):
            yield old.materials[a], a, rows[name]
