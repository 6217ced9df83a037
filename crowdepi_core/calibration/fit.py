"""Calibrating the crowd and the epidemic (section 6 of the paper)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from ..model.groups import Occupants, listed_groups
from ..model.infection import EpidemicParams
from ..model.solver import Start, Velocity
from ..model.walking import Model, check_model
from ..place.venue import Venue
from .calibrate import calibrate
from .problems import Crowd, CrowdProblem, EpidemicProblem, Outcome, Scene, check_observed
from .report import Fit, Params
from .search import METHODS
from .space import Bounds, Point, Space, make_space

PAPER_EPIDEMIC_BOUNDS = {"i0": (1e-4, 0.1), "r": (0.01, 4)}  # equation (87)
RATE_BOUNDS = (0.0, 10.0)  # 1/s
FEW = 0.02  # a rate at which a smaller share sets off in the whole run is next to 0


def fit_crowd(
    venue: Venue | Sequence[Venue],
    observed: ArrayLike | Sequence[ArrayLike],
    params: Crowd,
    dt: float | None = 0.1,
    save_every: float = 10,
    *,
    density0: Occupants | Sequence[Occupants | None] | None = None,
    velocity0: Velocity | Sequence[Velocity | None] | None = None,
    start_rate: float | None = None,
    bandwidth: float | None = None,
    observed_velocity: Velocity | Sequence[Velocity | None] | None = None,
    velocity_weight: float = 1.0,
    head_count: ArrayLike | Sequence[ArrayLike | None] | None = None,
    visible: ArrayLike | Sequence[ArrayLike | None] | None = None,
    free: Sequence[str] | None = None,
    bounds: Bounds | None = None,
    starts: Sequence[Crowd] = (),
    method: str = "scaled",
    executor: Executor | None = None,
    progress: bool = True,
) -> Fit[Crowd]:
    """Fit either crowd model to the `observed` densities (time, ny, nx), `save_every` seconds apart.

    `params` is the first guess, and chooses the model. `free` names what is fitted, by default `params.FREE`:
    alpha, c0 and tau of `CrowdParams`, or alpha, theta and widening of `HughesParams`. `bounds` maps names to
    (low, high), in place of those in `params.BOUNDS`. With a `start_rate` (1/s) everyone rests at first, as in
    `simulate`. It is a first guess, between 0 and 10, unless `free` is given and leaves it out.

    Each run starts from `density0`, by default `observed[0]`, and at rest unless `velocity0` is given. With
    `dt=None` each trial picks its own step. A trial that `dt` is too long for takes shorter steps. For the first-order
    model `density0` may be a list of `Group`s; if they add up to `observed[0]`, they are blurred as it would be.

    The cost is equation (82). Give the `bandwidth` (m) with which the data were smoothed, and the model is blurred
    in the same way before they are compared. As `observed[0]` is blurred already, people who start from it are
    blurred only once they have set off; a sharper `density0` is blurred throughout. With `observed_velocity` =
    (v, u), each shaped like `observed`, the square of the cost gains the mean of
    `(velocity_weight rho_observed |velocity error| / u_max)²`, so that empty cells do not count.

    A `head_count` holds the number of people at even times from the first frame to the last, as many as you like.
    Its worst miss then counts too: the square of the cost gains the mean of `(3 rho_observed miss)²`, where `miss` is
    the power mean, with the power 8, of the misses over the peak count. `visible` is the share of the people in each
    cell that the tracker sees. The model's others are left out before it is blurred or counted.

    To fit one set of parameters to several runs, give a list of venues, and lists as long for `observed` and any
    other argument that describes a run. Every cell of every frame then counts alike.

    One search starts from `params` and one from each of `starts`, side by side on the `executor` (see `sweep`).
    `method="scaled"` takes least-squares steps in the logarithms of the parameters until a step is under 1 %;
    where the cost is rough, Nelder-Mead finishes the search. `method="paper"` is Nelder-Mead on the parameters
    themselves, until they agree to 0.1 or for 20 iterations.
    """
    seen = {"observed_velocity": observed_velocity, "head_count": head_count, "visible": visible}
    scenes = _scenes(venue, observed=observed, density0=density0, velocity0=velocity0, **seen)
    default = dict(check_model(params).BOUNDS)
    usual = list(params.FREE)
    rate, shifts = {}, {}
    if start_rate is not None:
        rate["start_rate"] = start_rate = check.number("start_rate", start_rate, 0)
        duration = check.positive("save_every", save_every) * max(len(s.observed) - 1 for s in scenes)
        default["start_rate"], shifts["start_rate"] = RATE_BOUNDS, FEW / duration
        usual.append("start_rate")
    elif "start_rate" in [*(() if free is None else free), *(bounds or ())]:
        raise ValueError("to fit start_rate, give a first guess for it, such as start_rate=0.001")
    space = make_space(usual if free is None else free, bounds, default, shifts)
    points = _starting_points(space, params, starts, rate)
    check.choice("method", method, *METHODS)
    problem = CrowdProblem(scenes, params, start_rate, dt, save_every, velocity_weight, bandwidth)
    return calibrate(problem, space, points, method, executor, progress)


def predict_crowd(
    venue: Venue,
    observed: ArrayLike,
    params: Model,
    dt: float | None,
    save_every: float,
    *,
    bandwidth: float | None = None,
    **scene: Any,
) -> Outcome:
    """What `fit_crowd`, given the same arguments, holds against the data for these `params`."""
    problem = CrowdProblem([_scene("", venue, observed, **scene)], params, None, dt, save_every, 1, bandwidth)
    return problem.outcomes({})[0]


def fit_epidemic(
    venue: Venue,
    observed: ArrayLike,
    density0: ArrayLike,
    params: Model,
    epidemic: EpidemicParams,
    dt: float | None = 0.1,
    save_every: float = 10,
    *,
    velocity0: Velocity | None = None,
    start_rate: ArrayLike | None = None,
    infected_share: ArrayLike = 0.15,
    exposed_share: ArrayLike | None = None,
    free: Sequence[str] | None = None,
    bounds: Bounds | None = None,
    starts: Sequence[EpidemicParams] = (),
    method: str = "scaled",
    executor: Executor | None = None,
    progress: bool = True,
) -> Fit[EpidemicParams]:
    """Fit i0 and r to the `observed` densities of the exposed (time, ny, nx), by equation (88).

    The crowd (`density0`, `velocity0`, `start_rate`, and the `params` of either model) is run once, and its fluxes
    are recorded for every trial to replay; that takes 16 bytes for each cell and step. Every trial refreshes the
    rate as often as `epidemic` needs, so that the cost is smooth in r. The exposed start from `observed[0]`
    unless `exposed_share` is given.

    By default i0 is in 1e-6 to 10 1/s, or with `method="paper"` in 1e-4 to 0.1, and r in 0.01 to 4. The other
    arguments are those of `simulate` and `fit_crowd`.
    """
    if not isinstance(epidemic, EpidemicParams):
        raise ValueError(f"epidemic must be EpidemicParams(i0, r), not {epidemic!r}")
    check.choice("method", method, *METHODS)
    default = PAPER_EPIDEMIC_BOUNDS if method == "paper" else epidemic.BOUNDS
    space = make_space(epidemic.FREE if free is None else free, bounds, default, {})
    points = _starting_points(space, epidemic, starts, {})
    observed = check_observed("observed", observed, venue)
    duration = check.positive("save_every", save_every) * (len(observed) - 1)
    start = Start(venue, density0, duration, dt, save_every, velocity0, start_rate=start_rate)
    problem = EpidemicProblem(
        check_model(params).solver(start), observed, epidemic, infected_share, exposed_share
    )
    return calibrate(problem, space, points, method, executor, progress)


def _starting_points(
    space: Space, guess: Params, others: Sequence[Params], extra: dict[str, float]
) -> list[Point]:
    """The first `guess` and the `others` as points, with the `extra` values that are not in them."""
    fixed = [name for name in vars(guess) if name not in space.names]
    for start in others:
        if type(start) is not type(guess):
            raise ValueError(f"starts must be {type(guess).__name__} like the first guess, not {start!r}")
        if any(getattr(start, name) != getattr(guess, name) for name in fixed):
            raise ValueError(f"starts may differ from the first guess only in {', '.join(space.names)}")
    return [space.start(vars(start) | extra) for start in (guess, *others)]


def _scenes(venue: Any, **given: Any) -> list[Scene]:
    """One scene, or one for each of a list of venues."""
    if isinstance(venue, Venue):
        return [_scene("", venue, **given)]
    if not isinstance(venue, Sequence) or not venue or not all(isinstance(each, Venue) for each in venue):
        raise ValueError("venue must be a Venue, or a list of them with one for each observed run")
    for name, values in given.items():
        if values is None:
            given[name] = [None] * len(venue)
        elif np.isscalar(values) or len(values) != len(venue):
            raise ValueError(f"{name} must be a list with one entry for each of the {len(venue)} venues")
    runs = (dict(zip(given, run, strict=True)) for run in zip(*given.values(), strict=True))
    return [_scene(f"[{number}]", venue[number], **run) for number, run in enumerate(runs)]


def _scene(
    index: str,
    venue: Venue,
    observed: ArrayLike,
    density0: Any = None,
    velocity0: Velocity | None = None,
    observed_velocity: Velocity | None = None,
    head_count: ArrayLike | None = None,
    visible: ArrayLike | None = None,
) -> Scene:
    """A scene from checked arguments. Errors name them with this `index`."""
    observed = check_observed(f"observed{index}", observed, venue)
    start: Any = None
    velocity = None
    if density0 is not None:
        start = listed_groups(density0) or check.field(f"density0{index}", density0, venue.grid.shape, 0)
    if observed_velocity is not None:
        velocity = check.array(f"observed_velocity{index}", observed_velocity, (2, *observed.shape))
    counts = None if head_count is None else check.array(f"head_count{index}", head_count, (-1,), 0)
    if counts is not None and len(counts) < 2:
        raise ValueError(f"head_count{index} needs at least two counts: at the first frame and at the last")
    share = 1.0 if visible is None else check.field(f"visible{index}", visible, venue.grid.shape, 0, 1)
    return Scene(venue, observed, start, velocity0, velocity, counts, share)
