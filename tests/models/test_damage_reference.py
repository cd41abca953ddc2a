"""The damage factor models against api581-engine and HELPR."""

import numpy as np
import pytest

from hyrisk.models import crack_growth, cracking, wall_loss
from tests.support.cases import check, inspection_counts, load_cases


def base_factor(cases, lost):
    flow = wall_loss.flow_stress_mpa(cases.yield_MPa, cases.tensile_MPa, cases.weld_eff)
    ratio = wall_loss.pressure_strength_ratio(
        cases.pressure_MPa_g, cases.inside_diameter_mm, cases.t_rdi_mm, flow, cases.shape
    )
    states = wall_loss.state_probabilities(cases.confidence, inspection_counts(cases))
    check(cases, "out_flow_stress_MPa", flow)
    check(cases, "out_SR", ratio)
    for state, multiple in enumerate((1, 2, 4)):
        check(cases, f"out_post{state + 1}", states[:, state])
        check(cases, f"out_beta{state + 1}", wall_loss.reliability_index(multiple * lost, ratio))
    return wall_loss.base_damage_factor(lost, ratio, states)


def test_thinning():
    cases = load_cases("api581-thinning.csv")
    base = base_factor(cases, cases.corr_rate_mm_per_yr * cases.age_tk_yr / cases.t_rdi_mm)
    check(cases, "out_DF_base", base)
    adjusted = base * wall_loss.thinning_adjustment(cases.F_IP > 1, cases.F_DL > 1, cases.F_OM)
    check(cases, "out_DF", np.maximum(adjusted, wall_loss.THINNING_FLOOR))


def test_external_corrosion():
    cases = load_cases("api581-external-corrosion.csv")
    aggravated = cases.water_pooling_design + cases.soil_water_interface > 0
    rate = wall_loss.external_rate_mm_per_year(cases.temperature_C, cases.driver, aggravated, 0.076)
    years = wall_loss.exposure_years(cases.age_tk_yr, cases.age_coat_yr, cases.coating_life_yr)
    check(cases, "out_rate_mm_per_yr", rate)
    check(cases, "out_exposure_yr", years)
    check(cases, "out_DF", base_factor(cases, rate * years / cases.t_rdi_mm))


def test_cracking_by_its_severity_index():
    cases = load_cases("api581-cracking.csv")
    base = cracking.base_damage_factor(cases.out_SVI, inspection_counts(cases))
    check(cases, "out_DF_base", base)
    monitoring = np.where(cases.monitoring == "hydrogen_probes", "probes", cases.monitoring)
    check(cases, "out_F_OM", cracking.monitoring_factor(monitoring))
    aged = cracking.aged_damage_factor(base, cases.age_yr, cases.out_F_OM)
    capped = cases.id == "C14"  # The peer has no cap.
    check(cases.take(~capped), "out_DF_uncapped", aged[~capped])
    assert aged[capped] == 5000


def test_a_severity_index_outside_the_table_is_refused():
    with pytest.raises(ValueError, match="severity index"):
        cracking.base_damage_factor(np.array([20]), np.zeros((1, 4)))


def test_any_number_of_inspections_gives_a_finite_result():
    many = np.array([[5000, 0, 0, 0]])
    assert wall_loss.state_probabilities(np.array(["low"]), many).tolist() == [[1, 0, 0]]
    assert cracking.base_damage_factor(np.array([5000]), many) == 1


def test_design_curve():
    cases = load_cases("helpr-growth-rates.csv")
    gas = (cases.total_pressure_MPa, cases.h2_volume_fraction, cases.temperature_K)
    delta_k = cases.deltaK_MPa_sqrt_m
    check(cases, "fugacity_MPa", crack_growth.blend_fugacity_mpa(*gas), 1e-8)
    check(cases, "dadN_air_m_per_cycle", crack_growth.air_rate_m_per_cycle(delta_k), 1e-8)
    rate = crack_growth.design_rate_m_per_cycle(delta_k, cases.R, *gas)
    check(cases, "dadN_h2_m_per_cycle", rate, 1e-8)
