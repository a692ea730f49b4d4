"""A leg without a booked vehicle pays its site's spot rate, or a tariff with weight breaks and minimum charges."""

import numpy as np

from hedgeway.models.distribution.formulation.network import Band, Leg, Network, Tariff
from hedgeway.models.distribution.formulation.rules.rule import Rule
from hedgeway.saa.arrays import Floats

# A sum of decimals that should meet a weight break may miss it by this share.
_ROUNDING = 1e-12


class SpotTariffs:
    """The tariffs by shipment and leg. The legs are those to each centre, those from each centre, and direct."""

    def __init__(self, network: Network) -> None:
        self._start, self._rate, self._minimum = _band_table(network)

    @property
    def flat(self) -> bool:
        """Whether every charge is in proportion to the shipment's size."""
        return not self._minimum.any() and bool((self._rate == self._rate[..., :1]).all())

    def rates(self, demand: Floats) -> Floats:
        """What a unit pays, by scenario, shipment and leg. The whole shipment's size decides the band."""
        start, rate, minimum, size = self._start, self._rate, self._minimum, demand[:, :, None]
        per_unit = np.divide(1.0, size, out=np.zeros_like(size), where=size > 0)
        charged = np.maximum(rate[..., 0], minimum[..., 0] * per_unit)
        for band in range(1, start.shape[-1]):
            reached = size >= start[..., band] * (1 - _ROUNDING)
            charged = np.where(reached, np.maximum(rate[..., band], minimum[..., band] * per_unit), charged)
        return np.asarray(charged)

    def weight_breaks(self) -> Floats:
        """Rows of sizes by shipment. They include every size at which one of its charges jumps."""
        start = self._start[..., 1:]
        return np.asarray(start.reshape(len(start), -1).T)


def _band_table(network: Network) -> Floats:
    """The start, rate and minimum charge, by shipment, leg and band. A short tariff repeats its last band."""
    spot_rates = [{site.name: site.spot_rate for site in sites} for sites in (network.suppliers, network.customers)]
    centres, widest = range(len(network.centres)), max(map(len, network.tariffs.values()), default=1)

    def tariff(leg: Leg, otherwise: float | None) -> Tariff:
        bands = network.tariffs.get(leg) or (Band(0.0, np.inf if otherwise is None else otherwise),)
        return bands + bands[-1:] * (widest - len(bands))

    table = [
        [tariff(Leg(supplier, None, centre), spot_rates[0][supplier]) for centre in centres]
        + [tariff(Leg(None, customer, centre), spot_rates[1][customer]) for centre in centres]
        + [tariff(Leg(supplier, customer, None), None)]
        for supplier, customer, _ in network.shipments
    ]
    return np.moveaxis(np.array(table, dtype=float).reshape(-1, 2 * len(centres) + 1, widest, 3), 3, 0)


RULE = Rule("spot_tariffs")
