import io
import json
import zipfile
from hashlib import sha256

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samples import assay, batch, blends, library, materials
from spectraqc.algorithms import InputError
from spectraqc.methods import MethodFile, build_identity
from spectraqc.methods.recipe import format_recipe, parse_recipe

RECIPE = (
    "kubelka-munk, msc, detrend order=1, "
    "gap-segment gap=1 segment=3 derivative=1, normalise norm=area"
)


def with_every_step():
    labels, values = materials(8, seed=0)
    return build_identity(
        batch(values), labels, steps=parse_recipe(RECIPE), ranges=[(1000, 1300), (1400, 1700)]
    )


def rewritten(content, change, reseal=True):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["method.json"])
    change(manifest, members)
    members["method.json"] = json.dumps(manifest).encode()
    if reseal:
        members["method.sha256"] = sha256(members["method.json"]).hexdigest()
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return out.getvalue()


def swap_means(array):
    def change(manifest, members):
        stream = io.BytesIO()
        np.save(stream, array, allow_pickle=True)
        entry = manifest["method"]["means"]
        members[entry["npy"]], entry["sha256"] = (
            stream.getvalue(),
            sha256(stream.getvalue()).hexdigest(),
        )

    return change


@pytest.mark.parametrize("make", [library, assay, with_every_step])
def test_a_saved_method_decides_exactly_as_before(make, tmp_path):
    stored = MethodFile.of(make())
    stored.write(tmp_path / "m.sqm")
    loaded = MethodFile.read(tmp_path / "m.sqm")
    spectra = batch(np.vstack([materials(2, seed=4)[1], blends([50, 60], seed=4)]))
    assert loaded.method.decide(spectra) == stored.method.decide(spectra)
    assert loaded.hash == stored.hash == MethodFile.of(make()).hash


def test_a_recipe_reads_back_as_it_was_written():
    assert format_recipe(with_every_step().steps) == RECIPE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("svn", "snv"),
        ("savgol widow=5", "Did you mean 'window'"),
        ("savgol window=4", "odd"),
        ("detrend order=x", "integer"),
    ],
)
def test_a_bad_recipe_names_the_word(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_recipe(text)


@pytest.mark.parametrize(
    ("change", "reseal", "cause"),
    [
        (lambda m, _: m["method"]["limits"].update(distance=9), False, "does not match its hash"),
        (lambda m, files: files.update({m["method"]["means"]["npy"]: b"x"}), True, "its hash"),
        (lambda m, _: m.update(version=99), True, "version 99; upgrade"),
        (lambda m, _: m["method"].pop("limits"), True, "limits"),
        (lambda m, _: m["method"].update(extra_test=1), True, "extra_test"),
        (lambda m, _: m["method"]["steps"][1].update(step="exec"), True, "steps"),
        (swap_means(np.array([{}])), True, "pickle"),
        (swap_means(np.ones((3, 7))), True, "damaged"),
        (swap_means(np.full((3, 200), np.nan)), True, "finite"),
    ],
)
def test_an_edited_file_is_refused(change, reseal, cause):
    with pytest.raises(InputError, match=rf"m\.sqm.*{cause}"):
        MethodFile.parse(rewritten(MethodFile.of(library()).content, change, reseal), "m.sqm")


@given(where=st.floats(0, 0.9999), flip=st.integers(1, 255), truncate=st.booleans())
def test_damage_is_refused_or_harmless(where, flip, truncate):
    stored = MethodFile.of(library())
    content, at = bytearray(stored.content), int(where * len(stored.content))
    content[at] ^= flip
    try:
        loaded = MethodFile.parse(bytes(content[:at] if truncate else content), "m.sqm")
    except InputError:
        return
    assert MethodFile.of(loaded.method).hash == stored.hash
