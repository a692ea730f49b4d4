"""The note on ad-hoc orders that are taken at a price of zero, for every model that posts prices."""

from hedgeway.reports.render.formatting import shown
from hedgeway.saa.messages import Message, Remedy, note

SET_LEAST_PRICE = Remedy("Set least_price above zero.", ("least_price",))


def unpaid_orders(share: float, orders: str) -> Message:
    cause = f"{shown(share, 'share')} of {orders} go for nothing."
    cause += " Real couriers will not work unpaid, so the cost is too low."
    return note("unpaid-orders", None, cause, SET_LEAST_PRICE, share=share)
