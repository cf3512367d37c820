"""The [renewal] section."""

from fleet_readiness.assets.settings.section import NotNegative, Section


class RenewalSettings(Section):
    budget: NotNegative | dict[int, NotNegative] | None = None
