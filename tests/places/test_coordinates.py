"""Coordinates as people write them, and those that look misplaced."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import INLINE, load_tables, load_text, mentions, problems
from tests.paths import DATA
from varfl_fast.files.config import load
from varfl_fast.files.frames import from_frames
from varfl_fast.places.degrees import read_degrees

# The longitude and latitude of a region's centre, and its half-width in degrees.
REGIONS = {
    "Poland": (19, 52, 3),
    "Ohio": (-83, 40, 2),
    "Brazil": (-47, -20, 6),
    "India": (78, 22, 8),
}
SLIPS = {"swapped": lambda p: p[..., ::-1], "latitude seems": lambda p: p * (1, -1)}
SLIPS["longitude seems"] = lambda p: p * (-1, 1)


@settings(derandomize=True, deadline=None)
@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from("NS"),
    st.sampled_from(
        ["{0}°{1}'{2}\"{3}", "{3} {0} {1} {2}", "{0}º {1}\u2032 {2},0\u2033 {3}", "{0}:{1}:{2}{3}"]
    ),
)
def test_degrees_minutes_and_seconds(degrees, minutes, seconds, letter, form):
    value = (degrees * 3600 + minutes * 60 + seconds) / (3600 if letter == "N" else -3600)
    text = form.format(degrees, minutes, seconds, letter)
    assert read_degrees(text, "latitude") == pytest.approx(value)


def place_of(folder, latitude, longitude, encoding="utf-8"):
    clients = f"name;demand;lat;lon\nA;1;{latitude};{longitude}".encode(encoding)
    config = load_tables(folder, clients=clients, lanes="site,A\nZürich,1\n007,1")
    return config.instance.client_coordinates[0].tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "cells",
    [("47.2 N", "1.5 w"), ("47,2° North", "W1,5"), ("47°12'", "-1°30'"), ("47.200", "-1.500")],
)
def test_spellings_in_a_table(tmp_path, cells, encoding):
    assert place_of(tmp_path, *cells, encoding) == pytest.approx([-1.5, 47.2])


def test_a_sign_covers_the_minutes_and_the_config_takes_angles_too(tmp_path):
    angles = {"latitude": "-0°30'", "longitude": "78°30'W"}
    overrides = {f"client.{name}.{axis}": text for name in "ABC" for axis, text in angles.items()}
    points = load_text(tmp_path, INLINE, overrides).instance.client_coordinates
    assert points[0].tolist() == [-78.5, -0.5]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("5 E", "5"), "look swapped"),
        (("-122.4", "37.7"), "look swapped"),
        (("47°75'", "5"), "minutes below 60"),
        (("-47 N", "5"), "disagree"),
        (("47", "5 O"), "write E or W"),
    ],
)
def test_impossible_coordinates(tmp_path, cells, words):
    [line] = problems(place_of, tmp_path, *cells)
    assert mentions([line], "clients.csv, row 2", words)


def warnings_for(points, options=None, axes=("lon", "lat")):
    """The first five points are sites."""
    frames = [
        {"name": [f"P{k}" for k in rows], **dict(zip(axes, points[rows].T, strict=True))}
        for rows in (list(range(5)), list(range(5, len(points))))
    ]
    defaults = {"sites": {"capacity": 1, "fixed_cost": 1}, "clients": {"demand": 1}}
    options = {key: {"defaults": value, **(options or {})} for key, value in defaults.items()}
    notes = []
    from_frames(*frames, options=options | {"lanes": {"rate": 1}}, notes=notes)
    return [note for note in notes if "check_coordinates" in note]


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("count", [9, 600])
def test_slips_are_found_and_clean_data_passes(region, count):
    *centre, width = REGIONS[region]
    clean = centre + np.random.default_rng(count).uniform(-width, width, (count, 2))
    assert warnings_for(clean) == []
    for words, slip in {**SLIPS, "0, 0": lambda p: p * 0}.items():
        for rows, who in ((7, "'P7'"), (slice(5), "sites")):
            points = clean.copy()
            points[rows] = slip(points[rows])
            [warning] = warnings_for(points)
            assert mentions([warning], words, who)
    assert warnings_for(points, {"check_coordinates": False}) == []


def test_places_that_are_merely_far_apart_pass():
    world = np.random.default_rng(0).uniform((-180, -50), (180, 60), (60, 2))
    honolulu = np.vstack(
        [np.random.default_rng(0).uniform(-5, 5, (30, 2)) + np.array([-90, 38]), [-158, 21]]
    )
    assert warnings_for(world) == warnings_for(honolulu) == []
    assert load(DATA / "europe/config.toml").warnings == ()


def test_a_planar_origin_is_suspect_only_far_from_the_rest():
    points = np.random.default_rng(0).uniform(0, 100, (9, 2))
    for offset, count in ((0, 0), (500_000, 1)):
        assert len(warnings_for(np.vstack([points + offset, [0, 0]]), axes="xy")) == count
