"""All the money that a plan may spend: funds, of which one pays for each purchase, and grants, which pay a share."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning._funds import Funds
from readiness_math.planning._money import Money


@dataclass(frozen=True)
class Grants:
    """A grant pays its share of each purchase that it covers, until its year's amount is spent.

    `amount`, in each year's money, and `share` are by grant and year. `covers` is by a purchase's scope and by grant.
    """

    amount: Floats
    share: Floats
    covers: Flags


@dataclass(frozen=True)
class Purse:
    """Amounts are in the whole units of the first year's money. Arrays by year end with a place for unfunded."""

    funds: tuple[Funds, ...]
    grant_left: Ints
    grant_share: Floats
    covers: Flags

    @classmethod
    def of(
        cls, budgets: ArrayLike, money: Money, inflation: float, carry_over: bool, grants: Grants | None = None
    ) -> "Purse":
        """`budgets` has one amount for each year, or a row of them for each fund."""
        limits = np.asarray(budgets, float)
        funds = tuple(Funds.of(row, money, inflation, carry_over) for row in (limits if limits.ndim == 2 else [limits]))
        years = funds[0].years
        grants = grants or Grants(np.zeros((0, years)), np.zeros((0, years)), np.zeros((1, 0), bool))
        left = money.rounded_down(grants.amount / (1.0 + inflation) ** np.arange(years))
        return cls(funds, np.pad(left, [(0, 0), (0, 1)]), np.pad(grants.share, [(0, 0), (0, 1)]), grants.covers)

    @property
    def years(self) -> int:
        return self.funds[0].years

    def after(self, payer: Ints, year: Ints, cost: Ints) -> "Purse":
        """What is left when each cost is paid by its fund in its year."""
        spend = np.zeros((len(self.funds), self.years + 1), np.int64)
        np.add.at(spend, (payer, year), cost)
        funds = (
            replace(fund, left=fund.left - fund.charges @ row) for fund, row in zip(self.funds, spend, strict=True)
        )
        return replace(self, funds=tuple(funds))

    def room(self) -> Ints:
        """By fund and year, the most that it could spend if no other year spent more."""
        return np.stack([fund.room() for fund in self.funds])

    def topped_up(self) -> "Purse":
        """With just enough added to the years that are overspent. Later years do not pay that back."""
        funds = []
        for fund in self.funds:
            left = fund.left.copy()
            for year in np.flatnonzero(left < 0):
                left -= min(left[year], 0) * (fund.charges[:, year] > 0)
            funds.append(replace(fund, left=left))
        return replace(self, funds=tuple(funds))

    def granting(self, scope: Ints, year: Ints, cost: Ints) -> tuple["Purse", Ints]:
        """What the grants have left after these purchases in their order, and what they pay.

        The payments have three rows: the purchase, the grant and the amount. Together they never exceed a cost.
        """
        left, owed, payments = self.grant_left.copy(), cost.copy(), [np.zeros((3, 0), np.int64)]
        for grant, now in zip(*np.nonzero(left), strict=True):
            rows = np.flatnonzero((year == now) & self.covers[scope, grant])
            wanted = np.minimum(np.rint(cost[rows] * self.grant_share[grant, now]).astype(np.int64), owed[rows])
            paid = np.diff(np.minimum(wanted.cumsum(), left[grant, now]), prepend=0)
            left[grant, now] -= paid.sum()
            owed[rows] -= paid
            payments.append(np.stack([rows, np.full(len(rows), grant), paid])[:, paid > 0])
        return replace(self, grant_left=left), np.hstack(payments)


def by_payer(payer: Ints, rows: Ints) -> list[tuple[int, Ints]]:
    """These rows, split by the fund that pays for them. Each part keeps their order."""
    ordered = rows[np.argsort(payer[rows], kind="stable")]
    funds, starts = np.unique(payer[ordered], return_index=True)
    return list(zip(funds.tolist(), np.split(ordered, starts[1:]), strict=False))
