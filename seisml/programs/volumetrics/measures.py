"""Measure the rock's volume and area above a contact, its closures, and its depth curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from seisml.methods.mapping.closures import Closure, find_closures
from seisml.methods.mapping.volumes import Reservoir, sum_above
from seisml.programs.volumetrics.rock import BEST, Rock
from seisml.survey.depth_conversion import DepthConversion
from seisml.units import ACRE, ACRE_FOOT

_MOST_CLOSURES, _MOST_TRIED = 12, 60
_LEAST_FRACTION = 0.005  # omit closures below this fraction of the largest one's volume
_MOST_CURVE_POINTS = 400
_NEAR_BOTTOM = 2  # samples


def rounded(value: float) -> float:
    """Round to seven significant digits, since later ones depend on the order of summation."""
    return float(f"{value:.7g}")


@dataclass(frozen=True, eq=False)
class MeasuredClosure:
    closure: Closure
    traces: np.ndarray  # a mask over the flattened traces
    volume: float  # in cubic metres, down to the spill point


@dataclass(frozen=True, eq=False)
class Measures:
    """The volumes, areas and closures of the rock, for one contact and one boundary."""

    rock: Rock
    conversion: DepthConversion
    areas: np.ndarray  # square metres of each bin that lie inside the boundary, flattened
    contact: float  # depth in metres; infinite if there is no contact

    def level(self, samples: Any) -> np.ndarray:
        z = self.rock.stack.grid.z
        return np.asarray(z.first + z.step * np.asarray(samples, float))

    def depth(self, samples: Any) -> np.ndarray:
        return self.conversion.to_depth(self.level(samples))

    @cached_property
    def reservoirs(self) -> dict[str, Reservoir]:
        return {
            name: Reservoir.of(one, self.depth, self.areas) for name, one in self.rock.cases.items()
        }

    @cached_property
    def top_depths(self) -> np.ndarray:
        """The top's depth on each trace, flattened, or NaN outside the rock or the boundary."""
        return np.where(self.areas > 0, self.depth(self.rock.top).ravel(), np.nan)

    @cached_property
    def crest(self) -> int:
        """The flat trace index of the highest point, or of the middle of a level crest."""
        highest = np.flatnonzero(self.top_depths == np.nanmin(self.top_depths))
        places = np.array(np.divmod(highest, self.rock.top.shape[1])).T
        return int(highest[np.square(places - places.mean(axis=0)).sum(axis=1).argmin()])

    def area(self, contact: float, traces: np.ndarray | slice = slice(None)) -> float:
        return float((self.areas * (self.top_depths < contact))[traces].sum())

    def lines(self, trace: int) -> np.ndarray:
        grid, (row, column) = self.rock.stack.output_grid, divmod(trace, self.rock.top.shape[1])
        return np.array([grid.inlines.value(row), grid.crosslines.value(column)])

    def point(self, trace: int) -> dict[str, float]:
        """Return the position, level and depth of the top at one trace, for the log."""
        geometry, lines = self.rock.stack.grid.map_geometry("A crest"), self.lines(trace)
        (x, y), samples = geometry.to_map(lines), self.rock.top.flat[trace]
        place = {
            "inline": int(lines[0]),
            "crossline": int(lines[1]),
            "x": round(x, 2),
            "y": round(y, 2),
        }
        return place | {
            "level": rounded(float(self.level(samples))),
            "depth_m": rounded(float(self.depth(samples))),
        }

    def spill_depth(self, closure: Closure) -> float:
        return float(self.depth(self.rock.top.flat[closure.spill]))

    @cached_property
    def _all_closures(self) -> list[Closure]:
        from scipy.ndimage import binary_dilation

        # Where the top dips out of the bottom of the volume, the rock has not pinched out.
        top, last = self.rock.top, self.rock.stack.window.box.samples.stop - 1
        has_left = binary_dilation(top > last - _NEAR_BOTTOM, np.ones((3, 3))) & np.isnan(top)
        return find_closures(top, self.rock.has_data & ~has_left)

    def _measured(self, closure: Closure) -> MeasuredClosure:
        traces = closure.traces(self.rock.top).ravel()
        return MeasuredClosure(
            closure, traces, self.reservoirs[BEST].volume(self.spill_depth(closure), traces)
        )

    @cached_property
    def main_closure(self) -> MeasuredClosure | None:
        """The smallest closure around the crest that spills at or below the contact.

        If there is no such closure, or no contact, it is the largest closure around the crest.
        """
        top, found = self.rock.top, None
        for closure in self._all_closures:
            is_possible = top.flat[closure.crest] <= top.flat[self.crest] < top.flat[closure.spill]
            if is_possible and (measured := self._measured(closure)).traces[self.crest]:
                found = measured
                if not self.spill_depth(closure) < self.contact < np.inf:
                    break
        return found

    @cached_property
    def closures(self) -> list[MeasuredClosure]:
        """The significant closures inside the boundary, largest first."""
        main, inside = self.main_closure, [c for c in self._all_closures if self.areas[c.crest] > 0]
        tried = sorted(inside, key=lambda closure: -closure.capacity)[:_MOST_TRIED]
        found = [self._measured(c) for c in tried if main is None or c is not main.closure]
        found = sorted([*found, *([main] if main else [])], key=lambda one: -one.volume)
        kept = [
            one for one in found[:_MOST_CLOSURES] if one.volume > _LEAST_FRACTION * found[0].volume
        ]
        return kept + ([main] if main and main not in kept else [])

    def closure_results(self) -> list[dict[str, Any]]:
        results, best = [], self.reservoirs[BEST]
        for number, one in enumerate(self.closures, 1):
            spill = self.spill_depth(one.closure)
            holders = [
                n for n, other in enumerate(self.closures, 1)
                if other.traces[one.closure.crest] and self.spill_depth(other.closure) > spill
            ]  # fmt: skip
            crest, point = self.point(one.closure.crest), self.point(one.closure.spill)
            results.append(
                {
                    "closure": number,
                    "part_of": max(holders, default=None),
                    "crest": crest["level"],
                    "spill_level": point["level"],
                    "relief_m": rounded(spill - crest["depth_m"]),
                    "area_m2": rounded(self.area(spill, one.traces)),
                    "volume_to_spill_m3": rounded(one.volume),
                    "volume_above_contact_m3": rounded(
                        best.volume(min(spill, self.contact), one.traces)
                    ),
                    "reaches_edge": one.closure.reaches_edge,
                    "pinches_out": one.closure.is_sealed,
                    "crest_point": crest,
                    "spill_point": point,
                }
            )
        return results

    def reaches_edge(self) -> bool:
        """Say whether the counted rock touches the edge of the data, inside the boundary."""
        from scipy.ndimage import binary_erosion

        rim = ~binary_erosion(self.rock.has_data, np.ones((3, 3)))
        return bool((self.top_depths[rim.ravel()] < self.contact).any())

    def thickness_map(self) -> np.ndarray:
        """Return the metres of rock above the contact, using the sub-sample top and base."""
        rock, shape = self.rock, self.rock.top.shape
        metres = self.reservoirs[BEST].thickness(self.contact).reshape(shape)
        top, base = (end.reshape(shape) for end in rock.cases[BEST].ends(rock.top.size))
        for sign, rounded_end, smooth_end in ((1, top, rock.top), (-1, base, rock.base)):
            before, after = (
                np.minimum(self.depth(end), self.contact) for end in (rounded_end, smooth_end)
            )
            metres += sign * np.nan_to_num(before - after)
        return np.where(self.top_depths.reshape(shape) < self.contact, metres.clip(0), np.nan)

    def totals(self) -> dict[str, float]:
        area, results = self.area(self.contact), dict[str, float]()
        for name, reservoir in self.reservoirs.items():
            key, volume = (
                "gross_rock_volume" + f"_{name}" * (name != BEST),
                reservoir.volume(self.contact),
            )
            results |= {f"{key}_m3": rounded(volume), f"{key}_acre_ft": rounded(volume / ACRE_FOOT)}
        return results | {"area_m2": rounded(area), "area_acres": rounded(area / ACRE)}

    def sensitivity(self) -> tuple[float, float]:
        """Return the volume's relative change if the contact is a sample higher, and lower."""
        sample = self.rock.stack.grid.z.position(self.conversion.to_level(self.contact))
        less, same, more = self.reservoirs[BEST].volumes(self.depth(sample + np.arange(-1, 2)))
        return float(less / same - 1), float(more / same - 1)

    def curves(self) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """Return a series of depths, with the area and each case's volume above each depth."""
        tops, best = self.top_depths[np.isfinite(self.top_depths)], self.reservoirs[BEST]
        bases = best.base[np.isfinite(best.base)]
        deepest = bases.max() if len(bases) else max(tops.max(), self.contact)
        first, last = self.rock.stack.grid.z.position(
            self.conversion.to_level([tops.min(), deepest])
        )
        depths = self.depth(
            np.linspace(first, last, int(np.clip(2 * (last - first), 20, _MOST_CURVE_POINTS)))
        )
        depths = np.unique(np.append(depths, [self.contact] * bool(self.contact < deepest)))
        areas = sum_above(depths, tops, self.areas[np.isfinite(self.top_depths)])
        return depths, areas, {name: one.volumes(depths) for name, one in self.reservoirs.items()}
