import pytest
from scipy import stats

from support.fleet import Fleet

DECLINE = [0.97, 0.96, 0.955, 0.94, 0.92, 0.905, 0.88, 0.85]
CASES = ("without_plan", "with_plan")


@pytest.fixture(scope="module")
def ageing(tmp_path_factory):
    """Five alike machines in each of four units. Those of `steady` do not decline, and one of `shrinking` retires."""
    periods = "equipment_id,equipment_group,unit,period,kg\n" + "".join(
        f"{unit}{number},{unit},{unit},{2011 + age},{0.99 if unit in ('steady', 'shrinking') else kg}\n"
        for unit in ("ageing", "steady", "shrinking", "assumed")
        for number in range(5)
        for age, kg in enumerate(DECLINE)
    )
    return (
        Fleet(tmp_path_factory.mktemp("ageing"))
        .settings('[forecast]\nkg_method = "logistic"\nkg_threshold = 0.8')
        .write("p.csv", periods)
        .write("m.csv", "equipment_id,retired\nshrinking0,2022-01-01\n")
        .write("r.csv", "unit,equipment_group,required\nageing,ageing,3\nsteady,steady,3\nshrinking,shrinking,3\n")
    )


def test_lines_ahead_match_the_binomial_on_the_outlook(ageing):
    outlook = ageing.table("machine_outlook").filter(equipment_id="ageing0").sort("year")
    lines = ageing.table("fleet_readiness_ahead").filter(unit="ageing").sort("year")
    assert lines["year"].to_list() == list(range(2019, 2029))
    # In the year of their renewal, half of the year has the old machines and half the new.
    year = ageing.table("renewal_plan").filter(equipment_id="ageing0", cycle=1)["year"].item()
    new_kg = ageing.table("renewal_needs").filter(equipment_id="ageing0")["renewed_kg"].item()
    old, share_new = (
        stats.binom.sf(2, 5, outlook["kg_without_plan"]),
        (lines["year"].to_numpy() - year + 0.5).clip(0, 1),
    )
    chances = {"without_plan": old, "with_plan": old + share_new * (stats.binom.sf(2, 5, new_kg) - old)}
    for case in CASES:
        kg = outlook[f"kg_{case}"].to_numpy()
        assert lines[f"probability_{case}"].to_numpy() == pytest.approx(chances[case])
        assert lines[f"expected_ready_{case}"].to_numpy() == pytest.approx(5 * kg)


def test_a_grade_is_lost_when_the_worked_logistic_curve_says_so_and_the_plan_keeps_it(ageing):
    def kg(year):
        return stats.logistic.cdf(stats.logistic.ppf(0.976488) - 0.247985 * (year - 2010))

    lost = next(year for year in range(2019, 2029) if stats.binom.sf(2, 5, kg(year)) < 0.9)
    assert ageing.rows("from grade_losses order by unit") == [
        ("ageing", "ready", lost, None),
        ("shrinking", "ready", 2022, 2022),
        ("steady", "ready", None, None),
    ]


def test_a_unit_without_lines_gets_a_share_and_no_grade(ageing):
    query = "select count(expected_share_with_plan), count(grade_with_plan) from unit_readiness_ahead where unit = "
    assert ageing.rows(f"{query} 'assumed'") == [(10, 0)]


def test_without_a_forecast_of_kg_there_is_nothing_ahead(fleet):
    fleet.write("m.csv", "equipment_id,read_at,reading\na,2020-01-01,5\na,2021-01-01,90\n")
    assert fleet.rows("select year from unit_readiness_ahead union all select 1 from grade_losses") == []
