"""The map of suppliers, sites, clients and shipments."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from varfl_fast.model.arrays import Floats
from varfl_fast.model.instance import Instance
from varfl_fast.model.results import Result
from varfl_fast.report.plots import coasts
from varfl_fast.report.plots.figure_layout import (
    BACKDROP,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    WIDTH,
    Frame,
    require,
    selection,
)
from varfl_fast.report.plots.labels import Labeller
from varfl_fast.report.plots.lettering import LITERAL, SIZE
from varfl_fast.report.plots.projection import View
from varfl_fast.report.plots.territories import draw_territories
from varfl_fast.report.words.formats import amount, bought_by

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Past the largest `_MOST_CLIENTS`, a client is a speck, which takes a quarter of the bytes.
_MOST_SPECKS, _MOST_CLIENTS, _MOST_NAMED_CLIENTS = 5000, 600, 100
_PALETTE = (BLUE, ORANGE, GREEN, "#b0509a", "#d99a00", "#3fa7dc", "#6a4bb5", "#8a9a1c", "#7a4a2b")
_SPECK = 1.7 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
# A supplier is left off the map if it would shrink the rest by more than this.
_MOST_SHRINKING = 2.0


def network_map(instance: Instance, result: Result, *, width: float = WIDTH) -> Figure:
    """Sites, clients in the colour of their main site, suppliers, and the shipments at the VaR.

    Names are shown where they fit. The `maps` extra adds coasts and borders.
    """
    require(has_map(instance), "instance", "lacks the coordinates of its sites or clients")
    require(result.clients, "result", "is unfinished")
    same = instance.site_names == tuple(site.name for site in result.sites)
    same &= instance.client_names == tuple(client.name for client in result.clients)
    same &= {purchase.supplier for purchase in result.purchases} <= set(instance.supplier_names)
    require(same, "result", "belongs to another network")
    return _Map(instance, result, width).finished()


def has_map(instance: Instance) -> bool:
    return instance.site_coordinates is not None and instance.client_coordinates is not None


def caption(result: Result) -> str:
    """How to read the map."""
    text = (
        "Each client has the colour of the site that ships it most. Larger squares have more "
        "capacity, larger dots more demand and thicker lines more goods. "
    )
    if result.assignments:
        text += "A shaded area holds a site and all the clients that are assigned to it. "
    if result.purchases:
        text += "A site's suppliers are joined to it by dashes, or else named beside it. "
    return text + "Names are shown where they fit."


class _Map:
    def __init__(self, instance: Instance, result: Result, width: float) -> None:
        assert instance.site_coordinates is not None
        assert instance.client_coordinates is not None
        self.result, self.width = result, width
        places = np.r_[instance.site_coordinates, instance.client_coordinates]
        suppliers = _near_suppliers(instance, result, places)
        places = np.vstack([places, *suppliers.values()])
        self.view = view = View.of(places, instance.geographic, 72 * width - 4)
        points = np.split(view.points(places), np.cumsum([instance.n_sites, instance.n_clients]))
        self.sites, self.clients = points[:2]
        self.site_at = dict(zip(instance.site_names, self.sites, strict=True))
        self.supplier_at = dict(zip(suppliers, points[2], strict=True))
        self.open = sorted((s for s in result.sites if s.open), key=lambda site: -site.capacity)
        self.colours = _colours({site.name: self.site_at[site.name] for site in self.open})
        self.demand = np.array([client.demand for client in result.clients])
        self.ranked = np.argsort(-self.demand, kind="stable")[:_MOST_SPECKS]
        part = selection(len(self.ranked), instance.n_clients, "the largest clients")
        self.frame = Frame("Sites, and shipments at the VaR" + part, width, view.size[1])
        self.has_coasts = coasts.has_coasts(view)
        ground = coasts.LAND if self.has_coasts else BACKDROP
        self.labeller = Labeller(self.frame.axes, view.size, ground)

    def finished(self) -> Figure:
        frame, view, name = self.frame, self.view, self.labeller.name
        frame.axes.set_facecolor(BACKDROP)
        unit = " km" if view.geographic else " (units of x and y)"
        if self.has_coasts:
            coasts.draw_coasts(frame.axes, view)
            style: dict[str, Any] = {"size": SIZE - 1, "color": GREY, "ha": "right", **LITERAL}
            frame.axes.text(view.size[0] - 5, 8, coasts.CREDIT, **style)
        client_area, site_area = self._draw_clients(), self._draw_sites()
        self._draw_territories()
        self._draw_shipments()
        self._draw_suppliers()
        _draw_scale(frame, view.size[0], view.per_point, unit)
        for site, area in zip(self.open, site_area, strict=True):
            radius, note = math.sqrt(area) / 2, self._unseen_suppliers(site.name)
            name(site.label, self.site_at[site.name], radius, is_main=True, note=note)
        for supplier, point in self.supplier_at.items():
            name(supplier, point, 5, is_main=True)
        for j in self.ranked if len(self.demand) <= _MOST_NAMED_CLIENTS else ():
            name(self.result.clients[j].name, self.clients[j], math.sqrt(client_area[j]) / 2)
        frame.add_legend()
        _fix_layout(frame, view.size)
        return frame.figure

    def _draw_clients(self) -> Floats:
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        clients, demand, points = self.result.clients, self.demand, self.clients
        colour = np.array(
            [self.colours.get(c.assigned_to or c.main_site or "", GREY) for c in clients]
        )
        is_short = np.array([client.unmet > client.demand / 2 for client in clients])
        shown, specks = np.split(self.ranked, [_MOST_CLIENTS])
        crowding = min(1, self.width / WIDTH, math.sqrt(100 / len(self.ranked)))
        area = 5 + crowding * (14 + 100 * demand / (demand.max() or 1))
        full, short = shown[~is_short[shown]], shown[is_short[shown]]
        self._mark("Client", points[full], area[full], "o", colour[full], "white")
        self._mark("Mostly unmet", points[short], area[short], "o", "white", colour[short], 1.2)
        for tone, is_hollow in sorted({(str(colour[j]), bool(is_short[j])) for j in specks}):
            alike = specks[(colour[specks] == tone) & (is_short[specks] == is_hollow)]
            corners = points[alike, None] + _SPECK * min(1, self.width / WIDTH)
            look: dict[str, Any] = (
                {"fc": "white", "lw": 0.5} if is_hollow else {"fc": tone, "lw": 0}
            )
            outline = Path.make_compound_path_from_polys(corners)
            self.frame.axes.add_artist(PathPatch(outline, ec=tone, zorder=2.5, **look))
        return area

    def _draw_sites(self) -> Floats:
        closed = self.sites[[not site.open for site in self.result.sites]]
        self._mark("Closed site", closed, np.full(len(closed), 22), "s", "white", GREY)
        capacity = np.array([site.capacity for site in self.open])
        area = 30 + 70 * capacity / (capacity.max(initial=0) or 1)
        area *= min(1, max(0.5, self.width * 4 / (len(self.open) or 1)))
        points = np.array([self.site_at[site.name] for site in self.open])
        self._mark("Open site", points, area, "s", [*self.colours.values()], INK, 1.2, is_firm=True)
        return area

    def _draw_territories(self) -> None:
        homes = np.array([client.assigned_to or "" for client in self.result.clients], object)
        areas = [
            (np.vstack([self.site_at[name], self.clients[homes == name]]), colour)
            for name, colour in self.colours.items()
            if name in homes
        ]
        draw_territories(self.frame, areas)

    def _draw_shipments(self) -> None:
        at = {self.result.clients[j].name: self.clients[j] for j in self.ranked[:_MOST_CLIENTS]}
        shipped: dict[tuple[str, str], float] = defaultdict(float)
        for shipment in (each for each in self.result.shipments if each.client in at):
            shipped[shipment.site, shipment.client] += shipment.quantity
        lanes = sorted(shipped, key=lambda lane: -shipped[lane])[: 2 * _MOST_CLIENTS]
        self._join(
            "Shipment",
            [(self.site_at[site], at[client], shipped[site, client]) for site, client in lanes],
            3.5 * min(1, _MOST_NAMED_CLIENTS / len(at)),
            [self.colours.get(site, GREY) for site, _ in lanes],
            alpha=0.4,
        )

    def _draw_suppliers(self) -> None:
        at = self.supplier_at
        points = np.array([*at.values()])
        self._mark("Supplier", points, np.full(len(at), 100), "^", INK, "white", is_firm=True)
        lanes = [
            (at[supplier], self.site_at[site.name], quantity)
            for site in self.open
            for supplier, quantity in bought_by(self.result, site.name).items()
            if supplier in at
        ]
        widest = 1.3 * min(1, 10 / (len(lanes) or 1))
        self._join("Supply", lanes, widest, [INK], alpha=0.7, linestyle=(0, (4, 2)))

    def _unseen_suppliers(self, site: str) -> str:
        names = [name for name in bought_by(self.result, site) if name not in self.supplier_at]
        return f"from {', '.join(names)}" if names else ""

    def _mark(
        self,
        label: str,
        points: Floats,
        area: Floats,
        marker: str,
        fill: Any,
        edge: Any,
        line: float = 0.7,
        is_firm: bool = False,
    ) -> None:
        """In the legend, grey stands for the colours of the sites."""
        if not len(points):
            return
        axes, style = self.frame.axes, dict[str, Any](marker=marker, linewidth=line)
        x, y = points.T
        axes.scatter(x, y, area, facecolors=fill, edgecolors=edge, zorder=3, **style)
        fill, edge = (colour if isinstance(colour, str) else GREY for colour in (fill, edge))
        self.frame.key(axes.scatter([], [], 40, fc=fill, ec=edge, **style), label)
        self.labeller.avoid(points, np.sqrt(area) / 2, is_firm)

    def _join(
        self,
        label: str,
        lanes: list[tuple[Floats, Floats, float]],
        widest: float,
        colours: list[str],
        **style: Any,
    ) -> None:
        from matplotlib.collections import LineCollection

        if not lanes:
            return
        quantity = np.array([lane[2] for lane in lanes])
        widths = 0.5 + widest * quantity / (quantity.max() or 1)
        lines = LineCollection([lane[:2] for lane in lanes], lw=widths, colors=colours, **style)
        self.frame.axes.add_collection(lines)
        self.frame.line([], [], label, GREY, **style)


def _near_suppliers(instance: Instance, result: Result, places: Floats) -> dict[str, Floats]:
    """The places of the suppliers that the plan buys from, but for those far away."""
    if instance.supplier_coordinates is None:
        return {}

    def scale(*more: Floats) -> float:
        return View.of(np.vstack([places, *more]), instance.geographic, 72 * WIDTH).per_point

    used, most = {purchase.supplier for purchase in result.purchases}, _MOST_SHRINKING * scale()
    located = zip(instance.supplier_names, instance.supplier_coordinates, strict=True)
    return {name: place for name, place in located if name in used and scale(place) <= most}


def _colours(sites: dict[str, Floats]) -> dict[str, str]:
    """Each site takes the colour whose nearest use is farthest away, so that neighbours differ."""
    points = np.array([*sites.values()])
    nearest, colours = np.full((len(sites), len(_PALETTE)), np.inf), {}
    for k, name in enumerate(sites):
        choice = int(nearest[k].argmax())
        nearest[:, choice] = np.minimum(nearest[:, choice], np.hypot(*(points - points[k]).T))
        colours[name] = _PALETTE[choice]
    return colours


def _draw_scale(frame: Frame, width: float, per_point: float, unit: str) -> None:
    most = per_point * width / 4
    power = 10.0 ** math.floor(math.log10(most))
    length = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    end = 10 + length / per_point
    frame.line([10, end], [11, 11], None, GREY, marker="|", linewidth=1)
    frame.axes.text(end + 6, 8, amount(length) + unit, size=SIZE, color=GREY, **LITERAL)


def _fix_layout(frame: Frame, size: Floats) -> None:
    """One unit of the axes is exactly one point, which the placing of names relies on."""
    figure, axes = frame.figure, frame.axes
    figure.set_layout_engine("none")
    figure.set_figheight(figure.get_figheight() - 32 / 72)
    width, height = 72 * figure.get_size_inches()
    bottom = height - frame.title_height - 12 - size[1]
    axes.set_position((2 / width, bottom / height, size[0] / width, size[1] / height))
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
