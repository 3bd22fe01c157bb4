"""Every value of the powering chain in its order, with its formula, to follow by hand."""

from collections.abc import Sequence

from towtank.analysis.powering.recipe import Row
from towtank.reports.common import tabulate
from towtank.reports.page import Page, shown

# Key, name, format, factor and formula.
STEPS: dict[str, list[tuple[str, str, str, float, str]]] = {
    "Model resistance": [
        ("model_speed", "Model speed V [m/s]", ".4f", 1, "mean of the group, with blockage"),
        ("froude", "Froude number", ".4f", 1, "V / √(gL)"),
        ("reynolds_model", "Re [10⁶]", ".4f", 1e-6, "V L / ν, in the propulsion test's water"),
        ("form_factor", "Form factor k", ".4f", 1, ""),
        (
            "ct_towed",
            "1000 CT, towed",
            ".4f",
            1e3,
            "R / (½ρSV²), faired through the nearest points",
        ),
        ("cf_towed", "1000 CF, towed", ".4f", 1e3, "in the resistance test's water"),
        ("cf_model", "1000 CFM", ".4f", 1e3, "in the propulsion test's water"),
        ("c_appendages_model", "1000 CAM", ".4f", 1e3, "appendages, each on its own Re"),
        ("cr", "1000 CR", ".4f", 1e3, "CT − (1+k) CF − appendages"),
        ("model_resistance_n", "Resistance R [N]", ".4f", 1, "½ρSV² (CR + (1+k) CFM + CAM)"),
    ],
    "Ship resistance": [
        ("ship_speed", "Ship speed Vs [m/s]", ".4f", 1, "V √λ"),
        ("reynolds_ship", "Re [10⁶]", ".2f", 1e-6, "Vs Ls / νs"),
        ("cf_ship", "1000 CFS", ".4f", 1e3, ""),
        ("delta_cf", "1000 ΔCF", ".4f", 1e3, "roughness"),
        ("ca", "1000 CA", ".4f", 1e3, "correlation"),
        ("caa", "1000 CAA", ".4f", 1e3, "air"),
        ("c_appendages_ship", "1000 CAS", ".4f", 1e3, "appendages"),
        ("ct_ship", "1000 CTS", ".4f", 1e3, "(S+Sbk)/S ((1+k) CFS + ΔCF + CA) + CR + CAA + CAS"),
        ("ship_resistance_kn", "Resistance Rs [kN]", ".2f", 1, "½ρs Ss Vs² CTS"),
        ("effective_power_kw", "Effective power PE [kW]", ".1f", 1, "Rs Vs"),
    ],
    "Self-propulsion point": [
        ("housing_correction_n", "Housing correction [N]", ".4f", 1, "N ΔKTU ρn²D⁴"),
        (
            "friction_correction_n",
            "Friction correction FD [N]",
            ".4f",
            1,
            "½ρSV² ((1+k)(CFM − CFS) − ΔCF − CA + CAM − CAS) − housing",
        ),
        ("f0_n", "F0 [N]", ".4f", 1, "F = F0 − (1 − t0) ΣT, at zero thrust"),
        ("thrust_deduction_f0", "t0, which goes with F0", ".4f", 1, "from that line's slope"),
        ("tow_force_n", "Tow force F [N]", ".4f", 1, "FD, or as measured at a single load"),
        ("model_thrust_n", "Thrust ΣT [N]", ".4f", 1, "at that tow force"),
        ("model_rps", "Rate n [1/s]", ".4f", 1, "from KT(JH) behind the hull"),
        ("model_torque_nm", "Torque Q a shaft [N m]", ".5f", 1, "from KQ(JH) behind the hull"),
        ("jh", "JH", ".4f", 1, "V / nD"),
        ("kt_behind", "KT behind", ".5f", 1, "T / ρn²D⁴"),
        ("kq_behind", "10KQ behind", ".5f", 10, "Q / ρn²D⁵"),
        ("thrust_deduction", "Thrust deduction t", ".4f", 1, "1 − (R − F) / ΣT"),
        ("j_model", "J0", ".4f", 1, "where the open-water curve has the same KT, or KQ"),
        ("wake_thrust_identity", "w, thrust identity", ".4f", 1, "1 − J0 / JH"),
        ("eta_r_thrust_identity", "ηR, thrust identity", ".4f", 1, "KQ0 / KQ"),
        ("wake_torque_identity", "w, torque identity", ".4f", 1, "1 − J0 / JH"),
        ("eta_r_torque_identity", "ηR, torque identity", ".4f", 1, "KT / KT0"),
        ("eta_n", "Pre-rotation ηn", ".4f", 1, "n0 / n"),
        ("xi_p", "ξP", ".3f", 1, "ηD/ηD0 = 1 + ξP ΔR/R"),
        ("xi_n", "ξn", ".3f", 1, "Δn/n = ξn ΔP/P"),
    ],
    "Ship propulsor": [
        ("wake_model", "Model wake wM", ".4f", 1, ""),
        (
            "wake_ship",
            "Ship wake wS",
            ".4f",
            1,
            "t + wR + (wM − t − wR)((1+k) CFS + ΔCF)/((1+k) CFM), unless the settings "
            "say otherwise",
        ),
        ("thrust_deduction_ship", "Ship t", ".4f", 1, ""),
        ("eta_r_ship", "Ship ηR", ".4f", 1, "already in behind-hull curves, where those are used"),
        ("ship_thrust_kn", "Thrust ΣTs [kN]", ".2f", 1, "Rs / (1 − t)"),
        ("load_kt_j2", "Load KT/J²", ".5f", 1, "Ts / (ρs Ds² Vs² (1 − wS)²), a shaft"),
        ("j_ship", "J", ".5f", 1, "where the ship's curve has that load"),
        ("delta_kt", "ΔKT", ".6f", 1, "blade correction"),
        ("delta_kt_unit", "ΔKTU or ΔKTN", ".6f", 1, "housing or duct"),
        ("delta_kq", "ΔKQ", ".6f", 1, "blade correction"),
        ("kt_ship", "KT", ".5f", 1, ""),
        ("kq_ship", "10KQ", ".5f", 10, ""),
        ("eta_0", "η0", ".4f", 1, "J KT / 2πKQ; over ηR for behind-hull curves"),
        ("eta_h", "ηH", ".4f", 1, "(1 − t) / (1 − wS)"),
        ("eta_d", "ηD", ".4f", 1, "PE / PD"),
        ("rpm", "rpm", ".2f", 1, "60 Vs (1 − wS) / J Ds"),
        ("ship_torque_knm", "Torque a shaft [kN m]", ".2f", 1, "ρs Ds⁵ n² KQ / ηR"),
        ("delivered_power_kw", "Delivered power PD [kW]", ".1f", 1, "2π n Q, over all shafts"),
        ("trial_power_kw", "Trial power [kW]", ".1f", 1, "CP PD, with ΔCFC and ΔwC"),
        ("trial_rpm", "Trial rpm", ".2f", 1, "CN n, with ΔCFC and ΔwC"),
        ("service_power_kw", "Service power [kW]", ".1f", 1, "trial power (1 + sea margin)"),
    ],
}
_SPEEDS_ACROSS = 6


def add_steps(page: Page, speeds: Sequence[Row]) -> None:
    for start in range(0, len(speeds), _SPEEDS_ACROSS):
        part = speeds[start : start + _SPEEDS_ACROSS]
        for title, steps in STEPS.items():
            rows = []
            for key, name, spec, factor, formula in steps:
                header, cells, _ = tabulate(part, [(key, name, spec, factor)])
                if header and not (key.startswith("c_app") and not any(c[0] for c in cells)):
                    rows.append([name, *(shown(cell[0], spec) for cell in cells), formula])
            page.table([title, *(f"{row['speed_kn']:.2f} kn" for row in part), "How"], rows)
