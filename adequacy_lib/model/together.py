"""The risks of systems that are to be subtracted: exact, or simulated on one set of draws."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from adequacy_lib.errors import InputError
from adequacy_lib.model.bootstrap import Resampling
from adequacy_lib.model.cautious import Search, firm_roots
from adequacy_lib.model.estimators import curves
from adequacy_lib.model.estimators.hindcast import by_week, hourly_risk, weekly_risk
from adequacy_lib.model.fleet import Floats, Index
from adequacy_lib.model.intervals import Limits
from adequacy_lib.model.jackknife import Weekly
from adequacy_lib.model.sequential.curve import Root, Simulated, between
from adequacy_lib.model.sequential.inputs import Inputs
from adequacy_lib.model.sequential.replay import Replay
from adequacy_lib.model.sequential.roots import rough_root_mw
from adequacy_lib.model.sequential.sampler import Sampler
from adequacy_lib.model.sequential.simulation import Effort, add_batches, draw_until_precise
from adequacy_lib.model.sequential.tally import Tally
from adequacy_lib.model.standards import Standard

# A root for a what-if is bracketed to this share of the MW over which the risk changes appreciably.
ROOT_SHARE = 1 / 200
# A limit of its interval is less sure, and so less closely.
LIMIT_SHARE = 1 / 50
# A root's error is from so many reweightings of the draws, at these capacities: in rough standard errors from the root.
REWEIGHTINGS, NODES = 200, np.array([-4, -2, -1.2, -0.6, 0, 0.6, 1.2, 2, 4])
# Each season's own need is read from simulated points, so many to the curve's scale, and added so many at a time.
RUNGS = 4
Tell = Callable[[str], None]
"""What hears how far a long run has come."""


class Risk(ABC):
    """One system's risk in detail: by hour, by week, and as firm capacity is added.

    Get one from `System.hindcast`, `System.together` or a `Comparison`, and do not construct it. It is computed
    either by hindcast or by simulation, and has the same methods in both cases. Its values are plain numbers, with no
    confidence intervals.

    Attributes
    ----------
    system : object
        The system whose risk this is, in the form of `System.inputs`.

    See Also
    --------
    System.risk : An index with its confidence interval.

    Examples
    --------
    Two 100 MW units are each available 90% of the time. The hour of 80 MW is short if both are out, and the hour of
    150 MW if either is. LOLE is the sum of those two probabilities.

    >>> from adequacy_lib import Fleet, Sample, System
    >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
    >>> risk = system.hindcast
    >>> [round(float(p), 2) for p in risk.hourly("lole")], round(risk.lole, 2)
    ([0.01, 0.19], 0.2)
    """

    def __init__(self, system: Inputs) -> None:
        self.system = system

    @abstractmethod
    def hourly(self, index: Index) -> Floats:
        """Return the risk in each hour of the record.

        Parameters
        ----------
        index : {"lole", "eeu"}
            ``"lole"`` gives the loss of load probability, and ``"eeu"`` the expected power unserved.

        Returns
        -------
        numpy.ndarray
            A probability, or MW, for each hour.
        """

    @abstractmethod
    def firm_to_mw(self, lole: float) -> float:
        """Return the least firm capacity that must be added to bring LOLE within a limit.

        Parameters
        ----------
        lole : float
            The limit on LOLE, in hours a season.

        Returns
        -------
        float
            The capacity in MW. It is negative if there is capacity to spare, and NaN if none is found.
        """

    @abstractmethod
    def by_week(self, metric: str) -> Floats:
        """Return a risk index in each week of each season.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days"}
            The index.

        Returns
        -------
        numpy.ndarray
            Hours, MWh or days, with a row for each season and a column for each week. If the record lacks some weeks,
            the others are scaled up to stand for them.
        """

    @abstractmethod
    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        """Return a risk index with some firm capacity added.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days"}
            The index.
        firm_mw : float
            The firm capacity to add, in MW. It may be negative.

        Returns
        -------
        value : float
            The index, in hours, MWh or days a season.
        error : float
            Its Monte Carlo standard error, in the same unit. It is 0 by hindcast.
        """

    @abstractmethod
    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        """Return LOLE and EEU with each of several amounts of firm capacity added.

        Parameters
        ----------
        firms_mw : numpy.ndarray
            The firm capacities to add, in MW.

        Returns
        -------
        lole : numpy.ndarray
            LOLE with each, in hours a season.
        eeu : numpy.ndarray
            EEU with each, in MWh a season.

        Examples
        --------
        With 50 MW more, the two hours are short only if both units are out, with probability 0.01 each. They then
        lose 30 + 100 MWh.

        >>> import numpy as np
        >>> from adequacy_lib import Fleet, Sample, System
        >>> system = System(Fleet.from_arrays([100, 100], 0.9), Sample.from_arrays([80, 150]))
        >>> lole, eeu = system.hindcast.over(np.array([0.0, 50.0]))
        >>> [round(float(hours), 2) for hours in lole], [round(float(mwh), 1) for mwh in eeu]
        ([0.2, 0.02], [11.3, 1.3])
        """

    @abstractmethod
    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        """Return each season's risk as a function of added firm capacity, from which to find that season's own need.

        Parameters
        ----------
        standard : Standard
            The standard. It sets which index is given, and how wide a range of capacities is covered.

        Returns
        -------
        risks : callable
            Takes the firm MW added, as one number or as one for each season. It returns an array with a row for each
            season, whose sum is that season's index in hours, MWh or days.
        search : tuple of float
            The ``low`` and ``high`` ends of the range to search, and the ``tolerance`` to search to, all in MW.
        """

    def noise(self, metric: str) -> Floats:
        """Return the Monte Carlo error of an index, in a form that allows for shared outages.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days"}
            The index.

        Returns
        -------
        numpy.ndarray
            A vector whose Euclidean norm is the standard error of `Risk.mean`, in the index's unit. For two risks
            from one call of `System.together`, the norm of the difference of their vectors is the standard error of
            the difference of their indices. By hindcast the vector is a single 0.
        """
        return np.zeros(1)

    def mean(self, metric: str) -> float:
        """Return a risk index, as a mean over the seasons.

        Parameters
        ----------
        metric : {"lole", "eeu", "lole_days"}
            The index.

        Returns
        -------
        float
            The index, in hours, MWh or days a season.
        """
        return float(self.by_week(metric).sum(axis=1).mean())

    @cached_property
    def lole(self) -> float:
        """The loss of load expectation (LOLE), in hours a season."""
        return self.mean("lole")

    @cached_property
    def eeu(self) -> float:
        """The expected energy unserved (EEU), in MWh a season."""
        return self.mean("eeu")

    @cached_property
    def slack_mw(self) -> float:
        """The firm capacity that the system could lose with no rise in LOLE, in MW.

        It can be well above 0 for a fleet of a few large units, whose LOLE rises in steps.
        """
        return -self.firm_to_mw(self.lole)


class Exact(Risk):
    """The risk of a system with no stores, by hindcast."""

    def __init__(self, system: Inputs) -> None:
        super().__init__(system)
        self._by_week: dict[str, Floats] = {}
        self._weeklies: dict[str, Weekly] = {}

    def hourly(self, index: Index) -> Floats:
        return hourly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, index)

    def by_week(self, metric: str) -> Floats:
        if metric not in self._by_week:
            self._by_week[metric] = self._weekly(metric)(0.0)
        return self._by_week[metric]

    def _weekly(self, metric: str) -> Weekly:
        if metric not in self._weeklies:
            self._weeklies[metric] = weekly_risk(self.system.fleet, self.system.sample, self.system.capacity_mw, metric)
        return self._weeklies[metric]

    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        return float(self._weekly(metric)(firm_mw).sum(axis=1).mean()), 0.0

    def firm_to_mw(self, lole: float) -> float:
        fleet, sample = self.system.fleet, self.system.sample
        record = Resampling.record_alone(sample)
        curve = curves("hindcast", fleet, sample)(self.system.capacity_mw)
        return -float(curve.shift_to("lole", record.constant(lole / sample.hours_per_season), record).rows[0])

    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        lole, eeu = (self._weekly(metric) for metric in ("lole", "eeu"))
        means = np.array([(lole(mw).sum(axis=1).mean(), eeu(mw).sum(axis=1).mean()) for mw in firms_mw.tolist()])
        return means[:, 0], means[:, 1]

    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        fleet, sample = self.system.fleet, self.system.sample
        # Far enough for no shortfall at one end, and at the other for a certain one that is beyond the limit.
        reach_mw = 2 * (fleet.capacity_mw + float(np.abs(sample.net_demand_mw(self.system.capacity_mw)).max()))
        reach_mw += standard.limit / sample.hours_per_season + (sample.imports.capacity_mw if sample.imports else 0)
        return self._weekly(standard.metric), Search(-reach_mw, reach_mw, fleet.step_mw / 100)


class Drawn(Risk):
    """The risk of a system on the draws of a sampler that others share."""

    def __init__(self, system: Inputs, tally: Tally, sampler: Sampler, effort: Effort) -> None:
        super().__init__(system)
        self._tally, self._sampler, self._effort = tally, sampler, effort
        self._points: dict[tuple[str, float], tuple[float, float]] = {}
        self._needs: dict[Standard, tuple[float, Floats]] = {}
        self._ladders: dict[Standard, tuple[Weekly, Search]] = {}
        self._longer: dict[int, Drawn] = {}

    def beside(self, system: Inputs, more_draws: bool = True) -> "tuple[Drawn, Drawn] | None":
        """Return this risk and another system's, on these draws and any more that it takes; or None, if it cannot.

        The other must have the same units in the same places, though some may be closed. A base that is set beside
        many systems is then drawn once.
        """
        if not self._sampler.serves(replay := Replay(system, self._tally.replay.width)):
            return None
        add_batches(self._sampler, [tally := Tally(replay)], self._tally.batches)
        if more_draws:
            draw_until_precise(self._sampler, [tally], self._effort, fewest=self._tally.batches)
        if tally.batches > self._tally.batches and tally.batches not in self._longer:
            own = Tally(self._tally.replay)
            add_batches(self._sampler, [own], tally.batches)
            self._longer[tally.batches] = Drawn(self.system, own, self._sampler, self._effort)
        return self._longer.get(tally.batches, self), Drawn(system, tally, self._sampler, self._effort)

    def hourly(self, index: Index) -> Floats:
        return self._tally.hourly(index)

    def by_week(self, metric: str) -> Floats:
        return by_week(self.system.sample, self._tally.hourly(metric))

    def firm_to_mw(self, lole: float) -> float:
        return self.root_mw(Standard("lole", lole))

    def root_mw(self, standard: Standard) -> float:
        """Return the least firm MW that meet a limit, with no error; or NaN where none is found."""
        return self._searched(standard)[1]

    def at(self, metric: str, firm_mw: float) -> tuple[float, float]:
        if (metric, firm_mw) not in self._points:
            (tally,) = self._curve(metric).simulate([firm_mw])
            self._points[metric, firm_mw] = tally.mean(metric), tally.error(metric)
        return self._points[metric, firm_mw]

    def need_limits(self, standard: Standard, level: float) -> Limits:
        """Return the cautious limits on the firm MW that meet a limit. One that is out of reach is infinite."""
        curve, recorded = self._curve(standard.metric), self.system.sample.recorded_seasons

        def limits_mw() -> Limits:
            return firm_roots(curve.weekly(), standard.limit, level, curve.search, recorded)

        curve.simulate([-curve.scale_mw, 0.0, curve.scale_mw])
        curve.bracket(lambda: [Root(mw, max(curve.scale_mw * LIMIT_SHARE, curve.finest_mw)) for mw in limits_mw()])
        return limits_mw()

    def over(self, firms_mw: Floats) -> tuple[Floats, Floats]:
        tallies = self._curve("eeu").simulate(firms_mw.tolist())
        means = np.array([(tally.mean("lole"), tally.mean("eeu")) for tally in tallies])
        return means[:, 0], means[:, 1]

    def against_firm(self, standard: Standard) -> tuple[Weekly, Search]:
        if standard not in self._ladders:
            self._ladders[standard] = self._ladder(standard)
        return self._ladders[standard]

    def _ladder(self, standard: Standard) -> tuple[Weekly, Search]:
        curve = self._curve(standard.metric)
        further_mw = curve.scale_mw / RUNGS * np.arange(-RUNGS, RUNGS + 1)
        while len(further_mw):
            curve.simulate(further_mw.tolist())
            nodes_mw, risks = curve.nodes_mw, curve.by_season
            # The steps lengthen as the ladder grows, so that a season far from the others is soon reached.
            steps_mw = max(curve.scale_mw, np.ptp(nodes_mw) / RUNGS) / RUNGS * np.arange(1, RUNGS + 1)
            below_mw = nodes_mw[0] - steps_mw if risks[0].min() <= standard.limit else []
            above_mw = nodes_mw[-1] + steps_mw if risks[-1].max() > standard.limit else []
            further_mw = np.array([mw for mw in (*below_mw, *above_mw) if abs(mw) < curve.reach_mw])

        def seasons(firm_mw: float | Floats) -> Floats:
            each_mw = np.broadcast_to(firm_mw, risks.shape[1])
            return np.array([[between(mw, nodes_mw, own)] for mw, own in zip(each_mw, risks.T, strict=True)])

        return seasons, Search(nodes_mw[0], nodes_mw[-1], curve.finest_mw)

    def _curve(self, metric: str) -> Simulated:
        return Simulated(self._sampler, self._tally.replay, metric, self._tally.batches, self._effort.tell)

    def _searched(self, standard: Standard) -> tuple[Simulated, float]:
        curve = self._curve(standard.metric)
        return curve, rough_root_mw(curve, standard.limit, 0.0, max(curve.scale_mw * ROOT_SHARE, curve.finest_mw))

    def need(self, standard: Standard) -> tuple[float, Floats]:
        """Return the least firm MW that meet a limit, and their `noise`.

        The index may be a staircase, so its slope will not do for that. The draws are reweighted at random instead, in
        the same way for all systems that share them, and the root is found again each time.
        """
        if standard not in self._needs:
            self._needs[standard] = self._need(standard)
        return self._needs[standard]

    def _need(self, standard: Standard) -> tuple[float, Floats]:
        curve, root_mw = self._searched(standard)
        if math.isnan(root_mw):
            return root_mw, np.zeros(1)
        metric, reach_mw = standard.metric, curve.scale_mw / 8
        before, after = curve.simulate([root_mw - reach_mw, root_mw + reach_mw])
        rough_mw = before.error(metric) * 2 * reach_mw / (before.mean(metric) - after.mean(metric))
        nodes_mw = root_mw + max(rough_mw, curve.finest_mw) * NODES
        tallies = curve.simulate(nodes_mw.tolist())
        noises = np.array([tally.scale * tally.noise(tally.draws[metric]) for tally in tallies])
        weights = np.random.default_rng(self._effort.seed).standard_normal((REWEIGHTINGS, noises.shape[1]))
        risks = np.array([tally.mean(metric) for tally in tallies]) + weights @ noises.T
        roots_mw = np.array([np.interp(-standard.limit, np.maximum.accumulate(-row), nodes_mw) for row in risks])
        return root_mw, (roots_mw - roots_mw.mean()) / math.sqrt(REWEIGHTINGS)

    def noise(self, metric: str) -> Floats:
        return self._tally.scale * self._tally.noise(self._tally.draws[metric])

    @property
    def seasons_drawn(self) -> int:
        """How many seasons of outages were drawn."""
        return self._tally.seasons_drawn


Lacking = Callable[[Sequence[Risk]], float]
"""From the risks so far to how many times as many draws are wanted. There are enough at 1 or less."""


def drawn(systems: Sequence[Inputs], effort: Effort, lacking: Lacking | None = None) -> list[Risk]:
    """Simulate systems against the same outages, until each one's EEU meets the effort's precision.

    With `lacking`, they are taken to be alike in when they are short, so the draws are aimed at the first alone. They
    go on until that too is met.
    """
    shapes = {(len(one.fleet.units), len(np.unique(one.sample.seasons)), len(one.sample.forecast)) for one in systems}
    if len(shapes) > 1:
        raise InputError(
            "Systems that share their draws need the same number of units, of seasons and of levels of the peak. "
            "Close a unit with without_unit, which keeps its place, and add capacity with plus_firm."
        )
    width = max(int(np.unique(system.sample.seasons, return_counts=True)[1].max()) for system in systems)
    tallies = [Tally(Replay(system, width)) for system in systems]
    sampler = Sampler([tally.replay for tally in tallies], effort.seed, aimed=1 if lacking else None)

    def risks() -> list[Risk]:
        return [Drawn(system, tally, sampler, effort) for system, tally in zip(systems, tallies, strict=True)]

    draw_until_precise(sampler, tallies, effort, also_lacking=lambda: lacking(risks()) if lacking else 0.0)
    return risks()
