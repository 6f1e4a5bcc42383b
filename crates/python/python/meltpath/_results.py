"""The types of the results. Each is a plain dictionary, with the fields of the command's JSON, and may gain more."""

from typing import Any, TypedDict


class TuningScore(TypedDict):
    cost_k2_m: float
    edge_rms_k: float
    surface_rms_k: float
    spot_rms_mm: float


class TunedLayer(TypedDict):
    layer: int
    segments: int
    edge_k: float | None
    surface_k: float | None
    spots: int
    spot_depth_mm: float | None
    before: TuningScore
    after: TuningScore


class FrontPlan(TypedDict):
    layer: int
    beam: int
    gradient_sum_k: float
    overheated_k: float
    picked: bool
    cells: list[int]
    patterns: list[int]


class GrainLayer(TypedDict):
    layer: int
    sites: int
    heat_spots: int
    wait_s: float
    forced_sites: int


class Found(TypedDict, total=False):
    """What tuning and the searches have found. The result of `build` has these lists too."""

    tuning: list[TunedLayer]
    front: list[FrontPlan]
    grain: list[GrainLayer]


LayerCheck = dict[str, Any]
"""One entry of a check's `layers`. Its figures depend on the heat model."""
