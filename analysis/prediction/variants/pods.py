"""The four treatments of a pod (22nd ITTC, section 5.9). The first is the pod procedure's."""

from towtank.analysis.model_tests.housing import PodHousing
from towtank.analysis.model_tests.settings import MethodSettings
from towtank.analysis.prediction.method import PredictionMethod


def unit(housing: PodHousing, settings: MethodSettings) -> PredictionMethod:
    note = (
        "The pod is the propulsor: unit thrust throughout, ΔKTU in its curve and in the tow force."
    )
    return PredictionMethod(
        settings,
        name="pod as the propulsor",
        notes=(note,),
        thrusts=("unit_thrust",),
        unit_housing=housing,
        housing_in_tow_force=True,
    )


def appendage(housing: PodHousing, settings: MethodSettings) -> PredictionMethod:
    note = "The hull is towed with the housing, whose drag scales on its own Reynolds number."
    return PredictionMethod(
        settings,
        name="housing as an appendage",
        notes=(note,),
        resistance_test="appended_resistance",
        open_water_test="propeller_alone",
        appended_housings=(housing.drag_area,) * housing.propeller.count,
    )


def estimated(housing: PodHousing, settings: MethodSettings) -> PredictionMethod:
    note = "The bare hull is towed; the housing's drag is estimated at both scales and added."
    return PredictionMethod(
        settings,
        name="housing drag estimated",
        notes=(note,),
        appended_housings=(housing.drag_area,) * housing.propeller.count,
    )


def torque_identity(housing: PodHousing, settings: MethodSettings) -> PredictionMethod:
    return PredictionMethod(
        settings.model_copy(update={"identity": "torque", "wake_scaling": "none"}),
        name="pod by torque identity",
        notes=("Neither the housing's drag nor the wake is scaled.",),
        resistance_test="appended_resistance",
        thrusts=("unit_thrust",),
        identity_at_test_reynolds=True,
    )
