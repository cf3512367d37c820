import pytest


@pytest.fixture
def metered(fleet):
    """Writes machines whose meters run steadily to the end of 2023, with a life limit of 100,000.

    Each is `name=(use a year, its further cells in the register)`.
    """

    def write(columns, settings="", **machines):
        register = [f"{name},100000,{cells}" for name, (_, cells) in machines.items()]
        readings = [
            f"{name},{2019 + age}-12-31,{rate * age}" for name, (rate, _) in machines.items() for age in range(1, 5)
        ]
        fleet.write("equipment.csv", "\n".join([f"equipment_id,life_limit,{columns}", *register]))
        fleet.write("meters.csv", "\n".join(["equipment_id,read_at,reading", *readings]))
        return fleet.settings(f"[forecast]\nlife_method = 'usage_rate'\n{settings}")

    return write
