"""What `check` says about a network."""

import numpy as np

from hedgeway.instances.distribution.phrases import lane_name
from hedgeway.instances.workbook.cells.units import Unit
from hedgeway.instances.workbook.model_format import figure
from hedgeway.instances.workbook.names import listed
from hedgeway.models.distribution.formulation.network import Network
from hedgeway.saa.arrays import Floats
from hedgeway.saa.messages import counted, plural

_MOST_NAMES, _LARGEST_LANES = 10, 3


def describe_network(network: Network) -> dict[str, str]:
    whole, history = network.demand.whole(), network.history
    demand = "distributions" if whole is None else counted(len(whole), "scenario")
    if history:
        demand = f"{len(history.periods):,} {history.period}s of history, {history.periods[0]} to {history.periods[-1]}"
        demand += f", and {len(history.held_out):,} held out" if history.held_out else ""
    spot_only = [
        site.name
        for sites, options in ((network.suppliers, network.inbound), (network.customers, network.outbound))
        for served in [{option.site for option in options}]
        for site in sites
        if site.name not in served
    ]
    timed = any(shipment.ready is not None for shipment in network.shipments)
    limited = sum(lane in network.lead_times for lane in network.lanes)
    facts = {
        "Suppliers": f"{len(network.suppliers):,}, with {counted(len(network.inbound), 'inbound option')}",
        "Customers": f"{len(network.customers):,}, with {counted(len(network.outbound), 'outbound option')}",
        "Centres": listed([centre.name for centre in network.centres], _MOST_NAMES),
        "Lanes": f"{len(network.lanes):,}" + (f", {limited:,} with a lead time" if limited else ""),
        "Shipments": f"{len(network.shipments):,}, by lane and ready time" if timed else "",
        "Demand": f"{demand}; {figure(network.demand.mean().sum())} units a period on average",
        "Planned on": "; ".join(history.remedies) if history else "",
        "Loads": network.loads,
        "Tariffs": _tariffs(network),
        "Cycle": _cycle(network),
        "Spot prices": _spot_prices(network),
        "May be late": counted(late, "option") if (late := sum(each.may_be_late for each in network.options)) else "",
        "Spot only": listed(spot_only, _MOST_NAMES),
    }
    return {name: fact for name, fact in facts.items() if fact}


def describe_sizes(network: Network, unit: Unit | None) -> dict[str, str]:
    """The main sizes side by side, where a wrong unit or a lost lane shows at a glance."""
    mean, whole = network.demand.mean(), network.demand.whole()
    if not mean.any():
        return {}
    by_lane = dict.fromkeys(network.lanes, 0.0)
    for shipment, volume in zip(network.shipments, mean, strict=True):
        by_lane[shipment.supplier, shipment.customer] += volume
    largest = sorted(by_lane, key=lambda lane: -by_lane[lane])[:_LARGEST_LANES]
    sizes = mean if whole is None else whole.values
    typical = [f"shipment {_median_and_largest(sizes[sizes > 0], unit)}"]
    if capacities := [option.capacity for option in network.options if option.most and option.capacity]:
        typical.append(f"vehicle {_median_and_largest(np.array(capacities), unit)}")
    return {
        "Largest lanes": "; ".join(
            f"{lane_name(lane)} {figure(by_lane[lane])} ({by_lane[lane] / mean.sum():.0%})" for lane in largest
        ),
        "Typical": "; ".join(typical),
    }


def _median_and_largest(sizes: Floats, unit: Unit | None) -> str:
    median, most = (figure(float(size), int(size < 100 and size % 1 > 0)) for size in (np.median(sizes), sizes.max()))
    return f"{median} {unit.plural if unit else 'units'}" + (f", up to {most}" if most != median else "")


def _tariffs(network: Network) -> str:
    pairs = {leg[:2] for leg in network.tariffs}
    counts = {
        "supplier": sum(customer is None for _, customer in pairs),
        "customer": sum(supplier is None for supplier, _ in pairs),
        "direct lane": sum(None not in both for both in pairs),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def _spot_prices(network: Network) -> str:
    facts = []
    if (index := network.spot_index) is not None:
        facts.append(f"an index from {index.min():.4g} to {index.max():.4g}")
    if network.spot_volatility:
        facts.append(f"a factor with sd {network.spot_volatility:g} and correlation {network.spot_correlation:g}")
    return ", times ".join(facts)


def _cycle(network: Network) -> str:
    if network.cycle is None:
        return ""
    length = f"{network.cycle:,.10g} {plural(network.clock.unit or 'time unit', network.cycle)}"
    return length + (", from Monday 00:00" if network.clock.form == "weekday" else "")
