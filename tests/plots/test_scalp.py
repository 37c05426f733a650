"""Scalp maps: the surface, the area that shows, and the figure around them."""

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

import bcidash
from bcidash import plots
from bcidash.analysis.scalp import FURTHEST, SOFTNESS, Cap, on_head, scalp
from bcidash.importing.positions import berlin_cap, standard_sites
from bcidash.plots._scalp_row import ScalpRow
from bcidash.plots._style import GRID, colour_axis
from tests import make

CAPS = {
    "berlin": " ".join(berlin_cap()),
    "10-20": "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    "low": "Fpz Fz F7 F8 T9 T10 C3 Cz C4 P7 P8 Pz Iz",
    "ring": "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4",
    "scattered": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "motor": "FC3 FC4 C3 Cz C4 CP3 CP4",
    "one side": "FC3 FC1 C5 C3 C1 CP3",
}


def shown(surface, points):
    return sum(Path(curve).contains_points(points) for curve in surface.outlines) % 2 == 1


def test_the_surface_is_scipys_within_the_range_of_the_electrodes(calibration):
    sites = on_head(calibration.positions)
    values = np.random.default_rng(0).normal(size=59)
    surface = scalp(sites, 40)
    grid = np.stack(np.meshgrid(surface.axis, surface.axis), axis=-1).reshape(-1, 2)
    spline = RBFInterpolator(sites, values, kernel="multiquadric", epsilon=1 / SOFTNESS, degree=0)
    assert_allclose(surface(values).ravel(), spline(grid).clip(min(values), max(values)), atol=1e-4)


@pytest.mark.parametrize("cap", CAPS)
def test_a_map_holds_every_electrode_and_nothing_far_from_one(cap):
    sites = on_head(standard_sites(CAPS[cap].split()))
    surface = scalp(sites, 40)
    points = np.random.default_rng(0).uniform(-1.2, 1.2, (5000, 2))
    inside = points[shown(surface, points)]
    assert shown(surface, sites).all()
    assert cdist(inside, sites).min(axis=1).max() < FURTHEST
    assert np.hypot(*inside.T).max() < 1.005


def test_usual_caps_get_one_smooth_convex_outline(calibration, ii_4):
    for sites in (calibration.positions, ii_4.positions, standard_sites(CAPS["10-20"].split())):
        (outline,) = scalp(on_head(sites), 40).outlines
        steps = np.diff(outline[::3], axis=0) @ [1, 1j]
        turns = np.angle(steps[1:] / steps[:-1], deg=True)
        assert np.abs(turns).max() < 15 and (np.sign(turns.sum()) * turns).min() > -1


def points_of(path):
    pairs = path.replace("M", "L").replace("Z", "").split("L")[1:]
    return np.array([pair.split(",") for pair in pairs], float)


def one_map(rec, values):
    return ScalpRow.draw(Cap.of(rec), values[None], ["a"], "", 100).canvas


def test_contour_lines_stand_at_round_values(calibration):
    ramp = 100 * on_head(calibration.sites)[:, 0]
    lines = points_of(one_map(calibration, ramp).layout["shapes"][0]["path"])
    x = lines[np.hypot(*lines.T) < 0.7, 0]
    assert set(np.round(x, 1)) == {-0.6, -0.4, -0.2, 0.2, 0.4, 0.6}
    assert_allclose(x, np.round(x, 1), atol=0.01)


def test_the_part_of_the_head_without_a_map_is_grey():
    cap = Cap(CAPS["ring"].split(), standard_sites(CAPS["ring"].split()), mappable=True)
    shapes = ScalpRow.draw(cap, np.zeros((1, 14)), ["a"], "", 100).canvas.layout["shapes"]
    (grey,) = [shape for shape in shapes if shape.get("fillcolor") == GRID]
    curves = [Path(points_of("M" + part)) for part in grey["path"].split("M")[1:]]
    points = np.vstack([[0, 0], [1.1, 0], on_head(cap.sites)])  # Cz, an ear, the electrodes
    is_grey = sum(curve.contains_points(points) for curve in curves) % 2 == 1
    assert is_grey.tolist() == [True] + [False] * 15


@pytest.mark.parametrize(
    ("window", "edges"),
    [((-2, 3.75), [-2, -1, 0, 1, 2, 3, 3.75]), ((-1.25, 3.25), [-1.25, 0, 1, 2, 3.25])],
)
def test_the_steps_of_a_strip_are_whole_seconds_from_the_cue(window, edges):
    rec = bcidash.from_mne(make.noise_raw(), tmin=window[0], tmax=window[1])
    starts = plots.topography_strip.build(rec).table()["from_s"]
    assert np.unique(starts).tolist() == edges[:-1]


def test_a_channel_without_a_value_does_not_count_as_zero(calibration):
    values = np.full(59, 50.0)
    values[calibration.pick(["C3"])] = np.nan
    assert_allclose(one_map(calibration, values).data[1]["z"], 50)


def test_names_on_demand_and_what_a_click_means(ii_4):
    plain, named = (plots.topography.build(ii_4, names=names).data[0] for names in (False, True))
    assert "text" not in plain["mode"] and "text" in named["mode"]
    assert named["text"][:28] == named["meta"]["picks"]["points"]["channel"] == ii_4.ch_names


def test_the_figure_is_as_wide_as_its_maps_so_the_bar_is_beside_them(ii_4):
    layout = plots.topography_mean(ii_4).layout
    across = layout.width - layout.margin.l - layout.margin.r
    assert across == pytest.approx(3 * (layout.height - layout.margin.t - layout.margin.b), abs=3)
    assert len(set(map(len, colour_axis("", -100, 100)["colorbar"]["ticktext"]))) == 1


def test_playback_sends_the_spline_and_not_its_grid(calibration):
    surface = plots.topography.build(calibration).motion["tracks"][0]["surface"]
    assert sum(np.asarray(value).nbytes for value in surface.values()) < 40_000


@pytest.mark.parametrize("vmax", [0, -1, np.nan])
def test_a_scale_must_end_somewhere(ii_4, vmax):
    with pytest.raises(bcidash.DataError, match="positive"):
        plots.topography_mean(ii_4, vmax=vmax)


def test_smoothing_averages_the_moments_around_and_says_so(calibration):
    erd = bcidash.erds(calibration)
    figure = plots.topography(calibration, time=2, smooth=0.5)
    around = erd.percent["left"][:, np.abs(erd.times - 2) < 0.26].mean(axis=1)
    assert_allclose(figure.data[0].customdata[:59], around, atol=1e-3)
    assert "mean of the 0.5 s" in figure.layout.annotations[-1].text


def test_s007_opens_on_erd_opposite_each_hand(real):
    rec = bcidash.read([real(f"eegmmidb/S007/S007R{run:02}.edf") for run in (4, 8, 12)])
    dots = plots.topography(rec, spatial="average", smooth=0.5).data[0]
    left, right = dots.customdata.reshape(3, -1)[:2, rec.pick(["C3", "C4"])]
    assert left[1] < min(left[0], -30) and right[0] < min(right[1], -30)
